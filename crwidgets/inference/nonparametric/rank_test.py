"""What Gray's test and the log-rank test share: groups, strata, the χ² of their scores, and the words."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ...arguments import Array, Indices, as_floats, listing, plural
from ...data.lifedata import LifeData, take_rows, with_fields, with_ties
from ..groups import Grouping, combinations, covariate, covariates_named
from ..result import ALL, Result, p_in_words
from .risk_sets import RiskSets, failed_rows, inspection_notes, masking_notes


class Stratum(NamedTuple):
    """Rows that are compared with each other, the number of each one's group, and how many groups exist."""

    data: LifeData
    codes: Indices
    groups: int

    def counts(self, cause: str | None) -> tuple[Array, Array, Array, Array]:
        """The failure times; by time and group, the units at risk, failed from the cause, and otherwise."""
        sets, of_cause = RiskSets(self.data, self.data.failed), failed_rows(self.data, cause)
        members = [self.codes == k for k in range(self.groups)]
        at_risk = np.column_stack([sets.total(self.data.count * rows) for rows in members])
        own = np.column_stack([sets.tally((rows & of_cause)[sets.rows]) for rows in members])
        others = np.column_stack([sets.tally((rows & ~of_cause)[sets.rows]) for rows in members])
        return sets.times, at_risk, own, others


class Scores(NamedTuple):
    """Each group's failures, its score (observed less expected, weighted), and the scores' covariance."""

    failures: Array
    score: Array
    covariance: Array


class RankTest(Result):
    """A test that groups are alike. Each stratum gives a score for each group, and these are added up.

    Attributes:
        statistic: Chi-squared if the groups are alike.
        df: Its degrees of freedom: one fewer than the groups that can be compared.
        p_value: The chance of a statistic this large if they are alike.
        cause: The cause that was compared, or None for all failures.
    """

    #: The test's name, and what it compares.
    _name: str
    _quantity: str
    #: The strata in plain form, and as a phrase.
    _strata: list[Any] | None = None
    _within = ""

    def __init__(self, data: LifeData, cause: str | None, by: Any, rho: float, strata: Any = None) -> None:
        self.data, self.causes, self.cause, self._rho = data, data.causes, cause, _checked_rho(rho)
        self._grouping = grouping = _two_or_more_groups(data, by)
        stratum = np.zeros(len(data), dtype=np.intp)
        if strata is not None:
            stratum, self._strata, self._within = _strata_of(data, strata)
        known = (grouping.codes >= 0) & (stratum >= 0)
        used = with_fields(data, covariates=None)
        used, codes = used if known.all() else take_rows(used, known), grouping.codes[known]
        if not failed_rows(used, cause).any():
            lacking = "the groups have" if cause is None else f"cause {cause!r} has"
            raise ValueError(f"{lacking} no failure, so there is nothing to compare")
        masking = [] if cause is None else masking_notes(used)
        self.notes = (*grouping.notes, *masking, *inspection_notes(used))
        if missing := data.count[(grouping.codes >= 0) & ~known].sum():
            self.notes += (f"{plural(missing, 'unit')} left out for a missing stratum.",)
        whole = Stratum(used, codes, len(grouping.levels))
        self._units = np.bincount(codes, used.count, whole.groups)
        scores = self._scores([whole] if strata is None else list(_split(whole, stratum[known])))
        self._failures, self._score, covariance = (np.sum(part, axis=0) for part in zip(*scores, strict=True))
        self.statistic, self.df = self._chi_squared(covariance)
        self.p_value = float(chdtrc(self.df, self.statistic))
        if self.df < whole.groups - 1:
            self.notes += (
                f"Some groups are not at risk when {self._event} occurs, which costs degrees of freedom.",
            )

    def _scores(self, strata: list[Stratum]) -> list[Scores]:
        """The scores in each stratum. It may add to the notes."""
        raise NotImplementedError

    def _chi_squared(self, covariance: Array) -> tuple[float, int]:
        """The quadratic form in the directions that have any variance, and how many those are."""
        values, vectors = np.linalg.eigh(covariance)
        kept = values > 1e-11 * max(values[-1], 1.0)
        if not kept.any() or values[0] < -1e-9 * values[-1]:
            together = "together" if self._strata is None else "in the same stratum"
            raise ValueError(
                f"{self._name} has no valid variance: too few units of different groups are at risk "
                f"{together} when {self._event} occurs, or nearly all of them fail at once"
            )
        return float(((self._score @ vectors[:, kept]) ** 2 / values[kept]).sum()), int(kept.sum())

    @property
    def _event(self) -> str:
        return "failure" if self.cause is None else repr(self.cause)

    @property
    def grouping(self) -> Grouping:
        """How the rows were split."""
        return self._grouping

    @property
    def heading(self) -> str:
        """One line with the test's name and figures."""
        figures = f"χ² = {self.statistic:.4g} on {self.df} df, p = {self.p_value:.3g}"
        return f"{self._name} for {self.cause or 'all failures'}{self._within}: {figures}"

    @property
    def conclusion(self) -> str:
        """Whether the test at 5% shows a difference."""
        verb = "differs" if self.p_value <= 0.05 else "is not shown to differ"
        compared = f"The {self._quantity} of {self._event}"
        return f"{compared} {verb} by {self._grouping.name}{self._within} ({p_in_words(self.p_value)})."

    def _by_group(self, **columns: Any) -> pd.DataFrame:
        """A table of each group's units and these columns."""
        index = pd.Index(self._grouping.levels, name=self._grouping.name)
        return pd.DataFrame({"units": self._units.astype(np.int64), **columns}, index)

    def to_frame(self) -> pd.DataFrame:
        """Return one row: cause, statistic, df and p_value."""
        row = {"statistic": self.statistic, "df": self.df, "p_value": self.p_value}
        return pd.DataFrame([{"cause": self.cause or ALL, **row}])

    @property
    def _options(self) -> str:
        """The source of ``by``, and of the later arguments that were given."""
        strata = "" if self._strata is None else f", strata={self._strata!r}"
        rho = f", rho={self._rho!r}" if self._rho else ""
        return f"by={self._grouping.by!r}{strata}{rho}"


