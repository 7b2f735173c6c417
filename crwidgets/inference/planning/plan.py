"""`plan_study`: what a life test would tell, for each design on a grid."""

from __future__ import annotations

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Seed, as_count, as_floats, plural
from ...data.causes import cause_index
from ...models.core.lifetime import Lifetime, censoring_times
from ...models.core.model import source
from ...models.core.parameters import Parameter
from ..decisions.grounds import as_amount, as_distinct
from ..estimation.maximum import Fitted
from ..likelihood.general import checked_lifetime
from ..result import Result, amount, figure
from ..simulation.workers import as_seed
from .demonstration import FRACTION
from .outcomes import Outcome, Trial

MOST_UNITS, _MOST_DESIGNS, _MOST_IN_ALL = 100_000, 200, 10**9
#: A design that leaves more than this share of its studies without a fit is not chosen.
_MOST_WITHOUT_FIT = 0.05
FACTOR = Parameter("", lower=1, log=True)


class StudyPlan(Result):
    """The failures and the precision to expect of each design, as `plan_study` returns them.

    Attributes:
        model: The model that is taken to be true.
        n: The numbers of units.
        mask: The shares of the failures whose cause stays unknown.
        censor: When the test stops.
        true_life: The life that the study is to estimate, under that model.
        replicates: The number of simulated studies of each design.
    """

    data = None

    def __init__(
        self,
        model: Any,
        n: ArrayLike,
        censor: float | Lifetime | None,
        mask: ArrayLike,
        life: float,
        cause: object,
        replicates: int | None,
        rng: Seed,
        executor: Executor | None = None,
        known: Mapping[tuple[int, float], Outcome] | None = None,
        **wishes: float | None,
    ) -> None:
        self.model = checked_lifetime(model.model if isinstance(model, Fitted) else model)  # type: ignore[attr-defined]
        self.causes = self.model.causes
        self.n = tuple(as_count(units, "n", 1) for units in as_distinct(as_floats(n, "n"), "n").tolist())
        self.mask = tuple(as_distinct(as_floats(mask, "mask", 0, 1), "mask").tolist())
        censoring_times(censor, 0, np.random.default_rng(0))
        self.censor = censor if censor is None or isinstance(censor, Lifetime) else float(censor)
        self._trial = trial = Trial(
            self.model,
            self.censor,
            FRACTION.check("life", life),
            self._checked_cause(cause),
            None if replicates is None else as_count(replicates, "replicates", 20),
            as_seed(rng),
        )
        self.true_life, self.replicates = trial.life_of(self.model), trial.studies(trial.truth())
        if self.true_life == math.inf:
            raise ValueError(f"life must be a fraction that does fail under this model, not {life:g}")
        self._wishes = _checked_wishes(**wishes)
        designs = list(product(self.n, self.mask))
        self._refuse_too_much(designs)
        self._outcomes = {design: known[design] for design in designs if known and design in known}
        new = [design for design in designs if design not in self._outcomes]
        self._outcomes |= zip(new, trial.outcomes(new, executor), strict=True)

    def summary(self) -> pd.DataFrame:
        """Return each design's failures, in all and by cause, its chance of no fit, precision and any cost.

        The precision is exp(1.96 sd) of the log of the estimated life: 95% of the estimates lie within about
        that factor of their centre.
        """
        index = pd.MultiIndex.from_product([self.n, self.mask], names=["n", "mask"])
        outcomes = [self._outcomes[design] for design in index]
        failures = np.array([outcome.failures for outcome in outcomes])
        table = pd.DataFrame({"failures": failures.sum(axis=1)}, index)
        if len(self.causes) > 1:
            table[[f"failures of {cause}" for cause in self.causes]] = failures
        table["no_fit"] = [outcome.no_fit for outcome in outcomes]
        table["precision"] = [outcome.precision for outcome in outcomes]
        if "unit_cost" in self._wishes:
            table["cost"] = _costs(table, self._wishes)
        return table

    def cheapest(
        self,
        precision: float | None = None,
        unit_cost: float | None = None,
        teardown_cost: float | None = None,
    ) -> pd.Series[Any]:
        """Return the cheapest design that reaches a precision, with its "n", "mask" and "cost".

        A teardown finds the cause of one failure. A design must give a fit in 95% of its studies. What is
        left out is as it was given to `plan_study`.
        """
        given = {"precision": precision, "unit_cost": unit_cost, "teardown_cost": teardown_cost}
        wishes = _checked_wishes(
            **(self._wishes | {name: own for name, own in given.items() if own is not None})
        )
        if not {"precision", "unit_cost"} <= wishes.keys():
            raise ValueError("the cheapest design needs precision and unit_cost, and perhaps teardown_cost")
        table = self.summary().assign(cost=lambda table: _costs(table, wishes))
        enough = table[(table["precision"] <= wishes["precision"]) & (table["no_fit"] <= _MOST_WITHOUT_FIT)]
        if enough.empty:
            raise ValueError(
                f"no design here reaches a precision of {wishes['precision']:g} with a fit in "
                f"{1 - _MOST_WITHOUT_FIT:.0%} of its studies; try more units or a longer test"
            )
        return (
            enough.sort_values(["cost", "precision"]).reset_index().astype(object).iloc[0].rename("cheapest")
        )

    def fitted_models(self, n: int, mask: float) -> list[Any]:
        """Return the fits of the first few simulated studies of one design."""
        if (n, mask) not in self._outcomes:
            raise ValueError(f"the plan has no design with n={n!r} and mask={mask!r}")
        names, rows = list(self.model.parameters), self._outcomes[n, mask].parameters.tolist()
        return [self.model.replace(dict(zip(names, row, strict=True))) for row in rows]

    @property
    def _studied(self) -> Lifetime:
        """The lifetime whose quantile the study estimates."""
        model: Any = self.model
        return self.model if self._trial.cause is None else model.marginal(self._trial.cause)

    @property
    def life_name(self) -> str:
        """What the life is called, such as "B10 life of 'wear'"."""
        name = "median life" if self._trial.life == 0.5 else f"B{100 * self._trial.life:g} life"
        return name if self._trial.cause is None else f"{name} of {self._trial.cause!r}"

    @property
    def heading(self) -> str:
        """One line that says what was simulated."""
        truth = f"the true {self.life_name} is {figure(self.true_life)}"
        return f"{self.replicates:,} simulated studies of each design; {truth}"

    @property
    def conclusion(self) -> str:
        """The cheapest design that is precise enough, or else what the two extreme ones give."""
        if {"precision", "unit_cost"} <= self._wishes.keys():
            try:
                best = self.cheapest()
            except ValueError as reason:
                return f"{str(reason).capitalize()}."
            gives = self.in_words(best["n"], best["mask"])
            return f"The cheapest design that is precise enough costs {amount(best['cost'])}. {gives}"
        ends = dict.fromkeys([(self.n[0], self.mask[-1]), (self.n[-1], self.mask[0])])
        return " ".join(self.in_words(*design) for design in ends)

    def in_words(self, n: int, mask: float) -> str:
        """Say what one of the designs gives."""
        outcome = self._outcomes[n, mask]
        design = f"With {plural(n, 'unit')}" + (f" and {mask:.0%} of the causes unknown" if mask else "")
        found = "almost no study has a fit"
        if outcome.no_fit < 1 - 10 / self.replicates:
            found = f"the {self.life_name} is found to within a factor of {outcome.precision:.3g}"
        return f"{design}, expect {amount(outcome.failures.sum())} failures, and {found}."

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Which figures come from few fits, and what the plan assumes."""
        worst = max(outcome.no_fit for outcome in self._outcomes.values())
        few = (
            f"In one design, {worst:.0%} of the studies have no fit. The precision is that of the other "
            "studies, so it makes such a design look better than it is."
        )
        assumed = "The plan takes the model and its family to be right. Try other values that are plausible."
        return (few, assumed) if worst > _MOST_WITHOUT_FIT else (assumed,)

    @property
    def _given(self) -> dict[str, Any]:
        """The keywords that make this plan again."""
        trial = self._trial
        design = {"model": self.model, "n": list(self.n), "censor": self.censor, "mask": list(self.mask)}
        asked = {"life": trial.life, "cause": trial.cause, "replicates": trial.replicates, "rng": trial.seed}
        return design | asked | self._wishes

    def _checked_cause(self, cause: object) -> str | None:
        if cause is None:
            return None
        name = self.causes[cause_index(cause, self.causes)]
        if len(self.causes) > 1 and not hasattr(self.model, "marginal"):
            raise ValueError(f"{type(self.model).__name__} has no life for one cause alone; leave out cause")
        return name if len(self.causes) > 1 else None

    def _refuse_too_much(self, designs: list[tuple[int, float]]) -> None:
        sizes = {
            "units in one design": (self.n[-1], MOST_UNITS),
            "designs": (len(designs), _MOST_DESIGNS),
            "simulated units in all": (self.replicates * sum(n for n, _ in designs), _MOST_IN_ALL),
        }
        for what, (size, most) in sizes.items():
            if size > most:
                raise ValueError(f"a plan may have at most {most:,} {what}, and this has {size:,}; lower n")

    def _code(self, prefix: str = "cr.") -> str:
        given = (
            f"{name}={source(value, prefix)}" for name, value in self._given.items() if value is not None
        )
        return f"{prefix}plan_study({', '.join(given)})"


def _checked_wishes(
    precision: float | None = None, unit_cost: float | None = None, teardown_cost: float | None = None
) -> dict[str, float]:
    if teardown_cost is not None and unit_cost is None:
        raise ValueError("teardown_cost needs unit_cost, the cost of testing one unit")
    costs = {"unit_cost": unit_cost, "teardown_cost": teardown_cost}
    wishes = {name: as_amount(cost, name) for name, cost in costs.items() if cost is not None}
    return wishes | ({} if precision is None else {"precision": FACTOR.check("precision", precision)})


def _costs(table: pd.DataFrame, wishes: Mapping[str, float]) -> Any:
    n, mask = (table.index.get_level_values(name).to_numpy() for name in ("n", "mask"))
    return wishes["unit_cost"] * n + wishes.get("teardown_cost", 0) * table["failures"] * (1 - mask)


def plan_study(
    model: Any,
    n: ArrayLike,
    censor: float | Lifetime | None = None,
    mask: ArrayLike = 0.0,
    life: float = 0.1,
    cause: object = None,
    *,
    precision: float | None = None,
    unit_cost: float | None = None,
    teardown_cost: float | None = None,
    replicates: int | None = None,
    rng: Seed = 0,
    executor: Executor | None = None,
) -> StudyPlan:
    """Simulate a life test before it is run, for every pair of a number of units and a masked share.

    Args:
        model: What you expect the truth to be: any model that can be fitted, or a fit.
        n: The number of units, or a list of them; at most 100,000.
        censor: The time at which the test stops, or a lifetime for random censoring. By default all fail.
        mask: The share of the failures whose cause stays unknown, or a list of shares.
        life: The fraction failed at the life to be estimated: 0.1 for the B10 life.
        cause: The risk whose own life is wanted; by default, the life under all of them.
        precision: The factor within which the life should be found, such as 1.3.
        unit_cost: The cost of testing one unit. With ``precision``, the plan names the cheapest design.
        teardown_cost: The cost of finding the cause of one failure.
        replicates: The studies of each design; by default 1,000, or 200 for a model that is slow to fit.
        rng: A seed or a numpy generator.
        executor: Runs the batches, such as a process pool. It does not change the numbers.

    Example:
        >>> import crwidgets as cr
        >>> plan = cr.plan_study(cr.Weibull(scale=1000, shape=2), n=[20, 80], censor=1000)
        >>> plan.to_frame()["failures"].round(1).tolist()
        [12.6, 50.6]
    """
    wishes = {"precision": precision, "unit_cost": unit_cost, "teardown_cost": teardown_cost}
    return StudyPlan(model, n, censor, mask, life, cause, replicates, rng, executor, None, **wishes)
