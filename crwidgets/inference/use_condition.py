"""A life regression at one set of covariates, which answers as a plain fit does."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, NoReturn

import pandas as pd

from ..arguments import Seed, listing
from ..checkpoints import cached_property
from ..models.core.model import source
from .checks.notes import cautions
from .checks.regression_check import RegressionCheck, is_rejected, regression_warnings
from .conditions import condition_in_words, prediction_notes
from .decisions.grounds import oldest_age
from .estimation.maximum import maximum_of
from .fit import Fit
from .parametric_result import title_of
from .result import Display, age, captioned, noted
from .uncertainty.intervals import Method
from .uncertainty.roots import Side
from .uncertainty.shown import shown_parameters


class UseCondition(Fit):
    """What `LifeRegression.at` returns. Its limits allow for the error of every coefficient.

    Attributes:
        model: The competing risks at this condition.
        regression: The regression.
        values: The covariates, as they were given.
    """

    def __init__(self, regression: Any, values: Mapping[str, Any] | None = None, /, **named: Any) -> None:
        whole, unit = maximum_of(regression), regression.design.unit(values, named)
        if others := [cause for cause in whole.model.causes if cause not in regression.causes]:
            raise ValueError(
                f"masked causes or inspections tie {listing(others)} to the other causes, so at() needs a "
                "family for every cause"
            )
        given = {**({} if values is None else values), **named}
        self.regression = regression
        self.values = {
            name: value.item() if hasattr(value, "item") else value for name, value in given.items()
        }
        self._maximum, self._families = whole.centred(unit.row), None
        self.model, self.data, self.loglik = self._maximum.life, regression.data, regression.loglik
        self.causes = regression.causes

    @cached_property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Any lack of fit, assumed value or extrapolation, and what else to know before trusting the fit."""
        oldest = age(oldest_age(self._maximum), self.data)
        ages = f"At this condition, the oldest unit in the data counts as having reached {oldest}."
        return (*self._answer_notes(None), ages, *cautions(maximum_of(self.regression)))

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the model's parameters."""
        names = list(self.model.parameters)
        return super().covariance.loc[names, names]

    def intervals(self, level: float = 0.95, method: Method = "wald", side: Side = "both") -> pd.DataFrame:
        """Return each parameter at this condition with its limits, as `Fit.intervals` does."""
        return self._noted(super().intervals(level, method, side), None)

    def check(  # type: ignore[override]
        self, *, replicates: int | None = None, rng: Seed = 0, executor: Executor | None = None
    ) -> RegressionCheck:
        """Return the check of the regression."""
        check: RegressionCheck = self.regression.check(replicates=replicates, rng=rng, executor=executor)
        return check

    def verdict(self, tolerance: float = 0.05) -> NoReturn:
        """Refuse, since a verdict needs data from this condition."""
        raise ValueError("a verdict needs data from this condition; use cr.pooling_error(use.model) instead")

    @property
    def heading(self) -> str:
        """One line of plain text that says what this is."""
        return f"{title_of(self._maximum)} life at {self._condition}, from a regression"

    @property
    def conclusion(self) -> str:
        """The B10 life and the median, and whether the check rejects the model that gives them."""
        early, median = (age(life, self.data) for life in self.model.quantile([0.1, 0.5]))
        doubt = ", but this model does not fit the data" if is_rejected(self.regression) else ""
        return f"At {self._condition}, 10% of units fail by {early} and half by {median}{doubt}."

    @property
    def _condition(self) -> str:
        design = self.regression.design
        numbers = {
            term.name: term.read(self.values[term.name])
            if term.name in self.values
            else term.typical(design.data.count)
            for term in design.terms
        }
        return condition_in_words(design.terms, numbers) or "any condition"

    def _noted(self, table: pd.DataFrame, given: Mapping[str, Any] | None) -> pd.DataFrame:
        return noted(table, partial(self._answer_notes, None))

    def _answer_notes(self, given: Mapping[str, Any] | None) -> list[str]:
        return [*regression_warnings(self.regression), *prediction_notes(self.regression.design, self.values)]

    def _code(self, prefix: str = "") -> str:
        return f"{source(self.regression, prefix)}.at({source(self.values)})"

    def _display(self) -> Display:
        return Display(self.conclusion, self.heading, captioned(shown_parameters(self._maximum)), self.notes)

    def __reduce__(self) -> tuple[Any, ...]:
        return UseCondition, (self.regression, self.values)
