"""Weights for the rows of an estimate, alone or by group."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from numpy.typing import ArrayLike

from ...arguments import Array, plural
from ...data.lifedata import LifeData, take_rows
from ..groups import Groups
from .estimate import StepEstimate
from .risk_sets import RiskSets, failed_rows

Weights: TypeAlias = str | ArrayLike | None
E = TypeVar("E", bound=StepEstimate)


def _values(data: LifeData, weights: Weights) -> Array:
    """A number for each row, checked as `fit` checks it."""
    from ..likelihood.specification import _weights  # It loads the models, which unweighted estimates skip.

    return _weights(data, weights)


def checked_weights(data: LifeData, weights: Weights) -> str | Array | None:
    """The argument ``weights`` as a result keeps it: a covariate's name, or a number for each row."""
    if weights is None:
        return None
    values = _values(data, weights)
    return weights if isinstance(weights, str) else values


def counted_rows(data: LifeData, weights: str | Array | None) -> LifeData:
    """The rows that an estimate rests on: those whose weight is not 0."""
    return data if weights is None else take_rows(data, _values(data, weights) > 0)


def risk_sets_of(data: LifeData, cause: str | None, weights: str | Array | None) -> RiskSets:
    """The risk sets for one cause, or for all failures. Any weights are scaled so that the largest is 1."""
    used = counted_rows(data, weights)
    plain = RiskSets(used, failed_rows(used, cause))
    if weights is None:
        return plain
    values = _values(data, weights)
    values = values[values > 0] / values.max()
    sets = plain.weighted(values)
    sets.squared = plain.weighted(values**2)
    return sets


def weight_notes(data: LifeData, weights: str | Array | None) -> list[str]:
    """Say what the weights change, and what they do not."""
    if weights is None:
        return []
    notes = ["The rows are weighted, and the standard errors are robust. Numbers at risk are not weighted."]
    if unused := data.count[_values(data, weights) == 0].sum():
        notes.append(f"{plural(unused, 'unit')} left out for a weight of 0.")
    return notes


class WeightedGroups(Groups[E]):
    """One estimate for each group, made from its rows and their weights."""

    def __init__(self, data: LifeData, by: Any, estimator: Callable[..., E], weights: Any) -> None:
        self._weights, self._of_rows = checked_weights(data, weights), _values(data, weights)
        super().__init__(data, by, estimator)

    def _estimate(self, estimator: Callable[..., E], name: str, part: LifeData) -> E:
        own = self._of_rows[self.grouping.codes == self.grouping.levels.index(name)]
        if not own.any():
            raise ValueError(f"weights are all 0 in the group {name!r}")
        return estimator(part, self._weights if isinstance(self._weights, str) else own)

    def _code(self, prefix: str = "cr.") -> str:
        return f"{self.first._weighted_code(prefix, self._weights)[:-1]}, by={self.grouping.by!r})"


def whole_or_by_group(data: LifeData, by: Any, weights: Any, estimator: Callable[[LifeData, Any], E]) -> Any:
    """The ``estimator`` of some rows and their weights, applied to all the data or to each group."""
    if by is None:
        return estimator(data, weights)
    if weights is None:
        return Groups(data, by, lambda part: estimator(part, None))
    return WeightedGroups(data, by, estimator, weights)
