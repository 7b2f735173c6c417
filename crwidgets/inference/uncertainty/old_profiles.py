"""The profile likelihood of one parameter, and the interval that it gives."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from ...arguments import Array
from ...models.core.model import slots_of
from ..estimation.quasi_newton import maximise
from ..likelihood.linear import line_model
from ..likelihood.problem import Problem


class Profile:
    """The most that the likelihood reaches with one parameter held, on the scale u of that parameter's link.

    Args:
        problem: The fit's problem.
        model: The fitted model.
        loglik: Its log-likelihood.
        name: The parameter.
        error: Its standard error in u, as a first step.
    """

    def __init__(self, problem: Problem, model: Any, loglik: float, name: str, error: float) -> None:
        self.problem, self.loglik, self.name = problem, loglik, name
        self.link = problem.scale.links[name]
        self.centre = self.link.coordinate(slots_of(model)[name].value)
        self._step = min(error, 1.0) if error > 0 else 0.1
        self._names = next((group for group in problem.tied if name in group), (name,))
        self._walls = self.link.walls(self.centre, math.log(100))
        #: Each point tried: the fall of the log-likelihood, and the best model there.
        self._seen: dict[float, tuple[float, Any]] = {self.centre: (0.0, model)}

    def drop(self, u: float) -> float:
        """How far the profile at ``u`` lies below the maximum."""
        if u not in self._seen:
            usable = [seen for seen, (drop, _) in self._seen.items() if drop < math.inf]
            inner = [seen for seen in usable if min(u, self.centre) <= seen <= max(u, self.centre)]
            self._seen[u] = self._maximise(u, self._seen[min(inner, key=lambda seen: abs(seen - u))][1])
        return self._seen[u][0]

    def _maximise(self, u: float, near: Any) -> tuple[float, Any]:
        held = dict.fromkeys(self._names, self.link.within(u))
        if found_lines := self._by_newton(held, near):
            return found_lines
        scale = self.problem.holding(near, held)
        found = maximise(self.problem.objective(scale), scale.coordinates(near.parameters), rounds=75)
        if found.loglik == -math.inf:
            return math.inf, near
        return self.loglik - found.loglik, scale.model(found.z)

    def _by_newton(self, held: dict[str, float], near: Any) -> tuple[float, Any] | None:
        """The same for lines whose causes the data tell apart, if Newton's method reaches a maximum."""
        problem = self.problem
        if problem.lines is None or problem.latent:
            return None
        try:
            start = near.replace(held)
            origin, spread = problem.lines.origin, problem.lines.reach[1]
            lines = line_model(start, (*problem.fixed, *held), problem.tied, origin, spread)
            if lines is None or not lines.basis.size:
                return None
            fits = lines.fit(problem.line_likelihood, lines.theta_of(start))
            if not fits.found.all():
                return None
            return self.loglik - float(fits.loglik[0]), lines.model_at(fits.lines.theta[0])
        except ValueError:
            return None

    def limit(self, side: int, cut: float) -> float:
        """The u on one side where the profile has fallen by ``cut``; the link's end if it never does."""
        from scipy.optimize import brentq  # slow to import, and most fits never need it

        def miss(u: float) -> float:
            return math.sqrt(min(max(self.drop(u), 0.0), 100 * cut)) - math.sqrt(cut)

        inner, step, wall = self.centre, self._step, self._walls[side > 0]
        for _ in range(14):
            if inner == wall:
                break
            outer = min(max(inner + side * step, self._walls[0]), self._walls[1])
            if miss(outer) > 0:
                return float(brentq(miss, inner, outer, xtol=1e-7 * self._step))
            inner, step = outer, 1.8 * step
        return self.link.ceiling if side > 0 else self.link.floor

    def interval(self, cut: float) -> tuple[float, float]:
        """The parameter's values at which the profile has fallen by ``cut``."""
        low, high = sorted(self.link.within(self.limit(side, cut)) for side in (-1, 1))
        return low, high

    @cached_property
    def curve(self) -> tuple[Array, Array]:
        """Values of the parameter and the profile's fall there, to a little beyond the 95% interval."""
        sides = []
        for side in (-1, 1):
            end = self.limit(side, 3.5)
            end = end if math.isfinite(end) else self.centre + side * 3 * max(self._step, 0.7)
            sides.append(np.linspace(self.centre, end, 13))
        drops = {u: self.drop(u) for u in np.concatenate(sides).tolist()}
        u = np.array(sorted(drops))
        return self.link.value(u), np.array([drops[point] for point in u.tolist()])
