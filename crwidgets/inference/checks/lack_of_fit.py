"""The test of whether a fitted model accounts for its own data, cause by cause and as a whole."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...arguments import Array, Seed, as_count, listing, position
from ...data.lifedata import LifeData
from ..estimation.maximum import Maximum
from ..result import Result
from .null_curves import Curves, curves

LEVEL = 0.05
#: With fewer failures than the first nothing is tested; with fewer than the second, passing means little.
_UNTESTABLE, _FEW = 3, 15
MISFIT = "lack of fit"
DOUBTFUL = "perhaps lack of fit"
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
        passes: Whether no lack of fit was found.
        warnings: A sentence for each row that does not fit, saying where the model misses.
        replicates: The number of simulated studies.
    """

    def __init__(
        self, maximum: Maximum, replicates: int | None, rng: Seed, executor: Executor | None
    ) -> None:
        if not isinstance(maximum.data, LifeData):
            raise ValueError("check needs a fit to life data, such as history.first_events()")
        if replicates is not None:
            replicates = as_count(replicates, "replicates", 19)
        found = curves(maximum, replicates, np.random.default_rng(rng), executor)
        self._judge(maximum.data, maximum.model.causes, found)

    def _judge(self, data: LifeData, causes: tuple[str, ...], found: Curves) -> None:
        self.data, self.causes, self._curves = data, causes, found
        self.replicates = len(found.gaps) - 1
        self._title = f"Lack of fit, against {self.replicates} studies simulated from the fit"
        whole = "all" if "all" not in self.causes else "all causes together"
        self.table = _table(found, pd.Index([*self.causes, whole], name="cause"))
        self.passes = MISFIT not in set(self.table.finding)
        self.warnings = self._sentences(MISFIT)
        self.notes = (*self.warnings, *self._sentences(DOUBTFUL), *self._limits())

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
        doubtful = self._sentences(DOUBTFUL)
        if doubtful:
            return " ".join(doubtful)
        return f"The check finds no lack of fit (p = {self.table.p_value_any.min():.2g})."

    def departure(self, cause: object = "all") -> Departure:
        """Return the times, observed minus expected failures up to each, and the simulated envelope."""
        names = list(self.table.index)
        row = -1 if cause == "all" and cause not in self.causes else position(str(cause), names, "cause")
        gaps = self._curves.gaps[:, row, :-1]
        simulated = gaps[1:][np.isfinite(gaps[1:]).all(axis=1)]
        lower, upper = np.quantile(simulated if len(simulated) else 0 * gaps[:1], [0.025, 0.975], axis=0)
        return Departure(self._curves.times, gaps[0], lower, upper)

    def _sentences(self, finding: str) -> tuple[str, ...]:
        rows = np.flatnonzero(self.table.finding == finding)
        rows = rows[np.argsort(self.table.p_value.to_numpy()[rows], kind="stable")]
        if len(self.causes) == 1:
            rows = rows[:1]
        return tuple(self._sentence(int(row), finding) for row in rows)

    def _sentence(self, row: int, finding: str) -> str:
        subject = repr(self.causes[row]) if 1 < len(self.causes) > row else "the whole life"
        p_value = self.table.p_value.iloc[row]
        p = f"p {'≤' if p_value <= 1 / self.replicates else '='} {p_value:.2g}"
        where = _worst_stretch(self._curves, row, self.data.unit)
        if finding == MISFIT:
            return f"Lack of fit for {subject} ({p}): {where}."
        doubt = f"which among {len(self.table)} tests may be chance"
        return f"Perhaps lack of fit for {subject} ({p}, {doubt}): {where}."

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
        if not self._curves.refitted:
            notes.append("The simulated studies were not refitted: fitting is allowed for to first order.")
        return notes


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


def _table(found: Curves, index: pd.Index) -> pd.DataFrame:
    failures = found.observed[:, -1]
    distances = np.column_stack([_distances(found, row) for row in range(len(index))])
    tested = np.isfinite(distances[0])
    # On this scale the rows' null laws are nearly alike, so the largest of them is a fair overall statistic.
    standard = np.full(distances.shape, -np.inf)
    for row in np.flatnonzero(tested):
        roots = np.cbrt(distances[:, row])
        standard[:, row] = np.nan_to_num((roots - np.nanmean(roots)) / np.nanstd(roots), nan=-np.inf)
    p_value = (distances >= distances[0]).sum(axis=0) / np.maximum(np.isfinite(distances).sum(axis=0), 1)
    p_value[~tested] = 1.0
    p_any = np.maximum((standard.max(axis=1)[:, None] >= standard[0]).mean(axis=0), p_value)
    finding = np.select(
        [p_any <= LEVEL, p_value <= LEVEL, ~tested | (failures < _FEW)],
        [MISFIT, DOUBTFUL, TOO_FEW],
        NO_EVIDENCE,
    )
    columns = {"failures": failures.round(6), "statistic": np.nan_to_num(distances[0]), "p_value": p_value}
    return pd.DataFrame(columns | {"p_value_any": p_any, "finding": finding}, index)


def _distances(found: Curves, row: int) -> Array:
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
    distances = (gaps - everyone.mean(axis=0)) ** 2 @ weights / (2 * steps.sum())
    return np.asarray(np.where(np.isfinite(distances), distances, np.nan))


def _worst_stretch(found: Curves, row: int, unit: str) -> str:
    """The ages between which the count is furthest from the model's, in standard deviations."""
    gaps = np.pad(found.gaps[:, row], [(0, 0), (1, 0)])
    simulated = gaps[1:][np.isfinite(gaps[1:]).all(axis=1)]
    covariance = np.cov(simulated.T)
    variance = covariance.diagonal()[:, None] + covariance.diagonal() - 2 * covariance
    excess = gaps[0] - simulated.mean(axis=0)
    scores = np.triu(np.abs(excess - excess[:, None]) / np.sqrt(variance.clip(0) + 0.5))
    first, last = np.unravel_index(scores.argmax(), scores.shape)
    observed, expected = (np.append(0, counts[row]) for counts in (found.observed, found.expected))
    seen = observed[last] - observed[first]
    edges = [f"{time:,.10g}" for time in found.times]
    if first == 0 and last > len(edges):
        ages = "in all"
    elif first == 0:
        ages = f"up to {edges[last - 1]} {unit}"
    elif last > len(edges):
        ages = f"after {edges[first - 1]} {unit}"
    else:
        ages = f"between {edges[first - 1]} and {edges[last - 1]} {unit}"
    about = "" if abs(seen - round(seen)) < 1e-6 else "about "
    count = f"{about}{seen:,.0f} {'failure' if round(seen) == 1 else 'failures'}"
    return f"{count} {ages.strip()}; the model expects {_rounded(expected[last] - expected[first])}"


def _rounded(count: float) -> str:
    if count < 1:
        return f"{max(count, 0):.2g}"
    return f"{count:.1f}" if count < 100 else f"{count:,.0f}"
