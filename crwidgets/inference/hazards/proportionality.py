"""Grambsch and Therneau's test that hazard ratios stay the same over time."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ...arguments import Array, listing, normal_quantile
from ...checkpoints import cached_property
from ...models.core.model import source
from ..nonparametric.survival import KaplanMeier
from ..result import ALL, Result
from .partial_likelihood import Evaluation
from .regression import HazardRegression

#: The most periods of follow-up for which effects are estimated, and the fewest failures for one.
MOST_PERIODS, FEWEST_FAILURES = 5, 8


class ProportionalityCheck(Result):
    """The score test that a coefficient drifts in step with the Kaplan–Meier fraction failed.

    Attributes:
        table: For each covariate, the chi-squared ``statistic``, its ``df`` and its ``p_value``.
        statistic: The same for all the covariates together.
        df: Its degrees of freedom.
        p_value: The chance of a statistic this large if every hazard ratio is constant.
        regression: The regression that was checked.
    """

    def __init__(self, regression: HazardRegression) -> None:
        self.regression, self.data, self.causes = regression, regression.data, regression.causes
        self.cause, design, at = regression.cause, regression.design, regression.at_maximum()
        times = self._failure_times(at)
        # The clock is the fraction failed just before each time, in all the strata together.
        curve = KaplanMeier(design.data, self.cause)
        clock = np.r_[0.0, curve.cdf(curve.times)][np.searchsorted(curve.times, times)]
        clock -= np.average(clock, weights=at.partial.sets.failures)
        score, linear, _ = at.weighted(clock)
        square = at.weighted(clock**2).information
        covariance = square - linear @ np.linalg.solve(at.derivatives.information, linear)
        scale = np.sqrt(np.diag(at.derivatives.information))
        score, covariance = score / scale, covariance / np.outer(scale, scale)
        rows, least = {}, 1e-9 * np.max(clock**2)
        for term in design.terms:
            own = [design.columns.index(column) for column in term.columns]
            rows[term.name] = _test(score[own], covariance[np.ix_(own, own)], least)
        self.statistic, self.df, self.p_value = _test(score, covariance, least)
        if not self.df:
            raise ValueError(f"cause {self.cause!r} has too few distinct failure times to show any drift")
        index = pd.Index(list(rows), name="covariate")
        self.table = pd.DataFrame(list(rows.values()), index, ["statistic", "df", "p_value"])
        self._title = (
            f"Proportional hazards for {self.cause}: χ² = {self.statistic:.4g} on {self.df} df, "
            f"p = {self.p_value:.3g}"
        )
        self.notes = (self.conclusion,)

    def summary(self) -> pd.DataFrame:
        """Return the test of each covariate, and last of "all" together."""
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
        number = int(np.clip(failures.sum() // FEWEST_FAILURES, 2, MOST_PERIODS))
        levels = np.arange(1, number + 1) / number
        ends = np.unique(np.quantile(times, levels, weights=failures, method="inverted_cdf"))
        covariance, tables = np.linalg.inv(at.derivatives.information), []
        for k, (start, end) in enumerate(zip([0.0, *ends], ends, strict=False)):
            within = (np.searchsorted(ends, times) == k) * 1.0
            share = within @ failures / failures.sum()
            estimate = (at.beta + covariance @ at.weighted(within).score / share) / design.scale
            error = np.sqrt(np.diag(covariance) / share) / design.scale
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
        if len(drifting):
            return (
                f"The hazard ratio of {listing(drifting)} changes over time (p < 0.05), so its coefficient "
                "is an average. Move a category to strata=, or fit the periods apart."
            )
        if self.p_value < 0.05:
            return "Together the hazard ratios change over time (p < 0.05), though no one of them stands out."
        return "No hazard ratio is shown to change over time. With few failures, a change can go unseen."

    def _code(self, prefix: str = "cr.") -> str:
        return f"{source(self.regression, prefix)}.check()"


def _test(score: Array, covariance: Array, least: float) -> tuple[float, int, float]:
    """The quadratic form in the directions with more than the ``least`` variance, their number, and p."""
    values, vectors = np.linalg.eigh(covariance)
    kept = values > least
    statistic, df = float(((score @ vectors[:, kept]) ** 2 / values[kept]).sum()), int(kept.sum())
    return statistic, df, float(chdtrc(df, statistic)) if df else 1.0
