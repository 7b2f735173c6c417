"""Each row's share of the total risk in each risk set: the weights in every sum of a partial likelihood."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...arguments import Array, Indices
from ...checkpoints import cached_property
from ..nonparametric.risk_sets import RiskSets


class Stay(NamedTuple):
    """Rows that are in the risk sets from ``first`` up to ``stop``, weighted by row and by time."""

    rows: Indices
    first: Indices
    stop: Indices
    row_weights: Array
    time_weights: Array


class WeightedSets(RiskSets):
    """Risk sets that can list who is in them, and with what weight."""

    def stays(self) -> list[Stay]:
        """Every stay of a row in a run of risk sets."""
        first = np.zeros_like(self.stop) if self.first is None else self.first
        return [Stay(np.arange(len(first)), first, self.stop, self.data.count, np.ones(len(self.times)))]

    @cached_property
    def trees(self) -> list["_Tree"]:
        """The stays, cut up for `_TreeShares`."""
        return [_tree(stay) for stay in self.stays()]


class Shares(Protocol):
    """A matrix of risk sets by rows, each of whose lines adds up to 1. It is never formed."""

    #: The log of each risk set's total risk.
    log_total: Array

    def mean(self, values: Array) -> Array:
        """For each risk set, the mean of the rows' ``values``, weighted by their shares."""

    def expected(self, failures: Array) -> Array:
        """For each row, its share of these ``failures`` in each risk set, added up."""


def shares_of(sets: WeightedSets, predictor: Array) -> Shares:
    """The shares for these log risks: by running sums, unless those would lose a risk set to rounding."""
    top = float(predictor.max())
    risks = np.exp(predictor - top) * sets.data.count
    total = sets.total(risks)
    # Late entrants are taken out of a running sum by subtraction.
    least = 1e-200 if sets.first is None else 1e-4 * risks.mean()
    if total.min() > least:
        return _RunningShares(sets, risks, total, np.log(total) + top)
    return _TreeShares(sets.trees, predictor)


@dataclass
class _RunningShares:
    sets: RiskSets
    risks: Array
    total: Array
    log_total: Array

    def mean(self, values: Array) -> Array:
        return self.sets.total(self.risks * values) / self.total

    def expected(self, failures: Array) -> Array:
        return self.risks * self.sets.exposure(failures / self.total)


class _Tree(NamedTuple):
    """Stays as parts of a segment tree over the risk sets; ``paths`` has the nodes above each risk set."""

    rows: Indices
    nodes: Indices
    log_weights: Array
    paths: Indices
    time_weights: Array


def _tree(stay: Stay) -> _Tree:
    times = len(stay.time_weights)
    depth = times.bit_length()
    low, high = stay.first + 2**depth, stay.stop + 2**depth
    members, nodes = [], []
    for _ in range(depth):
        left = np.flatnonzero((low < high) & (low % 2 == 1))
        right = np.flatnonzero((low < high) & (high % 2 == 1))
        members += [left, right]
        nodes += [low[left], high[right] - 1]
        low, high = (low + 1) // 2, high // 2
    member = np.concatenate(members)
    paths = (np.arange(times) + 2**depth) >> np.arange(depth)[:, None]
    log_weights = np.log(stay.row_weights[member])
    return _Tree(stay.rows[member], np.concatenate(nodes), log_weights, paths, stay.time_weights)


class _TreeShares:
    """Shares for risks of any range. Each node has its own scale, and nothing is subtracted."""

    def __init__(self, trees: list[_Tree], predictor: Array) -> None:
        self._trees, self._rows = trees, len(predictor)
        self._nodes = int(trees[0].paths.max()) + 1
        self._within, logs = [], []
        for tree in trees:
            log_risks = predictor[tree.rows] + tree.log_weights
            top = np.full(self._nodes, -np.inf)
            np.maximum.at(top, tree.nodes, log_risks)
            risks = np.exp(log_risks - top[tree.nodes])
            total = np.bincount(tree.nodes, risks, self._nodes)
            self._within.append(risks / total[tree.nodes])
            with np.errstate(divide="ignore"):
                logs.append((top + np.log(total))[tree.paths] + np.log(tree.time_weights))
        top = np.max(logs, axis=(0, 1))
        across = np.exp(logs - top)
        self.log_total: Array = top + np.log(across.sum(axis=(0, 1)))
        self._across = across / across.sum(axis=(0, 1))

    def mean(self, values: Array) -> Array:
        mean = np.zeros_like(self.log_total)
        for tree, within, across in zip(self._trees, self._within, self._across, strict=True):
            by_node = np.bincount(tree.nodes, within * values[tree.rows], self._nodes)
            mean += (across * by_node[tree.paths]).sum(axis=0)
        return mean

    def expected(self, failures: Array) -> Array:
        expected = np.zeros(self._rows)
        for tree, within, across in zip(self._trees, self._within, self._across, strict=True):
            by_node = np.bincount(tree.paths.ravel(), (across * failures).ravel(), self._nodes)
            expected += np.bincount(tree.rows, within * by_node[tree.nodes], self._rows)
        return expected
