"""The log-rank test that groups share one hazard."""

from typing import Any

import numpy as np
import pandas as pd

from ...data.lifedata import LifeData
from .rank_test import RankTest, Scores, Stratum
from .risk_sets import chosen_outcome, outcomes_of, product_limit, ratio


class LogRankTest(RankTest):
    """The result of the log-rank test. It has ``statistic``, ``df``, ``p_value`` and ``cause``."""

    _name, _quantity = "Log-rank test", "hazard"

    def _scores(self, strata: list[Stratum]) -> list[Scores]:
        if self.cause is not None and len(outcomes_of(self.data)) > 1:
            self.notes += (
                "The other causes count as censoring, so this compares hazards and not incidences. "
                "gray_test() compares incidences.",
            )
        if self._rho:
            self.notes += (f"Each failure, observed or expected, has the weight S^{self._rho:g}.",)
        return [_stratum_scores(stratum, self.cause, self._rho) for stratum in strata]

    def summary(self) -> pd.DataFrame:
        """Return each group's units, its observed failures, and those expected if the hazards are equal."""
        observed = self._failures if self._rho else self._failures.astype(np.int64)
        return self._by_group(observed=observed, expected=self._failures - self._score)

    def _code(self, prefix: str = "cr.") -> str:
        cause = "" if self.cause is None else f", cause={self.cause!r}"
        return f"{prefix}log_rank(data, {self._options}{cause})"


def _stratum_scores(stratum: Stratum, cause: str | None, rho: float) -> Scores:
    """Observed less expected failures, with the hypergeometric covariance (Harrington and Fleming 1982)."""
    _, at_risk, own, _ = stratum.counts(cause)
    failures, total = own.sum(axis=1), at_risk.sum(axis=1)
    # A risk set that fails whole is skipped, or the units that enter after it would have no weight.
    weight = product_limit(failures * (failures < total), total)[:-1] ** rho
    shares = at_risk / total[:, None]
    variance = weight**2 * failures * ratio(total - failures, total - 1)
    covariance = np.diag(variance @ shares) - (shares.T * variance) @ shares
    observed = weight @ own
    return Scores(observed, observed - (weight * failures) @ shares, covariance)


def log_rank(
    data: LifeData, by: Any = None, cause: object = None, *, strata: Any = None, rho: float = 0.0
) -> LogRankTest:
    """Test whether groups have the same hazard, as R's ``survdiff`` does.

    Args:
        data: The life data. Late entry is allowed, and may differ between the groups.
        by: Covariates' names, or a label for each row. It may be left out if there is only one covariate.
        cause: Left out, every failure counts. Given, the other outcomes censor it.
        strata: Covariates' names, or a label for each row. Units are compared only within a stratum.
        rho: Times are weighted by S^rho, where S is the Kaplan–Meier estimate of the groups together. A
            positive value stresses early differences; 1 gives the test of Peto and Peto.

    Example:
        >>> data = LifeData([1, 2, 3, 4], "a", covariates={"lot": ["A", "A", "B", "B"]})
        >>> round(log_rank(data, "lot").statistic, 3)
        2.882
    """
    return LogRankTest(data, chosen_outcome(data, cause), by, rho, strata)
