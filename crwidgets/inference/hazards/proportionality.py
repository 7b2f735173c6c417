"""Grambsch and Therneau's test that hazard ratios stay the same over time."""

import numpy as np
import pandas as pd

from ...arguments import Array, listing, normal_quantile
from ...checkpoints import cached_property
from ...models.core.model import source
from ..joint_tests import NullLaw, rao_scott
from ..result import ALL, Result
from .partial_likelihood import Evaluation
from .regression import HazardRegression
from .sampling import Sampling

#: The most periods of follow-up for which effects are estimated, and the fewest failures for one.
MOST_PERIODS, FEWEST_FAILURES = 5, 8
ROBUST = "The p-values allow for the clusters or weights by Rao and Scott's correction of the χ² law."


class ProportionalityCheck(Result):
    """The score test that a coefficient drifts in step with the fraction failed.

    That fraction is Kaplan and Meier's for Cox's model, and the cause's incidence for Fine and Gray's. With
    clusters or weights, the p-values have Rao and Scott's correction.

    Attributes:
        table: For each term, the chi-squared ``statistic``, its ``df`` and its ``p_value``.
        statistic: The same for all the terms together.
        df: Its degrees of freedom.
        p_value: The chance of a statistic this large if every hazard ratio is constant.
        regression: The regression that was checked.
    """

    def __init__(self, regression: HazardRegression) -> None:
        self.regression, self.data, self.causes = regression, regression.data, regression.causes
        self.cause, design, at = regression.cause, regression.design, regression.at_maximum()
        if not design.columns:
            raise ValueError("this regression has no covariates, so it has no hazard ratio to check")
        # The clock is the fraction failed just before each time.
        clock = np.r_[0.0, regression.fraction_failed(regression.times)]
        drift = _Drift(
            at, clock[np.searchsorted(regression.times, self._failure_times(at))], regression.sampling
        )
        rows = {name: drift.test(block) for name, block in design.blocks.items()}
        self.statistic, self.df, self.p_value = drift.test(list(range(len(design.columns))))
        if not self.df:
            raise ValueError(f"cause {self.cause!r} has too few distinct failure times to show any drift")
        index = pd.Index(list(rows), name="covariate")
        self.table = pd.DataFrame(list(rows.values()), index, ["statistic", "df", "p_value"])
        self._title = (
            f"Proportional {regression.hazard_name}s for {self.cause}: χ² = {self.statistic:.4g} on "
            f"{self.df} df, p = {self.p_value:.3g}"
        )
        self.notes = (self.conclusion, ROBUST) if regression.sampling else (self.conclusion,)

    def summary(self) -> pd.DataFrame:
        """Return the test of each term, and last of "all" together."""
        together = pd.DataFrame([(self.statistic, self.df, self.p_value)], [ALL], self.table.columns)
        return pd.concat([self.table, together]).rename_axis("covariate")

    @cached_property
    def periods(self) -> pd.DataFrame:
        """Each coefficient in a few periods with equally many failures: its mean scaled Schoenfeld residual.

        The columns are covariate, start, time (the period's end), estimate, standard_error, lower, upper
        and method.
        """
        design, at = self.regression.design, self.regression.at_maximum()
        times, failures = self._failure_times(at), at.partial.sets.failures
        number = int(np.clip(at.partial.failures.sum() // FEWEST_FAILURES, 2, MOST_PERIODS))
        levels = np.arange(1, number + 1) / number
        ends = np.unique(np.quantile(times, levels, weights=failures, method="inverted_cdf"))
        covariance, tables = np.linalg.inv(at.derivatives.information), []
        for k, (start, end) in enumerate(zip([0.0, *ends], ends, strict=False)):
            within = (np.searchsorted(ends, times) == k) * 1.0
            share = within @ failures / failures.sum()
            estimate = (at.beta + covariance @ at.weighted(within).score / share) / design.scale
            variance = covariance / share
            if sampling := self.regression.sampling:
                variance = sampling.covariance(at.influence() + covariance @ _influence(at, within) / share)
            error = np.sqrt(np.diag(variance)) / design.scale
            columns = {"covariate": design.columns, "start": start, "time": end}
            tables.append(pd.DataFrame(columns | {"estimate": estimate, "standard_error": error}))
        table = pd.concat(tables, ignore_index=True)
        margin = normal_quantile(0.95) * table["standard_error"]
        return table.assign(lower=table["estimate"] - margin, upper=table["estimate"] + margin, method="wald")

    def _failure_times(self, at: Evaluation) -> Array:
        """The age at each risk set."""
        sets = at.partial.sets
        return self.regression.design.data.time[sets.rows[np.diff(sets.slots, prepend=-1) > 0]]

    @property
    def conclusion(self) -> str:
        """Which hazard ratios are shown to change over time."""
        drifting = self.table.index[self.table["p_value"] < 0.05]
        ratio = f"{self.regression.hazard_name} ratio"
        if len(drifting):
            return (
                f"The {ratio} of {listing(drifting)} changes over time (p < 0.05), so its coefficient "
                f"is an average. {self.regression.remedy}"
            )
        if self.p_value < 0.05:
            return f"Together the {ratio}s change over time (p < 0.05), though no one of them stands out."
        return f"No {ratio} is shown to change over time. With few failures, a change can go unseen."

    def _code(self, prefix: str = "cr.") -> str:
        return f"{source(self.regression, prefix)}.check()"


class _Drift:
    """The scores for a drift of each coefficient with a clock, given the estimates of the constant parts."""

    def __init__(self, at: Evaluation, clock: Array, sampling: Sampling | None) -> None:
        clock = clock - np.average(clock, weights=at.partial.sets.failures)
        score, linear, _ = at.weighted(clock)
        information = at.derivatives.information
        covariance = at.weighted(clock**2).information - linear @ np.linalg.solve(information, linear)
        scale = np.sqrt(np.diag(information))
        self._score, self._covariance = score / scale, covariance / np.outer(scale, scale)
        self._least, self._sampling = 1e-9 * np.max(clock**2), sampling
        if sampling:
            self._robust = sampling.covariance(_influence(at, clock) / scale[:, None])

    def test(self, own: list[int]) -> tuple[float, int, float]:
        """The quadratic form of some scores in the directions in which they vary, their number, and p."""
        values, vectors = np.linalg.eigh(self._covariance[np.ix_(own, own)])
        kept = values > self._least
        if not kept.any():
            return 0.0, 0, 1.0
        axes = vectors[:, kept] / np.sqrt(values[kept])
        statistic, law = float(((self._score[own] @ axes) ** 2).sum()), NullLaw(int(kept.sum()))
        if self._sampling:
            law = rao_scott(
                np.eye(law.df), axes.T @ self._robust[np.ix_(own, own)] @ axes, self._sampling.size
            )
        return statistic, law.df, float(law.tail(statistic))


def _influence(at: Evaluation, by_time: Array) -> Array:
    """Each row's influence on a weighted score, both directly and through the coefficients."""
    return np.asarray(at.residuals(by_time) - at.weighted(by_time).information @ at.influence())
