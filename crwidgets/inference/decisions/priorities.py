"""Which cause to remove first, under each assumed dependence between the causes."""

from __future__ import annotations

import copy
import itertools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, as_floats, listing, normal_quantile
from ...checkpoints import cached_property
from ...models.core.logs import X_LIMIT, log_H_at
from ...models.core.model import source
from ..estimation.maximum import Fitted
from ..likelihood.effects import baseline_of
from ..result import Result, captioned, figure
from ..uncertainty.intervals import limits_of, quick_band, quick_method
from ..uncertainty.quantities import Quantile
from ..uncertainty.wald import exponential
from .grounds import as_distinct, cautions_for, decision_method, life_maximum, narrow_limits, oldest_age
from .removal import log_lives, without_each

#: The values of τ between which a change of leader is looked for.
SCAN = np.append(np.arange(20) / 20, [0.975, 0.99, 0.999])
#: Log lives that are closer than this are equal, to the accuracy of the integrals.
_TIE = 1e-8


class Ranking(NamedTuple):
    """The life without each cause at one τ, with its limits, and the causes that may truly be the best."""

    life: Array
    lower: Array
    upper: Array
    #: The estimated leader, and then each cause whose life the data cannot tell from the leader's.
    contenders: tuple[str, ...]
    #: The method of each life's limits.
    method: tuple[str, ...] | str = "wald"


