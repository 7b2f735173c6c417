"""The age at which to replace a unit that has not failed."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, Values, as_times, normal_quantile, shaped
from ...checkpoints import cached_property
from ...models.core.lifetime import Lifetime, as_lifetime, hazards_at, incidences_at, log_time_at
from ...models.core.logs import X_LIMIT, log_time
from ...models.core.model import source
from ..estimation.maximum import Fitted
from ..likelihood.effects import baseline_of
from ..result import Result, captioned, figure
from ..uncertainty.intervals import Method, limits_of, quick_band, quick_method
from .cost_limits import CostRates
from .cost_rate import CostRate
from .grounds import (
    Costs,
    as_amount,
    cautions_for,
    costs_by_cause,
    decision_method,
    life_maximum,
    narrow_limits,
    oldest_age,
)

#: The ages that may truly be the best, by their ln H less that of the plan's age.
_OTHER_AGES = np.array([-1.5, -0.7, 0.7, 1.5, 2.5])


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
            self.fit, self.data, subject = subject, self._maximum.data, self._maximum.life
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
        self.cost_rate = float(self.cost_rate_at(self.age))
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

    def saving_at(self, ages: ArrayLike, method: Method | None = None) -> pd.DataFrame:
        """Return the saving over running to failure at each of some ages; for a fit, with limits.

        Their ``method`` is by default that of the summary. For many ages, "wald" is much quicker.
        """
        times = np.ravel(as_times(ages, "ages"))
        if not self.run_to_failure:
            raise ValueError("running to failure costs nothing in the long run, so there is nothing to save")
        ratios = CostRates(self._rate, log_time(times), np.ones(len(times), dtype=bool))
        table = pd.DataFrame(
            {"estimate": 1 - ratios.natural(ratios.of_model(self.model, np.arange(len(times))))},
            pd.Index(times, name="age"),
        )
        if self._maximum is None:
            return table
        least, most, methods = limits_of(self._maximum, ratios, self.level, "both", method or self._method)
        return captioned(table.assign(lower=1 - most, upper=1 - least, method=methods), self.level)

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
        if self._maximum is not None:
            table[["lower", "upper", "method"]] = [
                (*self.age_limits, quick_method(self._maximum)),
                *self._cost_limits,
            ]
            table = table.astype({"lower": float, "upper": float})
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
        earliest, least_saving = self.age_limits[0], self._cost_limits[-1][0]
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
        if any(method == "wald" for *_, method in self._cost_limits):
            notes += narrow_limits(self._maximum.problem.events)
        return (*notes, *cautions_for(self.fit))

    def _conclusion(self) -> str:
        if self.age == math.inf:
            return "Run to failure: replacing at a fixed age never pays"
        age = f"{figure(self.age)} {getattr(self.data, 'unit', '')}".strip()
        saving = f"{100 * self.saving:.3g}%"
        return f"Replace at age {age}, which costs {saving} less than running to failure"

    @property
    def _method(self) -> Method:
        """With an infinite mean life, there is no path for a ratio to running to failure."""
        assert self._maximum is not None
        return decision_method(self._maximum) if self.run_to_failure else "wald"

    @cached_property
    def _cost_limits(self) -> list[tuple[float, float, str]]:
        """The limits of the cost rate, of running to failure and of the saving, and their methods.

        The pessimistic ones are for this plan's age. The optimistic ones are the best over several ages,
        so that the limits also hold the figures of the age that is truly the best.
        """
        assert self._maximum is not None
        best = self._rate.best
        own = CostRates(self._rate, np.array([best, math.inf, best]), np.array([False, False, True]))
        lower, upper, methods = limits_of(self._maximum, own, self.level, "both", self._method)
        if self.run_to_failure:
            level = min(hazards_at(self.model, np.array([min(best, X_LIMIT)])).log_H[0], -0.5)
            x = log_time_at(self.model, level + _OTHER_AGES)
            others = CostRates(self._rate, np.tile(x, 2), np.repeat([False, True], len(x)))
            least = limits_of(self._maximum, others, (1 + self.level) / 2, "lower", self._method).lower
            lower[[0, 2]] = np.fmin(lower[[0, 2]], least.reshape(2, -1).min(axis=1))
        lower[2], upper[2] = 1 - upper[2], 1 - lower[2]
        return list(zip(lower.tolist(), upper.tolist(), methods, strict=True))

    @cached_property
    def age_limits(self) -> tuple[float, float]:
        """The ages around the best at which the data cannot tell whether the cost rate falls or rises.

        As in Fieller's method, the upper limit is infinite unless the data show that the rate rises again.
        """
        if self._maximum is None:
            return self.age, self.age
        x, best = self._rate.grid, self._rate.best
        if best < math.inf:
            x = np.union1d(x, [best])
        low, high = quick_band(
            self._maximum, lambda model: replace(self._rate, model=baseline_of(model)).at(x).trend, self.level
        )
        falling = np.flatnonzero((high < 0) & (x <= best))
        rising = np.flatnonzero((low > 0) & (x > best))
        earliest, latest = -math.inf, math.inf
        if len(falling) and falling[-1] == len(x) - 1:
            earliest = math.inf
        elif len(falling):
            earliest = min(_zero_between(x, high, falling[-1]), best)
        if len(rising):
            latest = max(_zero_between(x, low, rising[0] - 1), best)
        return math.exp(earliest), math.exp(latest)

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
