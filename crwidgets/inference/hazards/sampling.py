"""Clusters and weights: which units are independent of each other, and how much each one counts."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arguments import Array, Indices, listing, plural
from ...data.columns import pandas_column, same_length
from ...data.lifedata import LifeData, file_rows, take_rows, with_fields, with_file_rows
from ..covariates import Design
from ..groups import covariate
from ..likelihood.specification import _weights as checked_weights

#: With fewer clusters, or fewer failures, than this, robust errors get a warning.
FEW = 40


class Sampling(NamedTuple):
    """The rows that a regression with robust errors uses.

    Attributes:
        arguments: ``cluster`` and ``weights``, where given: a name, or a number for each row of the data.
        left_out: The notes on rows that have no cluster or no weight.
        rows: Where each row is in the data.
        units: Its number of units.
        weights: The weight of each of those units.
        clusters: The number of its cluster, or None if each unit is a cluster of its own.
    """

    arguments: dict[str, str | Array]
    left_out: tuple[str, ...]
    rows: Indices
    units: Array
    weights: Array
    clusters: Indices | None

    def chosen(self, data: LifeData) -> LifeData:
        """These rows of the data. An error about one of them still gives its number in the whole."""
        if len(self.rows) == len(data):
            return data
        part = take_rows(data, self.rows)
        return with_file_rows(part, self.rows + 1) if file_rows(data) is None else part

    def taken(self, rows: Indices) -> "Sampling":
        """Some of the rows, in this order."""
        clusters = None if self.clusters is None else np.unique(self.clusters[rows], return_inverse=True)[1]
        if clusters is not None and not clusters.any():
            raise ValueError("cluster is the same in all the rows used; robust errors need several clusters")
        return self._replace(
            rows=self.rows[rows], units=self.units[rows], weights=self.weights[rows], clusters=clusters
        )

    @property
    def size(self) -> int:
        """The number of clusters."""
        return int(self.units.sum() if self.clusters is None else self.clusters.max() + 1)

    def weighted(self, data: LifeData) -> LifeData:
        """These rows' data, with the weights multiplied into the counts."""
        return with_fields(data, count=self.units * self.weights)

    def totals(self, influence: Array) -> Array:
        """Independent parts of an error, whose squares add up to its variance, from each row's part."""
        if self.clusters is None:
            return np.asarray(influence / np.sqrt(self.units))
        totals = np.bincount(self.clusters, influence)
        return np.asarray(totals - totals.mean())  # The scores of a check do not add up to 0.

    def covariance(self, influence: Array) -> Array:
        """The covariance of some estimates, from each row's influence on them, (estimates, rows)."""
        totals = np.array([self.totals(line) for line in influence], ndmin=2)[: len(influence)]
        return np.asarray(totals @ totals.T)

    def notes(self, design: Design, failures: float) -> list[str]:
        """Which errors are shown, and whether they can be trusted."""
        reasons = []
        if self.clusters is not None:
            name = self.arguments["cluster"]
            reasons.append(plural(self.size, "cluster") + (f" by {name!r}" if isinstance(name, str) else ""))
        if "weights" in self.arguments:
            reasons.append("the weights")
        notes = [f"Errors, limits and tests are robust (sandwich): they allow for {' and '.join(reasons)}."]
        number, noun = failures, "failure"
        if self.clusters is not None and self.size < FEW:
            number, noun = self.size, "cluster"
        if number < FEW:
            notes.append(
                f"With only {plural(number, noun)}, robust errors are often too small: the limits are too "
                "narrow, and the p-values of the coefficients are too low."
            )
        if confined := [term.name for term in design.terms if self._is_confined(term.values, term.levels)]:
            notes.append(
                f"A category of {listing(confined)} occurs in one cluster only, so its robust errors and "
                "tests cannot be trusted. Merge categories, or move it to strata=."
            )
        return [*self.left_out, *notes]

    def _is_confined(self, values: Array, levels: tuple[str, ...]) -> bool:
        """Whether a category, or a value of an indicator, lies within one cluster."""
        if self.clusters is None or not (levels or np.isin(values, (0, 1)).all()):
            return False
        return bool(pd.Series(self.clusters).groupby(values).nunique().min() == 1)


def sampling_of(data: LifeData, cluster: Any, weights: Any) -> Sampling:
    """The rows that have a cluster and a weight above 0. Each argument is a name, a column or None."""
    arguments: dict[str, str | Array] = {}
    clusters, amounts, unusable = None, np.ones(len(data)), {}
    if cluster is not None:
        clusters = _cluster_numbers(data, cluster)
        arguments["cluster"] = (
            cluster if isinstance(cluster, str) else np.where(clusters < 0, np.nan, clusters)
        )
        unusable["a missing cluster"] = clusters < 0
    if weights is not None:
        amounts = checked_weights(data, weights)
        arguments["weights"] = weights if isinstance(weights, str) else amounts
        unusable["a weight of 0"] = amounts == 0
    rows = np.flatnonzero(~np.any(list(unusable.values()), axis=0))
    if not len(rows):
        raise ValueError(f"no row can be used: each has {' or '.join(unusable)}")
    notes = tuple(
        f"{plural(bad.sum(), 'row')} left out for {why}." for why, bad in unusable.items() if bad.any()
    )
    return Sampling(arguments, notes, np.arange(len(data)), data.count, amounts, clusters).taken(rows)


def _cluster_numbers(data: LifeData, cluster: Any) -> Indices:
    """The number of each row's cluster, or −1 where its label is missing or blank."""
    if isinstance(cluster, str):
        cluster = covariate(data, cluster)
    if np.ndim(np.array(cluster, dtype=object) if isinstance(cluster, list) else cluster) != 1:
        raise ValueError(f"cluster must name one covariate or give a label for each row, not {cluster!r:.60}")
    same_length(cluster, "cluster", len(data))
    try:
        numbers, labels = pd.factorize(pd.Series(pandas_column(cluster)))
    except TypeError:
        raise ValueError(f"the labels of cluster must be numbers or text, not {cluster!r:.60}") from None
    if not pd.api.types.is_numeric_dtype(labels):
        blank = [number for number, label in enumerate(labels) if not str(label).strip()]
        numbers[np.isin(numbers, blank)] = -1
    return numbers
