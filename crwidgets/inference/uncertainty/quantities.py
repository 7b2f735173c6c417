"""What limits can be put on. Each quantity is a vector, on a scale that rises with it and has no ends."""

from __future__ import annotations

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np

from ...arguments import Array, Indices, Mask, as_floats
from ...models.core.logs import X_LIMIT, log_H_at
from ..estimation.maximum import Maximum
from ..likelihood.effects import RisksWithEffects, baseline_of
from ..likelihood.lines import Lines
from . import derivatives
from .derivatives import Derivatives
from .wald import chance, exponential, normal_of


class Quantity(ABC):
    """Some numbers that follow from a model. ``which`` picks among them, by place.

    Attributes:
        size: How many there are.
        risks: The risks on which they depend, or None if they depend on the whole model.
        units: For a regression, each number's row of the design: 1, and then a unit's covariates.
            With None, the numbers are those of the baseline, whose covariates are all 0.
        rises_with_risk: For a figure of a life, whether one more risk would raise it.
        is_slow: Whether `of_model` takes too long for a profile, so that Wald's limits stand in off lines.
    """

    size: int
    risks: tuple[str, ...] | None
    units: Array | None = None
    rises_with_risk = False
    is_slow = False

    @property
    def cause(self) -> str | None:
        """The risk on which they depend, if it is only one."""
        return self.risks[0] if self.risks and len(self.risks) == 1 else None

    @property
    def on_lines(self) -> Mask:
        """Which of the numbers `of_lines` can give."""
        return np.ones(self.size, dtype=bool)

    def of_each_risk(self, causes: Sequence[str]) -> list[Quantity]:
        """For a figure of several risks that any one of them can decide, that figure of each risk alone."""
        return []

    @abstractmethod
    def of_model(self, model: Any, which: Indices) -> Array:
        """Some of the numbers, for any model."""

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """One of the numbers for each of a batch of lines, which are those of its risks and its unit."""
        raise NotImplementedError

    @abstractmethod
    def natural(self, linked: Array, /) -> Array:
        """All the numbers in their own units. ±∞ become the ends of their range."""

    def walls(self, place: int) -> tuple[float, float]:
        """The values beyond which one of the numbers is as good as at an end of its range."""
        return -X_LIMIT, X_LIMIT


class OfLife(Quantity):
    """A figure of a life at some times or probabilities. It is positive, and in logs, unless a kind differs.

    Args:
        at: The time or the probability for each number.
        risks: The risks that act, if not all of them do.
        covariates: For a regression, each number's covariates, of shape (numbers, covariates).
    """

    natural = staticmethod(exponential)
    #: The greatest value of ``at``.
    last = np.inf

    def __init__(
        self, at: Array, risks: tuple[str, ...] | None = None, covariates: Array | None = None
    ) -> None:
        self.at, self.size, self.risks = at, len(at), risks
        if covariates is not None and covariates.shape[1]:
            self.units = np.column_stack([np.ones(len(at)), covariates])

    @property
    def on_lines(self) -> Mask:
        """Those that are not at an end of the range of ``at``."""
        return (self.at > 0) & (self.at < self.last)

    def of_each_risk(self, causes: Sequence[str]) -> list[Quantity]:
        """None, if this is already the figure of one risk."""
        return [] if self.cause else [self._of_risk(cause) for cause in self.risks or causes]

    def of_model(self, model: Any, which: Indices) -> Array:
        """From the life of each unit in turn."""
        if self.units is None:
            return self._of_life(self._acting(baseline_of(model)), self.at[which])
        assert isinstance(model, RisksWithEffects)
        found = np.zeros(len(which))
        units, unit = np.unique(self.units[which, 1:], axis=0, return_inverse=True)
        for number, covariates in enumerate(units):
            own = unit.ravel() == number
            found[own] = self._of_life(self._acting(model.at(covariates)), self.at[which[own]])
        return found

    @abstractmethod
    def _of_life(self, life: Any, at: Array) -> Array: ...

    def _acting(self, model: Any) -> Any:
        if self.risks is None:
            return model
        if self.cause is not None:
            return model.marginal(self.cause)
        return model.without(*(cause for cause in model.causes if cause not in self.risks))

    def _of_risk(self, cause: str) -> Self:
        alone = copy.copy(self)
        alone.risks = (cause,)
        return alone


class Quantile(OfLife):
    """The times by which given fractions have failed."""

    last = 1.0

    def _of_life(self, life: Any, at: Array) -> Array:
        return np.asarray(np.log(life.quantile(at)))

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """ln t, where ln H reaches the level of each fraction."""
        return derivatives.log_quantile(lines, log_H_at(self.at[which]))


class Mean(OfLife):
    """The mean life."""

    @property
    def on_lines(self) -> Mask:
        """All."""
        return np.ones(self.size, dtype=bool)

    def of_each_risk(self, causes: Sequence[str]) -> list[Quantity]:
        """None: the risks shorten the mean together."""
        return []

    def _of_life(self, life: Any, at: Array) -> Array:
        return np.full(len(at), np.log(life.mean()))

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """By quadrature."""
        return derivatives.log_mean(lines)


