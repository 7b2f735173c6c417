"""The test of a life regression: its families, its law for the covariates, and its common shapes."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ...arguments import Array, Seed, as_count, as_seed, listing
from ...models.core.model import source
from ..conditions import law_in_words, levels_in
from ..estimation.maximum import Maximum, maximum_of
from ..result import Result, figure, p_in_words
from .lack_of_fit import FEW_FAILURES, LEVEL, MISFIT, NO_EVIDENCE, TOO_FEW
from .levels import lines_at
from .regression_statistics import TESTS, Statistics, rows_to_simulate, statistics
from .rounding import step_of, unrounded

UNTESTED = "cannot be tested"
#: With this many failures of a cause at every level, its likelihood ratios follow χ² as they are.
_MANY_FAILURES = 30
#: The most rows in a replicate of a check that nobody asked for.
_MOST_UNASKED = 20_000


class RegressionCheck(Result):
    """The result of `LifeRegression.check`.

    Attributes:
        table: A row for each cause and test: "family", "law" and "common shape". "p_value" is the test's own.
            "p_value_any" allows for the number of tests, and decides the "finding".
        passes: Whether no lack of fit was found: `p_value` is above 0.05.
        warnings: A sentence for each test that rejects the model.
        regression: What was checked.
    """

    def __init__(
        self,
        regression: Any,
        table: pd.DataFrame,
        warnings: tuple[str, ...],
        remarks: tuple[str, ...],
        arguments: Mapping[str, int],
    ) -> None:
        self.regression, self.data, self.causes = regression, regression.data, regression.causes
        self.table, self.warnings, self._remarks, self._arguments = table, warnings, remarks, arguments
        self.passes, self.notes = not warnings, (*warnings, *remarks)
        self._title = "Lack of fit of the regression"

    @property
    def p_value(self) -> float:
        """The chance of so large a departure in any test, if the model is right. It decides `passes`."""
        return float(self.table["p_value_any"].min())

    @property
    def conclusion(self) -> str:
        """The outcome in a sentence or two."""
        if self.warnings:
            return " ".join(self.warnings)
        if NO_EVIDENCE not in set(self.table["finding"]):
            return "These data are too few to tell whether the model fits."
        return f"The check finds no lack of fit ({p_in_words(self.p_value)})."

    def summary(self) -> pd.DataFrame:
        """Return the table of tests."""
        return self.table

    def _code(self, prefix: str = "cr.") -> str:
        arguments = ", ".join(f"{name}={value!r}" for name, value in self._arguments.items())
        return f"{source(self.regression, prefix)}.check({arguments})"


def check_regression(
    regression: Any, replicates: int | None = None, rng: Seed = 0, executor: Executor | None = None
) -> RegressionCheck:
    """Check a life regression. The answer for a given seed is kept, so that all who show it agree."""
    replicates = None if replicates is None else as_count(replicates, "replicates", 19)
    seed = as_seed(rng)
    key = ("check of the regression", replicates, seed)
    return maximum_of(regression).remembered(key, lambda: _checked(regression, replicates, seed, executor))


def regression_warnings(regression: Any) -> tuple[str, ...]:
    """The default check's warnings, or the reason why none was made."""
    check = _unasked(regression)
    return (f"The fit was not checked: {check}.",) if isinstance(check, str) else check.warnings


def is_rejected(regression: Any) -> bool:
    """Whether the default check is made unasked, and finds lack of fit."""
    check = _unasked(regression)
    return not (isinstance(check, str) or check.passes)


def _unasked(regression: Any) -> RegressionCheck | str:
    def attempt() -> RegressionCheck | str:
        try:
            if rows_to_simulate(maximum_of(regression)) > _MOST_UNASKED:
                return "that takes long for so many units, so it waits for a call of check()"
            return check_regression(regression)
        except ValueError as reason:
            return str(reason)

    return maximum_of(regression).remembered("unasked check", attempt)


def _checked(
    regression: Any, replicates: int | None, seed: int, executor: Executor | None
) -> RegressionCheck:
    maximum, rng = maximum_of(regression), np.random.default_rng(seed)

    def check_of(fitted: Maximum, *remarks: str) -> RegressionCheck:
        found = statistics(fitted, regression.design, replicates, rng, executor)
        table = _table(regression, found)
        rejected = table[table["finding"] == MISFIT].sort_values(["p_value_any", "p_value"])
        tests = zip(rejected.index, rejected["p_value_any"], strict=True)
        warnings = tuple(_warning(regression, found, cause, test, p) for (cause, test), p in tests)
        arguments = {name: value for name, value in (("replicates", replicates), ("rng", seed)) if value}
        return RegressionCheck(
            regression, table, warnings, (*_limits(regression, found, table), *remarks), arguments
        )

    check = check_of(maximum)
    # Coarse rounding alone can cause a rejection, and any way of rounding may be the true one.
    if not check.passes and (step := step_of(maximum)):
        remark = f"The check allows for failure times that were rounded to a step of {step:g}."
        others = (check_of(candidate, remark) for candidate in unrounded(maximum, step))
        return next((other for other in others if other.passes), check)
    return check


