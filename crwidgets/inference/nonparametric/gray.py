"""Gray's test that groups share one cumulative incidence curve."""

from typing import Any

import numpy as np
import pandas as pd

from ...arguments import Array
from ...data.lifedata import LifeData, life_data, take_rows
from .rank_test import RankTest, Scores, Stratum
from .risk_sets import RiskSets, accumulated, outcome_named, outcomes_of, product_limit, ratio, units_at_risk

#: Under late entry, a risk set smaller than this makes a group's whole curve erratic.
ENOUGH = 5


class GrayTest(RankTest):
    """The result of Gray's test. It has ``statistic``, ``df``, ``p_value`` and ``cause``."""

    _name, _quantity = "Gray's test", "incidence"

    def _scores(self, strata: list[Stratum]) -> list[Scores]:
        scores, starts = [], []
        for stratum in strata:
            times, at_risk, own, others = stratum.counts(self.cause)
            if stratum.data.entry is not None and np.ptp(stratum.data.entry) > 0:
                starts.append(_common_start(stratum))
                later = times > starts[-1]
                at_risk, own, others = at_risk[later], own[later], others[later]
            scores.append(Scores(own.sum(axis=0), *_score(at_risk, own, others, self._rho)))
        if starts:
            start = f"{max(starts):g}"
            if len(strata) > 1:
                start = f"an age of at most {start}, chosen in each stratum"
            self.notes += (
                f"With late entry the test compares the incidence among units that survive to {start}, "
                "from when every group has enough units at risk.",
            )
        return scores

    def summary(self) -> pd.DataFrame:
        """Return each group's units, failures from the cause, and score: positive for too many failures."""
        return self._by_group(failures=self._failures.astype(np.int64), score=self._score)

    def _code(self, prefix: str = "cr.") -> str:
        return f"{prefix}gray_test(data, {self.cause!r}, {self._options})"


def _common_start(stratum: Stratum) -> float:
    """The age from which every group's incidence can be estimated, though its units enter late.

    By then each group has `ENOUGH` units at risk, or half as many as it ever has, and it never again
    loses them all to failure while others are still to enter.
    """
    start = 0.0
    for code in np.unique(stratum.codes):
        group = take_rows(stratum.data, stratum.codes == code)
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


def gray_test(
    data: LifeData, cause: object, by: Any = None, *, group: Any = None, strata: Any = None, rho: float = 0.0
) -> GrayTest:
    """Test whether groups have the same cumulative incidence of ``cause``, as R's ``cuminc`` does.

    Args:
        data: The life data. Late entry is allowed, and may differ between the groups.
        cause: The cause to compare.
        by: Covariates' names, or a label for each row. It may be left out if there is only one covariate.
        group: R's name for ``by``.
        strata: Covariates' names, or a label for each row. Units are compared only within a stratum.
        rho: Times are weighted by (1 − F)^rho: a positive value stresses early differences.

    Example:
        >>> data = LifeData([1, 2, 3, 4], "a", covariates={"lot": ["A", "A", "B", "B"]})
        >>> gray_test(data, "a", by="lot").df
        1
    """
    name = outcome_named(cause, outcomes_of(life_data(data)))
    if by is not None and group is not None:
        raise ValueError("by and group mean the same; give only one")
    return GrayTest(data, name, group if by is None else by, rho, strata)
