"""The Weibull that a pooled fit converges to, and the four lives by which it is judged."""

import numpy as np
from scipy import special

from ...arguments import Array
from ...models.core.lifetime import Lifetime, censoring_times, hazards_at, knots_of, log_time_at
from ...models.core.logs import X_LIMIT, log_H_at
from ...models.core.quadrature import gauss_panels
from ...models.families import Weibull
from ..estimation.weibull import Exposure

#: The lives that are compared: three quantiles, then the mean.
QUANTITIES = ("B1", "B10", "median", "mean")
FRACTIONS = np.array([0.01, 0.1, 0.5])
LOG_H = log_H_at(FRACTIONS)
#: Distances in log time at which to cut a tail into panels.
TAIL: Array = 2.0 ** np.arange(-7, 10, 0.5)


def closest_weibulls(x: Array, failures: Array, log_exposure: Array) -> tuple[Array, Array]:
    """The (a, β) of ln H = a + βx that maximise each population's likelihood; NaN where nothing does.

    Args:
        x: Nodes of integration in log time, of shape (populations, nodes).
        failures: The failures at each of them.
        log_exposure: ln Y dx, where Y is the number at risk.
    """
    found = Exposure(x, log_exposure, of_population=True).fit_each(failures)
    return found.level, found.shape


def line_lives(level: Array, shape: Array) -> Array:
    """ln of the `QUANTITIES` of the Weibulls ln H = level + shape x, of shape (4, rows)."""
    return np.vstack([(LOG_H[:, None] - level) / shape, special.gammaln(1 + 1 / shape) - level / shape])


def log_lives(model: Lifetime) -> Array:
    """ln of a model's `QUANTITIES`, which may be infinite."""
    with np.errstate(divide="ignore"):
        return np.append(log_time_at(model, LOG_H), np.log(model.mean()))


def stop_time(censor: float | Lifetime | None) -> float:
    """The time at which a test stops, which is infinite without censoring or with random censoring."""
    if isinstance(censor, Lifetime):
        return np.inf
    return float(censoring_times(censor, 1, np.random.default_rng(0))[0])


def limiting_weibull(model: Lifetime, censor: float | Lifetime | None) -> tuple[Weibull, float]:
    """The Weibull that maximises the expected log-likelihood, and the fraction of units seen to fail."""
    end = min(np.log(stop_time(censor)), X_LIMIT)
    lives = [model]
    if isinstance(censor, Lifetime):
        lives.append(censor)
    if end == X_LIMIT and sum(hazards_at(life, np.array([end])).H[0] for life in lives) < 25:
        raise ValueError("some units of this model never fail; give censor=, a time to stop the test")
    edges = _edges(lives, end)
    x, dx = gauss_panels(edges, 8)
    at = hazards_at(model, x)
    log_seen = np.zeros(len(x))
    if isinstance(censor, Lifetime):
        log_seen = -hazards_at(censor, x).H
    # Each panel gets its exact probability, so that a jump in the cdf counts too.
    density = (np.exp(at.log_densities).sum(axis=0) * dx).reshape(-1, 8) + 1e-300
    exact = _masses(model, edges)
    failures = (density / density.sum(axis=1, keepdims=True) * exact[:, None]).ravel() * np.exp(log_seen)
    if not failures.sum() > 1e-200:
        raise ValueError(f"no unit fails before censor={censor!r}, so there is nothing to fit")
    (level,), (shape,) = closest_weibulls(x[None], failures[None], (np.log(dx) + log_seen - at.H)[None])
    if not abs(level / shape) < X_LIMIT:
        raise ValueError(f"no Weibull maximises the likelihood of {model!r:.200} with censor={censor!r}")
    return Weibull(scale=float(np.exp(-level / shape)), shape=float(shape)), min(float(failures.sum()), 1.0)


def _edges(lives: list[Lifetime], end: float) -> Array:
    """Panels up to ``end``, cut until Gauss's rule finds the probability that each life gives them."""
    knots = np.concatenate([knots_of(life) for life in lives])
    knots = knots[knots < end]
    if end < X_LIMIT or not len(knots):
        knots = np.append(knots, end)
    first, last = knots.min(), knots.max()
    cuts = [knots, np.linspace(first, last, 40), first - TAIL, last - TAIL, last + TAIL, [-X_LIMIT, end]]
    edges = np.unique(np.clip(np.concatenate(cuts), -X_LIMIT, end))
    for _ in range(12):
        x, dx = gauss_panels(edges, 8)
        rough = np.zeros(len(edges) - 1, dtype=bool)
        for life in lives:
            found = (np.exp(hazards_at(life, x).log_densities).sum(axis=0) * dx).reshape(-1, 8).sum(axis=1)
            exact = _masses(life, edges)
            rough |= np.abs(found - exact) > 1e-10 * exact.sum() + 1e-8 * exact
        if not rough.any() or len(edges) > 1000:
            break
        edges = np.union1d(edges, np.linspace(edges[:-1][rough], edges[1:][rough], 5)[1:-1])
    return edges


def _masses(life: Lifetime, edges: Array) -> Array:
    return np.maximum(np.diff(-np.expm1(-hazards_at(life, edges).H)), 0.0)
