"""The test of whether a fitted model accounts for its own data, cause by cause and as a whole.

Independent Weibull, exponential, lognormal and loglogistic risks are refitted in every study, while the rows
times the causes are at most 4,000; with several causes, an interval counts as 21 rows. For larger data and
for other models, the effect of fitting is removed to first order, by regression on the scores. Beyond 5,000
failures, a random part of the study is repeated and its gaps are scaled up.
"""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arguments import Array, Seed, as_count, as_seed, listing, position
from ...data.lifedata import LifeData
from ..estimation.estimate import without_prior
from ..estimation.maximum import Maximum, require_likelihood
from ..estimation.source import fit_source
from ..result import Result
from .null_curves import Curves, curves
from .rounding import step_of, unrounded
from .stretches import worst_stretch

LEVEL = 0.05
#: A way of rounding that gives a p-value above this ends the search for a better one.
_GOOD_ENOUGH = 0.25
#: With fewer failures than the first nothing is tested; with fewer than the second, passing means little.
_UNTESTABLE, FEW_FAILURES = 3, 15
_FEW_GROUPS = 5
MISFIT = "lack of fit"
NO_EVIDENCE = "no sign of misfit"
TOO_FEW = "too few to tell"


class Departure(NamedTuple):
    """One row's observed minus expected failures over time, and the 95% of simulated curves at each time."""

    time: Array
    gap: Array
    lower: Array
    upper: Array


class LackOfFit(Result):
    """The result of `Fit.check`: observed against expected failures, for each cause and for the whole life.

    Attributes:
        table: A row for each cause, and "all". "p_value" is the chance of so large a departure if the model
            is right. "p_value_any" is the chance of one so large in any row, which decides the "finding".
        passes: Whether no lack of fit was found: `p_value` is above 0.05.
        warnings: A sentence for each row that does not fit, saying where the model misses.
        replicates: The number of simulated studies.
    """

    #: The fit, and the arguments of its `check`. A pickle from release 1.1 or before has neither.
    _maximum: Maximum | None = None
    _arguments: Mapping[str, int] = MappingProxyType({})

    def __init__(
        self, maximum: Maximum, replicates: int | None, rng: Seed, executor: Executor | None
    ) -> None:
        if not isinstance(maximum.data, LifeData):
            raise ValueError("check needs a fit to life data, such as history.first_events()")
        if replicates is not None:
            replicates = as_count(replicates, "replicates", 19)
        seed = as_seed(rng)
        self._maximum = maximum
        self._arguments = {
            name: value for name, value in (("replicates", replicates), ("rng", seed)) if value
        }
        found = _fairest_curves(maximum, replicates, np.random.default_rng(seed), executor)
        self._judge(maximum.data, maximum.model.causes, found)

    def _judge(self, data: LifeData, causes: tuple[str, ...], found: Curves) -> None:
        self.data, self.causes, self._curves = data, causes, found
        self.replicates = len(found.gaps) - 1
        self._title = f"Lack of fit, against {self.replicates} studies simulated from the fit"
        whole = "all" if "all" not in self.causes else "all causes together"
        self.table = _table(found).set_axis(pd.Index([*self.causes, whole], name="cause"))
        self.passes = MISFIT not in set(self.table.finding)
        self.warnings = self._warnings()
        self.notes = (*self.warnings, *self._limits())

    def summary(self) -> pd.DataFrame:
        """Return the table of tests."""
        return self.table

    @property
    def conclusion(self) -> str:
        """The outcome in a sentence or two."""
        if self.warnings:
            return " ".join(self.warnings)
        if set(self.table.finding) == {TOO_FEW}:
            return "These data are too few to tell whether the model fits."
        return f"The check finds no lack of fit ({overall_p(self)})."

    @property
    def p_value(self) -> float:
        """The chance of so large a departure in any row, if the model is right. It decides `passes`."""
        return float(self.table.p_value_any.min())

    def departure(self, cause: object = "all") -> Departure:
        """Return the times, observed minus expected failures up to each, and the simulated envelope."""
        names = list(self.table.index)
        row = -1 if cause == "all" and cause not in self.causes else position(str(cause), names, "cause")
        gaps = self._curves.gaps[:, row, :-1]
        simulated = gaps[1:][np.isfinite(gaps[1:]).all(axis=1)]
        lower, upper = np.quantile(simulated if len(simulated) else 0 * gaps[:1], [0.025, 0.975], axis=0)
        return Departure(self._curves.times, gaps[0], lower, upper)

    def _code(self, prefix: str = "cr.") -> str:
        if self._maximum is None:
            return super()._code(prefix)
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
        return f"{fit_source(self._maximum, None, prefix)}.check({arguments})"

    def _warnings(self) -> tuple[str, ...]:
        """The worst row first, with the check's p-value."""
        order = np.lexsort([self.table.p_value, self.table.p_value_any])
        rows = order[(self.table.finding == MISFIT).to_numpy()[order]].tolist()
        sentences: list[str] = []
        for row in rows if len(self.causes) > 1 else rows[:1]:
            subject = repr(self.causes[row]) if 1 < len(self.causes) > row else "the whole life"
            aside = "too" if sentences else f"({overall_p(self)})"
            sentences.append(
                f"Lack of fit for {subject} {aside}: {worst_stretch(self._curves, row, self.data.unit)}."
            )
        return tuple(sentences)

    def _limits(self) -> list[str]:
        """What the check cannot say."""
        notes = []
        few = list(self.table.index[self.table.finding == TOO_FEW])
        if len(few) == len(self.table):
            notes.append("There are too few failures or inspections to tell whether the model fits.")
        elif few:
            notes.append(f"There are too few failures of {listing(few)} to tell whether the model fits them.")
        if self.passes and len(few) < len(self.table):
            notes.append("Passing does not show that the model is right, least of all beyond the data.")
        if self._maximum and self._maximum.problem.prior:
            notes.append("The check is of the family, and leaves out the prior.")
        if self._curves.step:
            notes.append(
                f"The check allows for failure times that were rounded to a step of {self._curves.step:g}."
            )
        if not self._curves.refitted:
            notes.append("The simulated studies were not refitted: fitting is allowed for to first order.")
        return notes