class Priorities(Result):
    """The life with each cause removed, under each assumed dependence, as `Fit.priorities` returns it.

    Attributes:
        p: The fraction failed that defines the life; 0.1 is the B10 life.
        tau: The assumed values of Kendall's τ.
        now: The life with every cause acting, which does not depend on τ.
        level: The confidence level of the limits, and of the comparison between causes.
        model: The fitted model.
        fit: The fit.
    """

    def __init__(self, fit: Fitted, p: float, tau: ArrayLike, level: float) -> None:
        self._maximum = life_maximum(fit, "priorities")
        self.fit, self.model, self.data = fit, self._maximum.life, self._maximum.data
        self.causes = self.model.causes
        if len(self.causes) < 2:
            raise ValueError(
                f"priorities needs two causes or more to rank, but has only {listing(self.causes)}"
            )
        fraction = as_floats(p, "p")
        if fraction.ndim or not 0 < fraction < 1:
            raise ValueError(f"p must be one fraction strictly between 0 and 1, such as 0.1, not {p!r:.60}")
        self.p = float(fraction)
        self.tau = tuple(as_distinct(_as_tau(tau), "tau").tolist())
        normal_quantile(level)
        self.level = level
        self.now = float(self.model.quantile(self.p))
        if self.now == math.inf:
            ever = self.model.cdf(math.inf)
            raise ValueError(f"p must be less than {ever:.4g}, the fraction that ever fails, not {self.p:g}")
        self._log_H = float(log_H_at(fraction))
        self._known: dict[float, Array] = {}
        self._rankings: dict[float, Ranking] = {}
        self._title = f"{self.life_name} with each cause removed; it is {figure(self.now)} now"

    @property
    def life_name(self) -> str:
        """What the life is called, such as "B10 life"."""
        return "Median life" if self.p == 0.5 else f"B{100 * self.p:g} life"

    def lives(self, tau: float) -> dict[str, float]:
        """The life with each cause removed, at any τ."""
        lives = np.exp(self._log_lives(float(_as_tau(tau))))
        return dict(zip(self.causes, lives.tolist(), strict=True))

    def leader(self, tau: float = 0.0) -> str:
        """The cause whose removal lengthens the life most, at any τ."""
        return self.causes[self._first(float(_as_tau(tau)))]

    def ranking(self, tau: float) -> Ranking:
        """The lives at any τ with their limits, in the order of ``causes``, and which causes may lead."""
        tau = float(_as_tau(tau))
        if tau not in self._rankings:
            self._rankings[tau] = self._ranking(tau)
        return self._rankings[tau]

    @cached_property
    def changes(self) -> tuple[tuple[float, str], ...]:
        """Each τ at which the leader changes, with the new leader."""
        from scipy import optimize  # slow to load, and no fit needs it

        found = []
        leader = self._first(0.0)
        for start, end in itertools.pairwise(SCAN.tolist()):
            while self._lead(end, leader) < 0:
                start = optimize.brentq(self._lead, start, end, args=(leader,), xtol=1e-8)
                start = min(start + 1e-7, end)
                leader = int(self._log_lives(start).argmax())
                found.append((round(start, 6), self.causes[leader]))
        return tuple(found)

    @property
    def crossing(self) -> float | None:
        """The least τ at which another cause takes the lead, or None if none ever does."""
        return self.changes[0][0] if self.changes else None

    def summary(self) -> pd.DataFrame:
        """Return the life by cause and τ, its limits, its ratio to the life now, and the cause's rank."""
        return captioned(self.to_frame(), self.level)

    def to_frame(self) -> pd.DataFrame:
        """Return the summary, with the "method" of the limits."""
        blocks = []
        for tau in self.tau:
            life, lower, upper, _, method = self.ranking(tau)
            x = self._log_lives(tau)
            rank = 1 + (x[None, :] > x[:, None] + _TIE).sum(axis=1)
            columns = {"life": life, "lower": lower, "upper": upper, "gain": life / self.now, "rank": rank}
            blocks.append(pd.DataFrame({"cause": self.causes, "tau": tau, **columns, "method": method}))
        return pd.concat(blocks).set_index(["cause", "tau"]).sort_index()

    @cached_property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """Which cause leads and until which τ, how sure that is, and the warnings of the fit."""
        assumption = (
            "Data on first failures cannot show τ, the rank correlation between the causes' lives; it is "
            "assumed, with a Gumbel copula. The limits hold τ fixed."
        )
        return (
            self.conclusion,
            self._sureness(),
            *self._extrapolation(),
            assumption,
            *self._narrowness(),
            *cautions_for(self.fit),
        )

    def _log_lives(self, tau: float) -> Array:
        if tau not in self._known:
            self._known[tau] = log_lives(self.model, tau, self._log_H)
        return self._known[tau]

    def _first(self, tau: float) -> int:
        x = self._log_lives(tau)
        return int(np.argmax(x >= x.max() - _TIE))

    def _lead(self, tau: float, cause: int) -> float:
        """How far a cause is ahead of all the others in log life; it is negative only if one beats it."""
        x = np.minimum(self._log_lives(tau), X_LIMIT)
        return float(x[cause] - np.delete(x, cause).max() + _TIE)

    def _ranking(self, tau: float) -> Ranking:
        x, leader = self._log_lives(tau), self._first(tau)
        finite = np.isfinite(x)
        points = np.where(finite, x, math.log(self.now))
        slope = without_each(self.model, tau, points).slope.diagonal()

        def lives_and_leads(model: Any) -> Array:
            # For a model next to the fit, one step of Newton's method from the fit's lives is enough.
            miss = without_each(baseline_of(model), tau, points).log_H.diagonal() - self._log_H
            lives = points - miss / slope
            if self._maximum.problem.prior:  # A draw from the posterior is further away.
                near = without_each(model, tau, lives)
                lives = lives - (near.log_H.diagonal() - self._log_H) / near.slope.diagonal()
            lives = np.where(finite, lives, np.inf)
            return np.stack([lives, lives[leader] - lives])

        (lower, least_lead), (upper, _) = quick_band(self._maximum, lives_and_leads, self.level)
        order = np.argsort(-x, kind="stable")
        rivals = [self.causes[j] for j in order if j != leader and not least_lead[j] > 0]
        ranking = Ranking(
            exponential(x),
            exponential(lower),
            exponential(upper),
            (self.causes[leader], *rivals),
            quick_method(self._maximum),
        )
        method = decision_method(self._maximum)
        if tau or method == "wald":
            return ranking
        # Independent risks leave the life of the others, which has limits like any life.
        lives = (
            Quantile(np.array([self.p]), tuple(other for other in self.causes if other != cause))
            for cause in self.causes
        )
        lower, upper, methods = map(
            np.concatenate,
            zip(
                *(limits_of(self._maximum, life, self.level, "both", method) for life in lives),
                strict=True,
            ),
        )
        return ranking._replace(lower=lower, upper=upper, method=tuple(methods.tolist()))

    def _narrowness(self) -> list[str]:
        """The life without the commonest cause rests on the other failures."""
        if self._maximum.problem.prior or (self.tau == (0.0,) and decision_method(self._maximum) != "wald"):
            return []
        problem = self._maximum.problem
        return narrow_limits(problem.known.sum() - problem.known.max())

    @property
    def conclusion(self) -> str:
        """Which cause leads, and until which τ."""
        first = self.leader(0)
        life, unit = self.lives(0)[first], f" {self._maximum.data.unit}".rstrip()
        gain = f"Removing {first!r} gains the most if the causes are independent."
        if np.isfinite(life):
            name = self.life_name.replace("Median", "median")
            gain += f" By this fit, the {name} then rises from {figure(self.now)} to {figure(life)}{unit}."
        if not self.changes:
            tied = [self.causes[j] for j in range(len(self.causes)) if self._lead(0.0, j) >= 0]
            if len(tied) > 1:
                return f"Removing any one of {listing(tied)} gains the same."
            return f"{gain} The leader does not change with the dependence τ."
        later = ", and ".join(f"to {cause!r} at τ = {tau:.4g}" for tau, cause in self.changes)
        return f"{gain} The leader changes {later}."

    def _sureness(self) -> str:
        unsure = [tau for tau in self.tau if len(self.ranking(tau).contenders) > 1]
        if not unsure:
            return f"At τ = {_values(self.tau)}, the lead is more than the fit's error can explain."
        contenders = dict.fromkeys(cause for tau in unsure for cause in self.ranking(tau).contenders)
        return (
            f"At τ = {_values(unsure)}, the data cannot tell which of {listing(contenders)} gains the most: "
            "the lead is within the fit's error."
        )

    def _extrapolation(self) -> list[str]:
        oldest = oldest_age(self._maximum)
        beyond = [cause for cause, life in self.lives(self.tau[0]).items() if life > oldest]
        if not beyond:
            return []
        return [
            f"At τ = {self.tau[0]:g}, the life without {listing(beyond)} is extrapolated: the oldest unit in "
            f"the data reached {figure(oldest)}."
        ]

    def _code(self, prefix: str = "cr.") -> str:
        arguments = [source(self.p), f"tau=[{', '.join(map(source, self.tau))}]"]
        if self.level != 0.95:
            arguments.append(f"level={source(self.level)}")
        return f"{source(self.fit, prefix)}.priorities({', '.join(arguments)})"


def with_tau(priorities: Priorities, tau: float) -> Priorities:
    """The same priorities with one more τ in their table. They share what has been worked out."""
    if tau in priorities.tau:
        return priorities
    other = copy.copy(priorities)
    other.tau = tuple(sorted([*priorities.tau, tau]))
    vars(other).pop("notes", None)
    return other


def _as_tau(tau: ArrayLike) -> Array:
    values = as_floats(tau, "tau")
    wrong = (values < 0) | (values >= 1)
    if wrong.any():
        raise ValueError(f"tau must be at least 0 and less than 1, not {values[wrong].flat[0]:g}")
    return values


def _values(taus: Iterable[float]) -> str:
    return ", ".join(f"{tau:g}" for tau in taus)
