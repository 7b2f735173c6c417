"""Tests that several coefficients are all zero, and their table with a row for each term of a model."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc, fdtrc

from ..arguments import Array


class NullLaw(NamedTuple):
    """The law of a test statistic: χ²(df), or Rao and Scott's correction of it for robust errors.

    The corrected statistic is ``mean`` times an F variable with the degrees of freedom ``robust_df``.
    """

    df: int
    mean: float = 0.0
    robust_df: tuple[float, int] | None = None

    def tail(self, statistic: Array | float) -> Array:
        """The chance of a larger statistic."""
        if self.robust_df is None:
            return np.asarray(chdtrc(self.df, statistic))
        return np.asarray(fdtrc(*self.robust_df, statistic / self.mean))

    def __str__(self) -> str:
        if self.robust_df is None:
            return f"χ²({self.df})"
        above, below = self.robust_df
        return f"{self.mean:.4g} × F({above:.3g}, {below}), Rao and Scott's correction of χ²({self.df})"


def rao_scott(assumed: Array, robust: Array, clusters: int) -> NullLaw:
    """The law of a statistic that takes a covariance as ``assumed``, where ``robust`` estimates the true one.

    In large samples it is Σ λ χ²(1), over the eigenvalues λ of assumed⁻¹ robust. One scaled χ² with the same
    mean and variance is used for that sum, and F allows for the error of an estimate from few clusters.
    """
    effects = np.linalg.solve(assumed, robust) * clusters / (clusters - 1)
    mean = float(np.trace(effects))
    if not mean > 0:
        raise ValueError("the clusters do not differ in their scores, so a robust test is not possible")
    shares = effects / mean
    return NullLaw(len(assumed), mean, (1 / float(np.trace(shares @ shares)), clusters - 1))


def table_of_tests(tests: Mapping[str, tuple[float, NullLaw]], method: str) -> pd.DataFrame:
    """The table of each term's statistic. Beside a corrected p-value it has that of the plain χ² law."""
    statistics = np.array([statistic for statistic, _ in tests.values()])
    df = np.array([law.df for _, law in tests.values()], dtype=int)
    p_values = np.array([law.tail(statistic) for statistic, law in tests.values()])
    columns = {"statistic": statistics, "df": df, "p_value": p_values}
    if any(law.robust_df for _, law in tests.values()):
        columns["p_value_plain"] = chdtrc(df, statistics)
        method = "rao-scott"
    return pd.DataFrame(columns, pd.Index(list(tests), name="term")).assign(method=method)


def wald_tests(blocks: Mapping[str, Sequence[int]], estimates: Array, covariance: Array) -> pd.DataFrame:
    """The table of Wald's tests that all the estimates of a block, given by their positions, are zero."""
    errors = np.sqrt(np.diag(covariance))
    z, correlation = estimates / errors, covariance / errors / errors[:, None]
    tests = {}
    for name, block in blocks.items():
        own = list(block)
        values, vectors = np.linalg.eigh(correlation[np.ix_(own, own)])
        kept = values > 1e-12  # A covariance from very few clusters is singular.
        statistic = ((z[own] @ vectors[:, kept]) ** 2 / values[kept]).sum()
        tests[name] = float(statistic), NullLaw(int(kept.sum()))
    return table_of_tests(tests, "wald")