def overall_p(check: LackOfFit) -> str:
    """A check's p-value, as every sentence gives it."""
    return f"p {'≤' if check.p_value <= 1 / check.replicates else '='} {check.p_value:.2g}"


def lack_of_fit(
    maximum: Maximum, replicates: int | None = None, rng: Seed = 0, executor: Executor | None = None
) -> LackOfFit:
    """Check a fit. The answer for a given seed is kept, so that all who show it agree."""
    if not isinstance(rng, int):
        return LackOfFit(maximum, replicates, rng, executor)
    return maximum.remembered(
        ("check", replicates, rng), lambda: LackOfFit(maximum, replicates, rng, executor)
    )


def misfit_warnings(maximum: Maximum) -> tuple[str, ...]:
    """The default check's warnings, or the reason why none could be made."""
    try:
        return lack_of_fit(maximum).warnings
    except ValueError as reason:
        return (f"The fit was not checked: {reason}.",)


def is_rejected(maximum: Maximum) -> bool:
    """Whether the default check can be made, and finds lack of fit."""
    try:
        return not lack_of_fit(maximum).passes
    except ValueError:
        return False


def warnings_among(groups: Mapping[str, Maximum]) -> list[str]:
    """The warnings about several fits, so cautious that right models get any only as often as one does."""
    warnings, are_many = [], len(groups) > _FEW_GROUPS
    for name, maximum in groups.items():
        try:
            # Among many, a short check clears most, and the others need a long one for so small a p-value.
            if are_many and _passes_briefly(maximum):
                continue
            check = lack_of_fit(maximum, 40 * len(groups) - 1 if are_many else None)
        except ValueError as reason:
            warnings.append(f"{name}: The fit was not checked: {reason}.")
            continue
        if check.p_value <= LEVEL / len(groups):
            warnings.append(f"{name}: {check.warnings[0]}")
    return warnings