class Hazard(OfLife):
    """The failure rates at given times."""

    rises_with_risk = True

    def _of_life(self, life: Any, at: Array) -> Array:
        return np.asarray(np.log(life.hazard(at)))

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """ln h."""
        return derivatives.log_hazard(lines, np.log(self.at[which]))


class Cdf(OfLife):
    """The fractions failed by given times, as ln H."""

    natural = staticmethod(chance)
    rises_with_risk = True

    def _of_life(self, life: Any, at: Array) -> Array:
        return np.asarray(np.log(life.cumulative_hazard(at)))

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """ln H."""
        return derivatives.log_H(lines, np.log(self.at[which]))

    def walls(self, place: int) -> tuple[float, float]:
        """Where a float can no longer tell the fraction from 0 or from 1."""
        return -X_LIMIT, 3.7


class Reliability(OfLife):
    """The fractions that survive given times, as −ln H."""

    def _of_life(self, life: Any, at: Array) -> Array:
        return np.asarray(-np.log(life.cumulative_hazard(at)))

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """−ln H."""
        return derivatives.log_H(lines, np.log(self.at[which])).times(-1.0)

    def natural(self, linked: Array, /) -> Array:
        """exp(−H)."""
        return np.exp(-exponential(-linked))

    def walls(self, place: int) -> tuple[float, float]:
        """Where a float can no longer tell the fraction from 0 or from 1."""
        return -6.6, X_LIMIT


class Incidence(Cdf):
    """The fractions failed from one cause by given times, which may be infinite, with its rivals acting."""

    def __init__(self, cdf: OfLife, of: str, causes: Sequence[str]) -> None:
        self.at, self.size, self.risks, self.units = cdf.at, cdf.size, cdf.risks, cdf.units
        self._of, self._log_weights = of, np.array([0.0 if cause == of else -np.inf for cause in causes])

    @property
    def on_lines(self) -> Mask:
        """Those after time 0."""
        return self.at > 0

    def of_each_risk(self, causes: Sequence[str]) -> list[Quantity]:
        """None: an incidence has no meaning for a risk alone."""
        return []

    def _of_life(self, life: Any, at: Array) -> Array:
        if np.isinf(at).all():
            return log_H_at(np.full(len(at), life.cause_probability(self._of)))
        return log_H_at(np.asarray(life.incidence(at, self._of)))

    def of_lines(self, lines: Lines, which: Indices) -> Derivatives:
        """By quadrature."""
        return derivatives.log_log(derivatives.log_failing(lines, np.log(self.at[which]), self._log_weights))


class Function(OfLife):
    """The numbers that a user's function gives for a model; those that cannot reach 0 are taken in logs.

    Attributes:
        shape: The shape of what it returns.
    """

    #: A number is taken to be positive by its nature if it still is this many standard errors lower.
    _FAR = 5.0

    def __init__(
        self,
        maximum: Maximum,
        function: Callable[[Any], Any],
        risks: tuple[str, ...] | None,
        covariates: Array,
    ) -> None:
        self._function, self.risks = function, risks
        first = maximum.model.at(covariates[0]) if covariates.shape[1] else baseline_of(maximum.model)
        returned = as_floats(function(self._acting(first)), "what the function returns")
        self.shape = returned.shape
        places = np.tile(np.arange(returned.size, dtype=float), len(covariates))
        super().__init__(places, risks, np.repeat(covariates, returned.size, axis=0))
        self._in_logs = np.zeros(returned.size, dtype=bool)
        self._in_logs = np.array([self._stays_positive(maximum, i) for i in range(returned.size)], dtype=bool)

    def _stays_positive(self, maximum: Maximum, place: int) -> bool:
        normal, which = normal_of(maximum), np.array([place])
        slopes = normal.slopes(lambda model: self.of_model(model, which)).ravel()[normal.ridges.shape[1] :]
        downhill = -np.nan_to_num(slopes, posinf=0, neginf=0)
        try:
            far = normal.model(normal.root @ downhill * self._FAR / (np.linalg.norm(downhill) or 1))
            return bool(min(self.of_model(model, which)[0] for model in (maximum.model, far)) > 0)
        except (ValueError, ArithmeticError):
            return False

    @property
    def on_lines(self) -> Mask:
        """None."""
        return np.zeros(self.size, dtype=bool)

    def of_each_risk(self, causes: Sequence[str]) -> list[Quantity]:
        """None, since its meaning is not known."""
        return []

    def _of_life(self, life: Any, at: Array) -> Array:
        places = at.astype(np.intp)
        values = np.asarray(self._function(life), dtype=float).ravel()[places]
        with np.errstate(all="ignore"):
            return np.where(self._in_logs[places], np.log(values), values)

    def natural(self, linked: Array, /) -> Array:
        """The function's own values."""
        return np.where(self._in_logs[self.at.astype(np.intp)], exponential(linked), linked)

    def walls(self, place: int) -> tuple[float, float]:
        """The range of a float."""
        return (-X_LIMIT, X_LIMIT) if self._in_logs[int(self.at[place])] else (-1e300, 1e300)
