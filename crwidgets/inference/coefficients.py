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
from .joint_tests import wald_tests
from .nonparametric.incidence import AalenJohansen
from .predictions import Predictor
from .result import captioned, p_in_words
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

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the coefficients."""
        raise NotImplementedError

    @cached_property
    def observed(self) -> AalenJohansen:
        """The incidences of all the units used, whatever their covariates."""
        return AalenJohansen(self._design.data)

    def incidence_curves(self, t: Array, unit: Unit) -> dict[str, Prediction]:
        """The incidence of each cause that it predicts, for the views."""
        raise NotImplementedError

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """Return each coefficient with its error, Wald limits and p-value, then its ratio with its limits."""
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
            "ratio_lower": exponential(lower),
            "ratio_upper": exponential(upper),
            "method": "wald",
        }
        return pd.DataFrame(columns, self.coefficients.index)

    @property
    def _covariates(self) -> Design:
        return self._design

    def _effects_in_words(self, subject: str, table: Any, more: str, less: str) -> str:
        """Sentences on the effects that Wald's tests at 5% show, in the part of the summary for one cause.

        A spline or an interaction has no single direction, so its covariate's columns are tested together.
        """
        coding = self._design.coding
        found: dict[str, list[str]] = {more: [], less: []}
        curved = []
        for term in self._design.terms:
            blocks = [text for text, names in coding.variables.items() if term.name in names]
            columns = [coding.columns[k] for text in blocks for k in coding.blocks[text]]
            if direction := coding.direction(term.name):
                for column in columns:
                    if table.loc[column, "p_value"] < 0.05:
                        word = more if table.loc[column, "estimate"] * direction > 0 else less
                        found[word].append(repr(column) if term.levels else f"a higher {term.name!r}")
            elif self._joint_p_value(table, columns) < 0.05:
                curved.append(repr(term.name))
        clauses = [f"{word} with {' or '.join(changes)}" for word, changes in found.items() if changes]
        start, sentences = subject[0].upper() + subject[1:], []
        if clauses:
            sentences.append(f"{start} is {', and '.join(clauses)} (p < 0.05).")
        if curved:
            changes = "It also changes" if clauses else f"{start} changes"
            sentences.append(
                f"{changes} with {' and '.join(curved)} (p < 0.05 for all of a covariate's terms together)."
            )
        sentences += self._interactions_in_words(table)
        return " ".join(sentences) or f"No covariate is shown to change {subject} (each p > 0.05)."

    def _interactions_in_words(self, table: Any) -> list[str]:
        """A sentence on each interaction that is shown, unless it is part of a higher one."""
        coding, sentences = self._design.coding, []
        for text in coding.interactions:
            *others, last = names = coding.variables[text]
            if not others or any(set(names) < set(wider) for wider in coding.variables.values()):
                continue
            p_value = self._joint_p_value(table, [coding.columns[k] for k in coding.blocks[text]])
            if p_value < 0.05:
                partners = " and ".join(map(repr, others))
                sentences.append(f"The effect of {last!r} depends on {partners} ({p_in_words(p_value)}).")
        return sentences

    def _joint_p_value(self, table: Any, columns: list[str]) -> float:
        """Wald's test that some coefficients in one cause's part of the summary are all zero."""
        covariance: Any = self.covariance
        if covariance.index.nlevels > 1:
            cause = next(cause for cause in self.causes if self.coefficients[cause].equals(table["estimate"]))
            covariance = covariance.loc[cause][cause]
        block = {"": table.index.get_indexer(columns)}
        return float(wald_tests(block, table["estimate"].to_numpy(), covariance.to_numpy())["p_value"].item())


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
        "categories or use fewer covariates. A stress law needs failures at two or more levels of the stress"
    )