def _table(regression: Any, found: Statistics) -> pd.DataFrame:
    maximum = maximum_of(regression)
    shown = [maximum.model.causes.index(cause) for cause in regression.causes]
    values, df = found.values[:, shown].reshape(len(found.values), -1), found.df[shown].ravel()
    is_large = np.zeros(len(shown), dtype=bool)
    if found.levels is not None:
        is_large = found.levels.failures[0][:, shown].min(axis=0) >= _MANY_FAILURES
    tested, (p_value, p_any) = np.isfinite(values[0]), np.ones((2, len(df)))
    if tested.any():
        large = np.repeat(is_large, len(TESTS))
        p_value[tested], p_any[tested] = _p_values(values[:, tested], df[tested], large[tested])
    is_few = np.repeat((maximum.problem.units @ maximum.problem.open)[shown] < FEW_FAILURES, len(TESTS))
    finding = np.select([p_any <= LEVEL, ~tested, is_few], [MISFIT, UNTESTED, TOO_FEW], NO_EVIDENCE)
    columns = {"statistic": np.nan_to_num(values[0]), "df": df, "p_value": p_value, "p_value_any": p_any}
    index = pd.MultiIndex.from_product([regression.causes, TESTS], names=["cause", "test"])
    return pd.DataFrame(columns | {"finding": finding}, index)


def _p_values(values: Array, df: Array, is_large: Array) -> tuple[Array, Array]:
    """Each test's own p-value, and the chance of one as small in any test. The data are the first row.

    A statistic with degrees of freedom is scaled to the mean of χ² (Bartlett's correction). The family's has
    only its rank among the replicates, but is near enough to lognormal to be set beside the others.
    """
    simulated = np.ma.masked_invalid(values[1:])
    mean = simulated.mean(axis=0).filled(1.0)
    factor = np.where(is_large, 1.0, np.fmax(mean / df, 1.0))
    logs = np.ma.masked_invalid(np.log(values + 0.1 * mean + 1e-300))
    standard = ((logs - logs[1:].mean(axis=0)) / logs[1:].std(axis=0)).filled(np.nan)
    tails = np.where(np.isnan(df), special.ndtr(-standard), special.chdtrc(df, values / factor))
    ranks = (values >= values[0]).sum(axis=0) / np.isfinite(values).sum(axis=0)
    p_value = np.where(np.isnan(df), ranks, tails[0])

    # The data have a fit, so they are compared with the replicates that have one.
    is_complete = np.isfinite(tails).all(axis=1)
    least = np.nan_to_num(tails[is_complete] if is_complete.mean() > 0.5 else tails, nan=1.0).min(axis=1)
    exceeding = (least[1:, None] <= tails[0]).sum(axis=0)
    p_any = np.where(exceeding, (1 + exceeding) / len(least), np.minimum(1 / len(least), len(df) * p_value))
    return p_value, np.maximum(p_any, p_value)


def _warning(regression: Any, found: Statistics, cause: str, test: str, p_value: float) -> str:
    """What one test rejects, and where."""
    model = maximum_of(regression).model
    j = model.causes.index(cause)
    subject = f" for {cause!r}" if len(regression.data.causes) > 1 else ""
    start = f"Lack of fit{subject} ({p_in_words(p_value)}):"
    if test == "family":
        return f"{start} the residuals reject the {type(model.risks[cause]).__name__} family."
    if test == "law":
        return f"{start} the data reject {law_in_words(regression.design)}. {_bend(regression, found, j)}"
    return f"{start} the data reject a common shape. {_extreme_shapes(regression, found, j)}"


def _bend(regression: Any, found: Statistics, risk: int) -> str:
    if found.levels is None:
        return f"The residuals bend with {found.likeliest[risk][0]!r}."
    maximum, levels = maximum_of(regression), levels_in(regression.design)
    form = maximum.problem.form
    assert form is not None
    covariates = regression.design.matrix[:, [level.rows[0] for level in levels]].T
    a, b = lines_at(form, form.theta_of(maximum.model), covariates[None])[0, :, risk].T
    own_a, own_b = found.levels.scales[0, :, risk].T
    gaps, failures = a / b - own_a / own_b, found.levels.failures[0, :, risk]
    # A risk that has all but vanished from a level has no life there to speak of.
    worst = int(np.argmax(np.where(own_a - a > -8, np.abs(gaps) * np.sqrt(failures), 0)))
    return (
        f"At {levels[worst].label}, lives are {_rounded(np.exp(gaps[worst]))} times as long as the fit says."
    )


def _extreme_shapes(regression: Any, found: Statistics, risk: int) -> str:
    if found.levels is None:
        return f"The spread of the residuals changes with {found.likeliest[risk][1]!r}."
    slopes = np.where(found.levels.has_shape[0, :, risk], found.levels.shapes[0, :, risk, 1], np.nan)
    levels = levels_in(regression.design)
    least, most = (
        f"{_rounded(slopes[k])} at {levels[k].label}" for k in (np.nanargmin(slopes), np.nanargmax(slopes))
    )
    return f"The slope on probability paper is {least}, but {most}."


def _rounded(value: float) -> str:
    return figure(float(f"{value:.3g}"))


def _limits(regression: Any, found: Statistics, table: pd.DataFrame) -> list[str]:
    """How the tests were made, and what they cannot say."""
    method = "The law and the common shape are tested by the residuals, since the covariates make no levels."
    if found.levels is not None:
        method = "The law and the common shape are tested by likelihood ratios between the levels."
    notes = [f"{method} The p-values come from {len(found.values) - 1} studies simulated from the fit."]
    if regression.design.terms and not found.df[:, 1].any():
        notes.append("The law cannot be tested: that needs more levels than the law has coefficients.")
    if few := table.index[table["finding"] == TOO_FEW].unique("cause").tolist():
        notes.append(f"There are too few failures of {listing(few)} to tell whether the model fits them.")
    if MISFIT not in set(table["finding"]):
        notes.append("Passing does not show that the model is right, least of all beyond the data.")
    return notes
