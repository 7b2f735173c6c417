"""What every regression offers: its coefficients by name, their table, and what they show."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from ..arguments import Array, listing
from ..checkpoints import cached_property
from ..data.lifedata import rows_with
from .covariates import Design, Unit
from .errors import NoMaximumError
from .nonparametric.incidence import AalenJohansen
from .predictions import Predictor
from .result import captioned
from .uncertainty.wald import Prediction, exponential


class Regression(Predictor):
    """A fitted regression.

    Attributes:
        coefficients: The estimates, by covariate name, or by "name=level" for a category.
        standard_errors: Their standard errors.
        loglik: The maximum of the log-likelihood; a partial one for Cox and Fine–Gray.
        n: The number of units used.
    """

    coefficients: pd.Series
    standard_errors: pd.Series
    loglik: float
    n: int
    _design: Design
    #: What exp(coefficient) is called.
    ratio_name: str

    @property
    def design(self) -> Design:
        """The rows used, and their covariates."""
        return self._design

    @cached_property
    def observed(self) -> AalenJohansen:
        """The incidences of all the units used, whatever their covariates."""
        return AalenJohansen(self._design.data)

    def incidence_curves(self, t: Array, unit: Unit) -> dict[str, Prediction]:
        """The incidence of each cause that it predicts, for the views."""
        raise NotImplementedError

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return each coefficient with its standard error, Wald limits, p-value and exponential."""
        return captioned(self.to_frame(level).drop(columns="statistic"), level)

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """Return the summary, with Wald's z as the column "statistic", and the "method" of the limits."""
        estimate, error = self.coefficients.to_numpy(), self.standard_errors.to_numpy()
        lower, upper = Prediction(estimate, error, np.asarray).limits(level)
        columns = {
            "estimate": estimate,
            "standard_error": error,
            "lower": lower,
            "upper": upper,
            "statistic": estimate / error,
            "p_value": 2 * ndtr(-np.abs(estimate / error)),
            self.ratio_name: exponential(estimate),
            "method": "wald",
        }
        return pd.DataFrame(columns, self.coefficients.index)

    @property
    def _covariates(self) -> Design:
        return self._design

    def _effects_in_words(self, subject: str, table: Any, more: str, less: str) -> str:
        """A sentence on the effects in a table that Wald's test at 5% shows."""
        found: dict[str, list[str]] = {more: [], less: []}
        for term in self._design.terms:
            falls = term.relation == "arrhenius"  # Its column falls as the temperature rises.
            for column in term.columns:
                if table.loc[column, "p_value"] < 0.05:
                    word = more if (table.loc[column, "estimate"] > 0) != falls else less
                    found[word].append(repr(column) if term.levels else f"a higher {term.name!r}")
        clauses = [f"{word} with {' or '.join(changes)}" for word, changes in found.items() if changes]
        if not clauses:
            return f"No covariate is shown to change {subject} (each p > 0.05)."
        return f"{subject[0].upper()}{subject[1:]} is {', and '.join(clauses)} (p < 0.05)."


def require_failures(design: Design, cause: str) -> None:
    """Refuse a cause that no complete row failed from."""
    if not rows_with(design.data, cause).any():
        raise NoMaximumError(
            f"cause {cause!r} has no failure among the rows used, so the effects of "
            f"{listing(design.columns)} on it cannot be estimated"
        )


def no_maximum(cause: str, runaway: Iterable[str]) -> NoMaximumError:
    """The error for a likelihood that only levels off as some estimates run away."""
    return NoMaximumError(
        f"the regression for cause {cause!r} has no maximum: the likelihood keeps rising as the estimate of "
        f"{listing(runaway)} runs to infinity. This happens when covariates separate the failures from the "
        "units still at risk, as a category with no failure does, or when failures are too few; merge "
        "categories or use fewer covariates"
    )
