"""`interval` and `predict`, which a fit and every regression answer in the same way."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arguments import Array, Values, position, shaped
from .conditions import prediction_notes
from .covariates import Design, Units, units_of
from .result import ALL, Result, noted
from .uncertainty.intervals import METHODS, Limits, Method
from .uncertainty.questions import Asked
from .uncertainty.roots import Side
from .uncertainty.wald import Prediction

Given = Mapping[str, Any] | pd.DataFrame | None
_NOT_CALIBRATED = "Calibration was not possible here, so the profile likelihood is used instead."


class Interval(tuple[Values, Values]):
    """The pair (lower, upper).

    Attributes:
        method: The method of the limits. It is "profile" if any of them could not be calibrated.
    """

    method: str
    #: Finds the notes when they are wanted, since a check takes a moment.
    _find_notes: Callable[[], Sequence[str]] = tuple

    @property
    def notes(self) -> tuple[str, ...]:
        """Any change of method; for a regression, also any lack of fit, assumed value or extrapolation."""
        return tuple(self._find_notes())

    def __repr__(self) -> str:
        return "\n# ".join([super().__repr__(), *self.notes]).replace("\n", "  ", 1)

    def __getstate__(self) -> dict[str, Any]:
        return {"method": self.method, "_find_notes": partial(tuple, self.notes)}


class Predictor(Result):
    """A result that gives lives or probabilities, with limits."""

    #: What it can predict.
    quantities: tuple[str, ...]

    @property
    def _has_prior(self) -> bool:
        return False

    def interval(
        self,
        quantity: Asked,
        at: ArrayLike | None = None,
        cause: object = None,
        level: float = 0.95,
        values: Given = None,
        *,
        side: Side = "both",
        method: Method = "wald",
        **named: Any,
    ) -> Interval:
        """Return the limits of a prediction, in the shape of ``at``, with a row for each unit.

        The arguments are those of `predict`. The pair has the attribute ``method``.
        """
        units, method, given = self._units(values, named, method)
        limits, points = self._limits(quantity, at, cause, units, level, side, method)
        like = points if units.given is None else np.zeros((len(units.rows), *points.shape))
        pair = Interval((shaped(limits.lower, like), shaped(limits.upper, like)))
        pair.method = next((used for used in limits.method if used != method), method)
        changed = [] if pair.method in (method, "credible") else [_NOT_CALIBRATED]
        pair._find_notes = lambda: [*changed, *self._answer_notes(given)]
        return pair

    def predict(
        self,
        quantity: Asked,
        at: ArrayLike | None = None,
        cause: object = None,
        level: float = 0.95,
        values: Given = None,
        *,
        side: Side = "both",
        method: Method = "wald",
        **named: Any,
    ) -> pd.DataFrame:
        """Return a table of estimate, standard_error, lower, upper and method, for each unit and point.

        Args:
            quantity: "incidence". A fit or a life regression also takes "quantile", "cdf", "reliability",
                "hazard", "mean", "cause_probability", or any function of the model.
            at: The times; for "quantile", the probabilities.
            cause: The cause of an incidence or a probability, by default the only one or the regression's
                own. With the other quantities, it asks for that risk acting alone.
            level: The confidence level.
            values: The covariates: a mapping, or a data frame with a row for each unit. One that a mapping
                leaves out takes its median or commonest value.
            side: "lower" or "upper" for one bound. The other end is then that of the quantity's range.
            method: "wald", the delta method, is too narrow with few failures. A fit or a life regression
                also takes "profile", which follows the likelihood, and "calibrated", which holds its level
                from about five failures up. A fit with a prior has only "credible" limits.
            **named: The covariates, as keywords. A list gives a value for each unit.

        A regression's table has ``notes``, which it shows: any lack of fit, assumed value or extrapolation.

        Example:
            >>> import crwidgets as cr
            >>> motors = cr.life_regression(cr.datasets.imotor(), arrhenius="temp")
            >>> motors.predict("quantile", 0.1, temp=[130, 150])["estimate"].round(-1).tolist()
            [22800.0, 7290.0]
        """
        units, method, given = self._units(values, named, method)
        prediction, points = self._prediction(quantity, at, cause, units)
        if method == "wald" and not self._has_prior:
            limits = Limits(*prediction.limits(level, side), [method] * len(prediction.linked))
        else:
            limits, _ = self._limits(quantity, at, cause, units, level, side, method)
        columns: dict[str, Any] = {}
        if at is not None:
            columns["probability" if quantity == "quantile" else "time"] = np.tile(
                points.ravel(), len(units.rows)
            )
        columns["cause"] = self._cause_for(quantity, cause) or ALL
        columns |= {"estimate": prediction.estimate, "standard_error": prediction.standard_error}
        table = pd.DataFrame(columns | limits._asdict())
        if units.given is not None:
            each = units.given.iloc[np.repeat(np.arange(len(units.rows)), points.size)]
            each = each.rename(columns={name: f"covariate {name}" for name in table})
            table = pd.concat([each.reset_index(drop=True), table], axis=1)
            table = table.set_axis(each.index) if isinstance(values, pd.DataFrame) else table
        return self._noted(table, given)

    def _noted(self, table: pd.DataFrame, given: Mapping[str, Any] | None) -> pd.DataFrame:
        return table if self._covariates is None else noted(table, partial(self._answer_notes, given))

    def _answer_notes(self, given: Mapping[str, Any] | None) -> list[str]:
        """What goes with an answer for these covariates, or with one that is not about a unit."""
        design = self._covariates
        return [] if design is None or given is None else prediction_notes(design, given)

    @property
    def _covariates(self) -> Design | None:
        return None

    def _units(self, values: Given, named: dict[str, Any], method: Any) -> tuple[Units, Method, Any]:
        """The units, the method, and the covariates as given. One called "method" may still be a keyword."""
        design = self._covariates
        terms = (
            []
            if design is None or (values is not None and "method" in values)
            else [*design.terms, *design.strata]
        )
        for term in terms:
            if term.name == "method" and not (
                isinstance(method, str) and method in set(METHODS) - set(term.levels)
            ):
                named, method = named | {"method": method}, "wald"
        units = units_of(design, values, named)
        given = {**({} if values is None else values), **named} if units.given is None else units.given
        return units, method, given

    def _cause_for(self, quantity: Asked, cause: object) -> str | None:
        """The cause that a prediction is about, in its standard spelling."""
        raise NotImplementedError

    def _prediction(
        self, quantity: Asked, at: ArrayLike | None, cause: object, units: Units
    ) -> tuple[Prediction, Array]:
        """A number for each unit and point in turn, and the points in the shape of ``at``."""
        raise NotImplementedError

    def _limits(
        self,
        quantity: Asked,
        at: ArrayLike | None,
        cause: object,
        units: Units,
        level: float,
        side: Side,
        method: str,
    ) -> tuple[Limits, Array]:
        """The limits of `_prediction`, and the points."""
        position(method, ["wald"], "method")
        prediction, points = self._prediction(quantity, at, cause, units)
        return Limits(*prediction.limits(level, side), [method] * len(prediction.linked)), points
