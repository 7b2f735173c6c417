"""Gray's test that groups share one cumulative incidence curve."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ...arguments import Array, Indices, as_floats, listing
from ...data.lifedata import LifeData, life_data, rows_with, take_rows
from ..groups import Grouping
from ..result import Result, p_in_words
from .risk_sets import (
    RiskSets,
    accumulated,
    inspection_notes,
    masking_notes,
    outcome_named,
    outcomes_of,
    product_limit,
    ratio,
    units_at_risk,
)

#: Under late entry, a risk set smaller than this makes a group's whole curve erratic.
ENOUGH = 5


class GrayTest(Result):
    """The result of Gray's test.

    Attributes:
        statistic: Chi-squared if the groups share the incidence.
        df: Its degrees of freedom: one fewer than the groups that can be compared.
        p_value: The chance of a statistic this large if they do.
        cause: The cause whose incidence was compared.
    """

    def __init__(self, data: LifeData, cause: str, by: Any, rho: float) -> None:
        self.data, self.causes, self.cause, self._rho = data, data.causes, cause, rho
        self._grouping = grouping = Grouping(data, by)
        if len(grouping.levels) < 2:
            raise ValueError(
                f"by={grouping.name!r} makes only the group {listing(grouping.levels)}; two are needed"
            )
        known = grouping.codes >= 0
        used, codes = data if known.all() else take_rows(data, known), grouping.codes[known]
        if not rows_with(used, cause).any():
            raise ValueError(f"cause {cause!r} has no failure, so there is nothing to compare")
        times, at_risk, own, others = _counts(used, codes, cause)
        notes = [*grouping.notes, *masking_notes(used), *inspection_notes(used)]
        if used.entry is not None and used.entry.min() < used.entry.max():
            start = _common_start(grouping.split(data).values())
            notes.append(
                f"With late entry the test compares the incidence among units that survive to {start:g}, "
                "from when every group has enough units at risk."
            )
            at_risk, own, others = at_risk[times > start], own[times > start], others[times > start]
        self._score, covariance = _score(at_risk, own, others, rho)
        self._units, self._failures = np.bincount(codes, used.count), own.sum(axis=0)
        self.statistic, self.df = _chi_squared(self._score, covariance, cause)
        self.p_value = float(chdtrc(self.df, self.statistic))
        if self.df < len(grouping.levels) - 1:
            notes.append(
                f"Some groups are not at risk when {cause!r} strikes, which costs degrees of freedom."
            )
        self.notes = tuple(notes)
        self._title = (
            f"Gray's test for {cause}: χ² = {self.statistic:.4g} on {self.df} df, p = {self.p_value:.3g}"
        )

    @property
    def grouping(self) -> Grouping:
        """How the rows were split."""
        return self._grouping

    @property
    def conclusion(self) -> str:
        """Whether the test at 5% shows a difference."""
        verb = "differs" if self.p_value <= 0.05 else "is not shown to differ"
        return (
            f"The incidence of {self.cause!r} {verb} by {self._grouping.name} ({p_in_words(self.p_value)})."
        )

    def summary(self) -> pd.DataFrame:
        """Return each group's units, failures from the cause, and score: positive for too many failures."""
        columns = {"units": self._units.astype(np.int64), "failures": self._failures.astype(np.int64)}
        index = pd.Index(self._grouping.levels, name=self._grouping.name)
        return pd.DataFrame({**columns, "score": self._score}, index)

    def to_frame(self) -> pd.DataFrame:
        """Return one row: cause, statistic, df and p_value."""
        row = {"cause": self.cause, "statistic": self.statistic, "df": self.df, "p_value": self.p_value}
        return pd.DataFrame([row])

    def _code(self, prefix: str = "cr.") -> str:
        rho = f", rho={self._rho!r}" if self._rho else ""
        return f"{prefix}gray_test(data, {self.cause!r}, by={self._grouping.by!r}{rho})"


def _counts(data: LifeData, codes: Indices, cause: str) -> tuple[Array, Array, Array, Array]:
    """The failure times; and by time and group the units at risk, failed from the cause, and otherwise."""
    sets, of_cause = RiskSets(data, data.failed), rows_with(data, cause)
    members = [codes == k for k in range(codes.max() + 1)]
    at_risk = np.column_stack([sets.total(data.count * rows) for rows in members])
    own = np.column_stack([sets.tally((rows & of_cause)[sets.rows]) for rows in members])
    others = np.column_stack([sets.tally((rows & ~of_cause)[sets.rows]) for rows in members])
    return sets.times, at_risk, own, others