def _checked_rho(rho: float) -> float:
    value = as_floats(rho, "rho", -10, 10)
    if value.ndim:
        raise ValueError(f"rho must be one number, not {rho!r:.60}")
    return float(value)


def _two_or_more_groups(data: LifeData, by: Any) -> Grouping:
    if by is None and data.covariates is not None and data.covariates.shape[1] == 1:
        by = data.covariates.columns[0]
    grouping = Grouping(data, by)
    if len(grouping.levels) < 2:
        raise ValueError(
            f"by={grouping.name!r} makes only the group {listing(grouping.levels)}; two are needed"
        )
    return grouping


def _strata_of(data: LifeData, strata: Any) -> tuple[Indices, list[Any], str]:
    """Each row's stratum, or −1; the argument in plain form; and a phrase for it.

    Strata are given as groups are, but there may be any number of them.
    """
    names = covariates_named(data, strata)
    if names:
        columns = [covariate(data, name) for name in names]
    elif isinstance(strata, pd.DataFrame) and len(strata) == len(data) and len(strata.columns):
        columns = [column for _, column in strata.items()]
    elif np.shape(strata) == (len(data),):
        columns = [pd.Series(list(strata))]
    else:
        raise ValueError(
            f"strata must name covariates or give a label for each of {len(data)} rows, not {strata!r:.60}"
        )
    codes = combinations(columns)[0]
    if (codes < 0).all():
        raise ValueError("strata is missing in every row")
    if names:
        return codes, names, f", within strata of {' and '.join(names)}"
    return codes, [None if code < 0 else code for code in codes.tolist()], ", within strata"


def _split(whole: Stratum, stratum: Indices) -> Iterator[Stratum]:
    data, order = with_ties(whole.data), np.argsort(stratum, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(stratum[order])) + 1):
        yield Stratum(take_rows(data, rows), whole.codes[rows], whole.groups)