def _passes_briefly(maximum: Maximum) -> bool:
    """Whether any of 39 simulated studies departs as far as the data."""
    *_, p_any = _p_values(_fairest_curves(maximum, 39, np.random.default_rng(0), None))
    return bool(p_any.min() > 1 / 40)


def _fairest_curves(
    maximum: Maximum, replicates: int | None, rng: np.random.Generator, executor: Executor | None
) -> Curves:
    """For rounded times, those of the way of rounding that suits the model best: any may be the true one."""
    if maximum.problem.prior:  # The check is of the family. Any conflict with the prior has its own note.
        maximum = without_prior(maximum) or replace(maximum, problem=replace(maximum.problem, prior=None))
    require_likelihood(maximum, "a check")
    step, tried = step_of(maximum), {}
    for candidate in unrounded(maximum, step) if step else ():
        found = curves(candidate, replicates, rng, executor)._replace(step=step)
        statistic, _, p_any = _p_values(found)
        tried[p_any.min(), -np.nan_to_num(statistic).max()] = found
        if p_any.min() > _GOOD_ENOUGH:
            break
    return tried[max(tried)] if tried else curves(maximum, replicates, rng, executor)


def _p_values(found: Curves) -> tuple[Array, Array, Array]:
    """Each row's statistic, which is NaN if it cannot be tested, its p-value, and that for any row."""
    departures = np.column_stack([distances(found, row) for row in range(len(found.observed))])
    tested = np.isfinite(departures[0])
    # On this scale the rows' null laws are nearly alike, so the largest of them is a fair overall statistic.
    standard = np.full(departures.shape, -np.inf)
    for row in np.flatnonzero(tested):
        roots = np.cbrt(departures[:, row])
        standard[:, row] = np.nan_to_num((roots - np.nanmean(roots)) / np.nanstd(roots), nan=-np.inf)
    p_value = (departures >= departures[0]).sum(axis=0) / np.maximum(np.isfinite(departures).sum(axis=0), 1)
    p_value[~tested] = 1.0
    p_any = np.maximum((standard.max(axis=1)[:, None] >= standard[0]).mean(axis=0), p_value)
    return departures[0], p_value, p_any


def _table(found: Curves) -> pd.DataFrame:
    failures, (statistic, p_value, p_any) = found.observed[:, -1], _p_values(found)
    finding = np.select(
        [p_any <= LEVEL, np.isnan(statistic) | (failures < FEW_FAILURES)], [MISFIT, TOO_FEW], NO_EVIDENCE
    )
    columns = {"failures": failures.round(6), "statistic": np.nan_to_num(statistic), "p_value": p_value}
    return pd.DataFrame(columns | {"p_value_any": p_any, "finding": finding})


def distances(found: Curves, row: int) -> Array:
    """For the data and each replicate, the mean square of the standardised gaps; NaN if it cannot be tested.

    The mean is over the expected failures, as in Anderson and Darling's statistic.
    """
    gaps, expected = found.gaps[:, row], found.expected[row]
    simulated = gaps[1:][np.isfinite(gaps[1:]).all(axis=1)]
    if found.observed[row, -1] < _UNTESTABLE or len(simulated) < 19:
        return np.full(len(gaps), np.nan)
    # The data join the replicates in the mean and the variance, so that all are treated alike.
    everyone = np.vstack([gaps[:1], simulated])
    variance = everyone.var(axis=0)
    # With as many parameters as inspections, a model fits any counts, and only rounding is left to vary.
    if simulated.var(axis=0).max() < 1e-3 * min(expected[-1], 1000):
        return np.full(len(gaps), np.nan)
    steps = np.diff(expected, prepend=0).clip(0)
    weights = (steps + np.append(steps[1:], 0)) / (variance + 0.1 + 0.01 * variance.max())
    squares = (gaps - everyone.mean(axis=0)) ** 2 @ weights / (2 * steps.sum())
    return np.asarray(np.where(np.isfinite(squares), squares, np.nan))