def _common_start(groups: Iterable[LifeData]) -> float:
    """The age from which every group's incidence can be estimated, though its units enter late.

    By then each group has `ENOUGH` units at risk, or half as many as it ever has, and it never again
    loses them all to failure while others are still to enter.
    """
    start = 0.0
    for group in groups:
        assert group.entry is not None
        entries = np.unique(group.entry)
        at_risk = units_at_risk(group, np.nextafter(entries, np.inf))
        ready = at_risk >= min(ENOUGH, at_risk.max() / 2)
        sets = RiskSets(group, group.failed)
        emptied = sets.times[(sets.failures == sets.at_risk) & (sets.times <= entries[-1])]
        resumed = entries[np.searchsorted(entries, emptied.max(initial=0.0))]
        start = max(start, entries[ready][0], resumed)
    return float(start)


def _score(at_risk: Array, own: Array, others: Array, rho: float) -> tuple[Array, Array]:
    """The groups' scores and their covariance (Gray 1988), from counts of shape (times, groups)."""
    survival = product_limit(own + others, at_risk)
    before, after = survival[:-1], survival[1:]
    size = ratio(at_risk, before)  # The group's size, thinned by censoring and late entry alone.
    exposed = size * (1 - accumulated(ratio(own, size))[:-1])
    failures, total = own.sum(axis=1), size.sum(axis=1)
    step = failures / total
    free = 1 - accumulated(step)  # One minus the incidence that the groups would share.
    weight = np.where(free[:-1] > 0, free[:-1], 1.0) ** rho
    score = weight @ (own - exposed * (failures / exposed.sum(axis=1))[:, None])
    hazard = np.divide(step, free[:-1], out=np.zeros_like(step), where=free[:-1] != 0)
    covariance = np.zeros((len(score), len(score)))
    for k in range(len(score)):
        direct = (weight * size[:, k])[:, None] * (np.eye(len(score))[k] - size / total[:, None])
        later = accumulated((direct * hazard[:, None])[::-1])[-2::-1]
        odds = ratio(free[1:], after[:, k])
        from_own, from_others = direct + (1 - odds)[:, None] * later, odds[:, None] * later
        own_variance = (1 - ratio(failures - 1, total * before[:, k] - 1)) * ratio(step, size[:, k])
        others_variance = (1 - ratio(others[:, k] - 1, at_risk[:, k] - 1)) * ratio(
            others[:, k], size[:, k] ** 2
        )
        covariance += (from_own.T * own_variance) @ from_own + (from_others.T * others_variance) @ from_others
    return score, covariance


def _chi_squared(score: Array, covariance: Array, cause: str) -> tuple[float, int]:
    """The quadratic form in the directions that have any variance, and how many those are."""
    values, vectors = np.linalg.eigh(covariance)
    kept = values > 1e-11 * max(values[-1], 1.0)
    if not kept.any() or values[0] < -1e-9 * values[-1]:
        raise ValueError(
            f"Gray's test has no valid variance for cause {cause!r}: too few units of different groups are "
            "at risk together when it strikes, or nearly all of them fail at once"
        )
    return float(((score @ vectors[:, kept]) ** 2 / values[kept]).sum()), int(kept.sum())


def gray_test(
    data: LifeData, cause: object, by: Any = None, *, group: Any = None, rho: float = 0.0
) -> GrayTest:
    """Test whether groups have the same cumulative incidence of ``cause``, as R's ``cuminc`` does.

    Args:
        data: The life data. Late entry is allowed, and may differ between the groups.
        cause: The cause to compare.
        by: Covariates' names, or a label for each row. It may be left out if there is only one covariate.
        group: R's name for ``by``.
        rho: Times are weighted by (1 − F)^rho: a positive value stresses early differences.

    Example:
        >>> data = LifeData([1, 2, 3, 4], "a", covariates={"lot": ["A", "A", "B", "B"]})
        >>> gray_test(data, "a", by="lot").df
        1
    """
    name = outcome_named(cause, outcomes_of(life_data(data)))
    if by is not None and group is not None:
        raise ValueError("by and group mean the same; give only one")
    by = group if by is None else by
    if by is None and data.covariates is not None and data.covariates.shape[1] == 1:
        by = data.covariates.columns[0]
    return GrayTest(data, name, by, float(as_floats(rho, "rho", -10, 10)))
