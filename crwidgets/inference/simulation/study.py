"""The one simulator: the design of a study, observed or planned, which can be repeated under any model."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...arguments import Array, Indices, Mask
from ...data.causes import CENSORED, UNKNOWN
from ...data.lifedata import LifeData, outcome_labels, take_rows, with_fields
from ...models.core.lifetime import Lifetime, censoring_times, draw_lives
from ..likelihood.effects import risk_alone
from ..likelihood.problem import Problem
from ..likelihood.samples import Samples
from .strata import Stratum

#: A regression's distinct covariates are levels if they are this few, with this many units on average.
_MOST_LEVELS, _UNITS_A_LEVEL = 50, 3


class Study(ABC):
    """A way of collecting life data.

    Attributes:
        labels: The outcomes of every sample.
        is_open: Which of the model's causes each is open to, of shape (outcomes, causes).
        rows: About how many rows each sample has.
    """

    labels: tuple[str, ...]
    is_open: Mask
    rows: int

    @staticmethod
    def of(problem: Problem) -> Study:
        """The design of a problem's data: entry times, covariates, censoring, inspections and masking."""
        return _ByMode(problem) if problem.has_modes else _Observed(problem)

    @staticmethod
    def planned(causes: tuple[str, ...], n: int, censor: float | Lifetime | None, mask: float) -> Study:
        """A test of ``n`` new units, in which a failure's cause stays unknown with the chance ``mask``."""
        return _Planned(causes, n, censor, mask)

    @abstractmethod
    def repeat(self, model: Any, size: int, rng: np.random.Generator) -> Samples:
        """Simulate the study ``size`` times, under a model that has its causes."""


class _Observed(Study):
    """Causes are masked as often as they were. Each level of a test has its own end and inspections."""

    def __init__(self, problem: Problem) -> None:
        if not isinstance(problem.data, LifeData):
            raise ValueError("only a study of life data can be repeated by simulation, not an event history")
        self.labels, self.is_open, records = _recording(problem)
        data = with_fields(problem.data, covariates=None)
        self._strata = [
            Stratum(take_rows(data, rows), self.labels, records, problem.covariates, units)
            for rows, units in _strata(data, problem.covariates)
        ]
        self.rows = sum(stratum.rows for stratum in self._strata)

    def repeat(self, model: Any, size: int, rng: np.random.Generator) -> Samples:
        first, *others = (stratum.repeat(model, size, rng) for stratum in self._strata)
        return first.joined(*others) if others else first


class _ByMode(Study):
    """Units stayed on test after a part failed, so each mode is a study of its own."""

    def __init__(self, problem: Problem) -> None:
        causes = problem.model.causes
        self.labels = (*causes, CENSORED)
        self.is_open = np.eye(len(causes) + 1, len(causes)) > 0
        self._studies = {cause: _Observed(problem.factor(cause, problem.model)) for cause in causes}
        self.rows = sum(study.rows for study in self._studies.values())

    def repeat(self, model: Any, size: int, rng: np.random.Generator) -> Samples:
        parts = []
        for j, (cause, study) in enumerate(self._studies.items()):
            own = study.repeat(risk_alone(model, cause), size, rng)
            outcome = np.where(own.failed, j, len(self._studies))
            parts.append(own.having(labels=self.labels, outcome=outcome, mode=np.full(outcome.shape, j)))
        return parts[0].joined(*parts[1:])


class _Planned(Study):
    def __init__(self, causes: tuple[str, ...], n: int, censor: float | Lifetime | None, mask: float) -> None:
        self.labels, self.rows = (*causes, UNKNOWN, CENSORED), n
        self.is_open = np.vstack([np.eye(len(causes)), np.ones(len(causes)), np.zeros(len(causes))]) > 0
        self._censor, self._mask = censor, mask

    def repeat(self, model: Any, size: int, rng: np.random.Generator) -> Samples:
        life, cause = draw_lives(model, size * self.rows, rng)
        stop = censoring_times(self._censor, len(life), rng)
        time = np.minimum(life, stop)
        if np.isinf(time).any():
            raise ValueError("some units of this model never fail; give censor=, a time to stop the test")
        outcome = np.where(rng.random(len(life)) < self._mask, len(self.labels) - 2, cause)
        outcome[life > stop] = len(self.labels) - 1
        shape = (size, self.rows)
        return Samples(self.labels, outcome.reshape(shape), time.reshape(shape), np.ones(shape))


def levels_of(data: Any, covariates: Array | None) -> Indices | None:
    """The number of each row's level; None if the rows do not share a few sets of covariates."""
    if covariates is None or not len(covariates):
        return np.zeros(len(data), dtype=np.intp)
    most = min(_MOST_LEVELS, data.n / _UNITS_A_LEVEL)
    if len(np.unique(covariates[:, :: len(data) // 1000 + 1], axis=1).T) > most:
        return None
    level: Indices = np.unique(covariates, axis=1, return_inverse=True)[1].ravel()
    return level if level.max() + 1 <= most else None


def _strata(data: LifeData, covariates: Array | None) -> list[tuple[Indices, Indices]]:
    """The rows of each level and the one row whose covariates they share; with no levels, every row."""
    rows, level = np.arange(len(data)), levels_of(data, covariates)
    if level is None:
        return [(rows, rows)]
    members = [rows[level == number] for number in range(level.max() + 1)]
    return [(own, np.full(len(own), own[0])) for own in members]


def _recording(problem: Problem) -> tuple[tuple[str, ...], Mask, Array]:
    """The outcomes, the causes open to each, and their chances given each cause: (causes, outcomes)."""
    labels, is_open, units = list(outcome_labels(problem.rows)), problem.open, problem.units
    causes = problem.model.causes
    # A cause that no failure is open to would have been recorded by name.
    unseen = [j for j in range(len(causes)) if not units @ is_open[:, j]]
    added = {causes[j]: np.arange(len(causes)) == j for j in unseen} | {CENSORED: np.zeros(len(causes), bool)}
    for label, row in added.items():
        if label not in labels:
            labels.append(label)
            is_open, units = np.vstack([is_open, row]), np.append(units, 0.0)
    units = np.where(np.isin(labels, [causes[j] for j in unseen]), 1.0, units)
    shares = is_open * (problem.known + 0.5)
    records = (shares * (units / np.maximum(shares.sum(axis=1), 0.5))[:, None]).T
    return tuple(labels), is_open, records / records.sum(axis=1, keepdims=True)
