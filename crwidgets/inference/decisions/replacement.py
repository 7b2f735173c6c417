"""The age at which to replace a unit that has not failed."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, Values, as_times, normal_quantile, shaped
from ...checkpoints import cached_property
from ...models.core.lifetime import Lifetime, as_lifetime, incidences_at
from ...models.core.logs import log_time
from ...models.core.model import source
from ..estimation.maximum import Fitted
from ..result import Result, captioned, figure
from ..uncertainty.wald import normal_of
from .cost_rate import CostRate
from .grounds import Costs, as_amount, cautions_for, costs_by_cause, life_maximum, oldest_age


class Replacement(Result):
    """The replacement age with the least long-run cost, as `replacement_age` returns it.

    Attributes:
        age: The best age at which to replace a working unit; infinite if replacing never pays.
        cost_rate: The long-run cost per unit of time with that age.
        run_to_failure: The cost per unit of time if units are replaced only when they fail.
        saving: The fraction of that cost which the plan saves.
        model: The lifetime.
        fit: The fit that gave the lifetime, if there was one.
        planned: The cost of a planned replacement.
        failure: The cost of a failure, by cause.
        level: The confidence level of the limits that a fit gives.
    """

    def __init__(self, subject: Lifetime | Fitted, planned: float, failure: Costs, level: float) -> None:
        self.fit, self._maximum, self.data = None, None, None
        if isinstance(subject, Fitted):
            self._maximum = life_maximum(subject, "replacement_age")
            self.fit, self.data, subject = subject, self._maximum.data, self._maximum.model
        self.model = as_lifetime(subject, "model")
        self.causes = self.model.causes
        self.planned = as_amount(planned, "the cost planned")
        if not self.planned:
            raise ValueError("the cost planned must be greater than 0, or replacing constantly would be free")
        costs = costs_by_cause(failure, self.causes, "failure")
        self.failure = dict(zip(self.causes, costs.tolist(), strict=True))
        normal_quantile(level)
        self.level = level
        self._rate = CostRate(self.model, self.planned, costs)
        self.age = math.exp(self._rate.best)
        self.run_to_failure = math.exp(self._rate.log_run_to_failure)
        self.cost_rate = math.exp(self._log_cost_rate(self._rate))
        self.saving = 1 - self.cost_rate / self.run_to_failure if self.age < math.inf else 0.0
        self._title = self._conclusion()

    def cost_rate_at(self, age: ArrayLike) -> Values:
        """The long-run cost per unit of time if units are replaced at another age, such as a round one."""
        ages = as_times(age, "age")
        flat = ages.ravel()
        with np.errstate(over="ignore"):
            rates = np.exp(self._rate.at(log_time(ages)).log_rate)
        rates[flat == 0] = np.inf
        rates[flat == np.inf] = self.run_to_failure
        return shaped(rates, ages)

    def saving_at(self, ages: ArrayLike) -> pd.DataFrame:
        """Return the saving over running to failure at each of some ages; for a fit, with limits."""
        times = np.ravel(as_times(ages, "ages"))
        if not self.run_to_failure:
            raise ValueError("running to failure costs nothing in the long run, so there is nothing to save")

        def log_ratio(rate: CostRate) -> Array:
            return np.asarray(rate.at(log_time(times)).log_rate - rate.log_run_to_failure)

        logs = {"estimate": log_ratio(self._rate)}
        if self.fit is not None:
            logs["upper"], logs["lower"] = self._band(log_ratio)
        with np.errstate(over="ignore"):
            savings = {name: -np.expm1(logs[name]) for name in ("estimate", "lower", "upper") if name in logs}
        table = pd.DataFrame(savings, index=pd.Index(times, name="age"))
        return table if self.fit is None else captioned(table.assign(method="wald"), self.level)

    def by_cause(self) -> pd.DataFrame:
        """Return the fraction of units that fail from each cause under the plan, and its cost rate.

        The last row is for the units that are replaced as planned.
        """
        x = np.array([self._rate.best])
        chances = incidences_at(self.model, x)[:, 0]
        chances = np.append(chances, self.model.sf(self.age) if self.age < math.inf else 0.0)
        spent = chances * [*self.failure.values(), self.planned]
        rates = self.cost_rate * spent / (spent.sum() or 1.0)
        index = pd.Index([*self.causes, "planned replacement"], name="cause")
        return pd.DataFrame({"probability": chances, "cost_rate": rates}, index=index)

    def summary(self) -> pd.DataFrame:
        """Return the age, the cost rates with and without it, and the saving; for a fit, with limits."""
        return self.to_frame() if self.fit is None else captioned(self.to_frame(), self.level)

    def to_frame(self) -> pd.DataFrame:
        """Return the summary, with the "method" of any limits."""
        names = pd.Index(["age", "cost_rate", "run_to_failure", "saving"], name="quantity")
        estimates = [self.age, self.cost_rate, self.run_to_failure, self.saving]
        table = pd.DataFrame({"estimate": estimates}, index=names)
        if self.fit is not None:
            table[["lower", "upper"]] = self._limits
            table["method"] = "wald"
        return table

    @cached_property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Why replacing never pays, how sure the saving is, and the warnings of the fit."""
        notes = []
        if self.run_to_failure == 0 and any(self.failure.values()):
            notes.append(
                "The mean life is infinite: sooner or later a unit that lasts is in place, so running to "
                "failure costs nothing in the long run. Over a limited period, replacing may still pay."
            )
        if self._maximum is None:
            return tuple(notes)
        (earliest, _), _, _, (least_saving, _) = self._limits
        if self.age < math.inf and least_saving <= 0:
            notes.append("The data do not show that replacing pays: the limits of the saving include 0.")
        if self.age == math.inf and earliest < math.inf:
            notes.append(f"The data do not rule out that replacing pays at an age over {figure(earliest)}.")
        oldest = oldest_age(self._maximum)
        if oldest < self.age < math.inf:
            notes.append(f"This age is extrapolated: the oldest unit in the data reached {figure(oldest)}.")
        elif self.model.sf(oldest) > 0.1:
            notes.append(
                f"The cost of running to failure is extrapolated: {self.model.sf(oldest):.0%} of units "
                f"outlive {figure(oldest)}, the greatest age in the data."
            )
        return (*notes, *cautions_for(self._maximum))

    def _conclusion(self) -> str:
        if self.age == math.inf:
            return "Run to failure: replacing at a fixed age never pays"
        age = f"{figure(self.age)} {getattr(self.data, 'unit', '')}".strip()
        saving = f"{100 * self.saving:.3g}%"
        return f"Replace at age {age}, which costs {saving} less than running to failure"

    def _log_cost_rate(self, rate: CostRate) -> float:
        """ln of the rate under this plan's age, for any model."""
        if self.age == math.inf:
            return rate.log_run_to_failure
        return float(rate.at(np.array([self._rate.best])).log_rate[0])

    def _band(self, quantity: Callable[[CostRate], Array]) -> tuple[Array, Array]:
        assert self._maximum is not None

        def of_model(model: Any) -> Array:
            return quantity(replace(self._rate, model=model))

        return normal_of(self._maximum).band(of_model, self.model, self.level)

    @cached_property
    def _limits(self) -> Array:
        """The limits of each row of the summary. Those of the costs are for this plan's age."""

        def log_rates(rate: CostRate) -> Array:
            planned, unplanned = self._log_cost_rate(rate), rate.log_run_to_failure
            ratio = planned - unplanned if self.age < math.inf else 0.0
            return np.array([planned, unplanned, ratio])

        with np.errstate(over="ignore"):
            planned, unplanned, ratio = np.exp(self._band(log_rates)).T
            return np.array([np.exp(self._log_age_limits()), planned, unplanned, 1 - ratio[::-1]])

    def _log_age_limits(self) -> tuple[float, float]:
        """The ages around the best at which the data cannot tell whether the cost rate falls or rises.

        As in Fieller's method, the upper limit is infinite unless the data show that the rate rises again.
        """
        x, best = self._rate.grid, self._rate.best
        if best < math.inf:
            x = np.union1d(x, [best])
        low, high = self._band(lambda rate: rate.at(x).trend)
        falling = np.flatnonzero((high < 0) & (x <= best))
        rising = np.flatnonzero((low > 0) & (x > best))
        earliest, latest = -math.inf, math.inf
        if len(falling) and falling[-1] == len(x) - 1:
            earliest = math.inf
        elif len(falling):
            earliest = min(_zero_between(x, high, falling[-1]), best)
        if len(rising):
            latest = max(_zero_between(x, low, rising[0] - 1), best)
        return earliest, latest

    def _code(self, prefix: str = "cr.") -> str:
        arguments = [source(self.fit or self.model, prefix), f"planned={source(self.planned)}"]
        arguments.append(f"failure={source(self.failure)}")
        if self.level != 0.95:
            arguments.append(f"level={source(self.level)}")
        return f"{prefix}replacement_age({', '.join(arguments)})"


def _zero_between(x: Array, y: Array, i: int) -> float:
    """Where y rises through 0, between the points i and i + 1."""
    return float(np.interp(0.0, np.clip(y[i : i + 2], -1e100, 1e100), x[i : i + 2]))


def replacement_age(
    model: Lifetime | Fitted, planned: float, failure: Costs, *, level: float = 0.95
) -> Replacement:
    """Find the age at which replacing a working unit gives the least cost per unit of time in the long run.

    A unit is replaced by a new one when it fails or reaches the age, whichever comes first.

    Args:
        model: Any lifetime, or a fit, which adds confidence limits and the fit's warnings.
        planned: The cost of replacing a unit that still works.
        failure: The whole cost of a failure, with its replacement: one number, or a dict by cause.
        level: The confidence level of a fit's limits.

    Example:
        >>> import crwidgets as cr
        >>> plan = cr.replacement_age(cr.Weibull(scale=1000, shape=2.5), planned=1, failure=5)
        >>> round(plan.age), round(plan.saving, 3)
        (493, 0.386)
    """
    return Replacement(model, planned, failure, level)
