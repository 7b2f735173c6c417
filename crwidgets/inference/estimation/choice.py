"""Choosing a family for each cause by AICc, and saying what that choice leaves open."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...arguments import as_floats
from ...data.causes import FAILURE, cause_index, cause_name
from ...data.lifedata import LifeData
from ...models.families.family import Family
from ...models.risks.competing import CompetingRisks
from ..errors import NoMaximumError
from ..likelihood.specification import problem_of
from ..result import Result, figure
from .estimate import estimate, factors_of
from .maximum import Maximum

#: Families whose AICc is within this of the best fit about equally well.
CLOSE = 2.0
#: Their lives disagree if the longest is this many times the shortest.
_APART = 1.2
_LIVES = {"B1": 0.01, "B10": 0.1, "median": 0.5}
_MOST_COMBINATIONS = 64


class Candidate(NamedTuple):
    """One family tried for one cause. Without a maximum it has no ``risk``, and ``reason`` says why."""

    cause: str
    family: str
    risk: Any
    loglik: float
    aicc: float
    reason: str = ""


def offers_choice(model: object) -> bool:
    """Whether ``model`` is a list of families, or a dict with such a list for some cause."""
    options = model.values() if isinstance(model, Mapping) else [model]
    return any(isinstance(option, list | tuple) for option in options)


def choose(data: Any, model: Any) -> Maximum:
    """Fit the best of the families on offer for each cause, and keep all the candidates."""
    options = _options(data, model)
    first = {cause: families[0] for cause, families in options.items()}
    factors = factors_of(problem_of(data, first, None, None, None))
    if factors:
        alone = dict(zip(options, factors, strict=True))
        tried = {cause: _try_each(alone[cause].rows, {}, cause, options[cause]) for cause in options}
    else:
        tried = _try_in_turn(data, options)
    best = {cause: _best(candidates) for cause, candidates in tried.items()}
    maximum = estimate(data, {cause: type(candidate.risk) for cause, candidate in best.items()})
    candidates = tuple(tuple(candidate) for candidates in tried.values() for candidate in candidates)
    return replace(maximum, findings=maximum.findings._replace(candidates=candidates))


def _options(data: LifeData, model: Any) -> dict[str, list[type]]:
    if not isinstance(data, LifeData):
        raise ValueError(f"a choice of families needs LifeData, not {data!r:.60}")
    given = model if isinstance(model, Mapping) else dict.fromkeys(data.causes or (FAILURE,), model)
    options = {}
    for cause, offered in given.items():
        families = list(offered) if isinstance(offered, list | tuple) else [offered]
        if not families or not all(isinstance(one, type) and issubclass(one, Family) for one in families):
            raise ValueError(f"model must list one or more families, such as cr.Weibull, not {offered!r:.80}")
        options[cause_name(cause)] = list(dict.fromkeys(families))
    return options


def _try_each(
    data: LifeData, others: Mapping[str, type], cause: str, families: list[type]
) -> list[Candidate]:
    """Fit each family for one cause, with these families for the other causes."""
    tried = []
    for family in families:
        try:
            found = estimate(data, {**others, cause: family})
        except NoMaximumError as reason:
            tried.append(Candidate(cause, family.__name__, None, -math.inf, math.inf, str(reason)))
        else:
            tried.append(
                Candidate(cause, family.__name__, found.model.risks[cause], found.loglik, found.aicc)
            )
    return tried


def _try_in_turn(data: LifeData, options: dict[str, list[type]]) -> dict[str, list[Candidate]]:
    """Where masks or intervals join the causes, improve one cause at a time until none changes."""
    starts = [
        {cause: families[min(i, len(families) - 1)] for cause, families in options.items()}
        for i in range(max(map(len, options.values())))
    ]
    first = next(iter(options))
    uniform = [_try_each(data, start, first, [start[first]])[0] for start in starts]
    chosen = starts[uniform.index(_best(uniform))]
    tried = {first: uniform}
    unsettled = list(options) if len(options) > 1 else []
    while unsettled:
        cause = unsettled.pop(0)
        tried[cause] = _try_each(data, chosen, cause, options[cause])
        present = tried[cause][options[cause].index(chosen[cause])]
        if _best(tried[cause]).aicc < present.aicc - 1e-6:
            chosen[cause] = type(_best(tried[cause]).risk)
            unsettled = [other for other in options if other != cause]
    return tried


def _best(candidates: list[Candidate]) -> Candidate:
    """The lowest AICc. Where units are too few for any to be finite, the fewest parameters."""
    fitted = [candidate for candidate in candidates if candidate.risk is not None]
    if not fitted:
        raise NoMaximumError(candidates[0].reason)
    return min(fitted, key=lambda one: (one.aicc, len(one.risk.parameters), -one.loglik))


class FamilyChoice(Result):
    """The families that were tried for each cause, as `Fit.choice` gives them.

    Attributes:
        table: A row for each cause and family, with its AICc, the distance from the cause's best, and the
            lives of that risk alone. A family without a maximum has an infinite AICc, and a note.
    """

    def __init__(self, maximum: Maximum) -> None:
        self._maximum = maximum
        self.data, self.causes = maximum.data, maximum.model.causes
        self._chosen = dict(maximum.model.risks)
        self._candidates = [Candidate(*candidate) for candidate in maximum.findings.candidates]
        self._title = "The families tried for each cause; the lowest AICc is best"
        index = pd.MultiIndex.from_tuples([one[:2] for one in self._candidates], names=["cause", "family"])
        self.table = pd.DataFrame([self._row(one) for one in self._candidates], index)
        failed = [f"{one.family} for {one.cause!r}: {one.reason}" for one in self._candidates if one.reason]
        self.notes = (*self.disagreements(), *failed)

    @property
    def conclusion(self) -> str:
        """The family that was chosen for each cause."""
        chosen = (f"{type(risk).__name__} for {cause!r}" for cause, risk in self._chosen.items())
        return f"Of the families tried, the best is {' and '.join(chosen)}."

    def summary(self) -> pd.DataFrame:
        """Return the table of candidates."""
        return self.table

    def life_range(self, p: float = 0.1, cause: object = None) -> tuple[float, float]:
        """Return the least and the greatest life among the families within 2 of the best AICc.

        Args:
            p: The fraction failed that defines the life: 0.1 for the B10 life.
            cause: Asks for that risk acting alone, and not for the whole life.
        """
        fraction = float(as_floats(p, "p", 0, 1))
        causes = self.causes if cause is None else [self.causes[cause_index(cause, self.causes)]]
        close = [[one.risk for one in self._close(name)] for name in causes]
        combinations = list(islice(product(*close), _MOST_COMBINATIONS))
        # Among very many combinations, the extremes are near those of the risks' extremes at the chosen life.
        life = CompetingRisks({name: self._chosen[name] for name in causes}).quantile(fraction)
        for extreme in (min, max):
            combinations.append(tuple(extreme(risks, key=lambda risk: risk.cdf(life)) for risks in close))
        models = (CompetingRisks(dict(zip(causes, risks, strict=True))) for risks in combinations)
        lives = [float(model.quantile(fraction)) for model in models]
        return min(lives), max(lives)

    def disagreements(self) -> list[str]:
        """Return a sentence for each cause whose nearly equal families disagree on B1, B10 or the median."""
        sentences = []
        for cause in self.causes:
            close = self._close(cause)
            lives = np.array([one.risk.quantile(list(_LIVES.values())) for one in close])
            ranges = [
                f"{name} runs from {figure(low)} to {figure(high)}"
                for name, low, high in zip(_LIVES, lives.min(axis=0), lives.max(axis=0), strict=True)
                if high > _APART * low
            ]
            if ranges:
                families = f"{', '.join(one.family for one in close[:-1])} and {close[-1].family}"
                sentences.append(
                    f"For {cause!r}, {families} fit about equally well but disagree: {'; '.join(ranges)}. "
                    "Confidence limits take the chosen family as known."
                )
        return sentences

    def _delta(self, one: Candidate) -> float:
        best = min(other.aicc for other in self._candidates if other.cause == one.cause)
        if one.risk is not None and best == math.inf:
            return 0.0
        return one.aicc - best if one.aicc < math.inf else math.inf

    def _close(self, cause: str) -> list[Candidate]:
        return [one for one in self._candidates if one.cause == cause and self._delta(one) <= CLOSE]

    def _row(self, one: Candidate) -> dict[str, Any]:
        lives = [math.nan] * len(_LIVES) if one.risk is None else one.risk.quantile(list(_LIVES.values()))
        criteria = {"loglik": one.loglik, "aicc": one.aicc, "delta_aicc": self._delta(one)}
        chosen = type(one.risk) is type(self._chosen[one.cause])
        return criteria | {"chosen": chosen} | dict(zip(_LIVES, lives, strict=True))
