"""Views of a fit with a prior: the prior beside the posterior, and the limits with and without it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...arguments import Array
from ...inference.estimation.estimate import without_prior
from ...inference.estimation.maximum import Maximum, maximum_of
from ...inference.uncertainty.credible import limits_among, parameters_at_draws
from ...inference.uncertainty.intervals import limits_of
from ...inference.uncertainty.posterior import posterior_of
from ...inference.uncertainty.quantities import Quantile
from ...inference.uncertainty.shown import usual_method
from ...models.core.lifetime import Lifetime
from ..forest import Interval, forest
from ..plot import INK, MUTED, Axis, Curve, Layer, Plot
from ..scene import Choice, Scene, View
from ..shapes import band, fitted_axis, number, upright

_LIVES = {"B10": 0.1, "median": 0.5}
_POINTS = 160


def _maximum(scene: Scene) -> Maximum:
    assert scene.fit is not None
    return maximum_of(scene.fit)


def _has_prior(scene: Scene) -> bool:
    return (
        scene.fit is not None and isinstance(scene.subject, Lifetime) and bool(_maximum(scene).problem.prior)
    )


def _controls(scene: Scene) -> list[Choice]:
    names = tuple(_maximum(scene).problem.prior or ())
    return [Choice("prior", "prior on", names)] if len(names) > 1 else []


def _smoothed(u: Array, draws: Array, weights: Array) -> Array:
    """The density of weighted draws at even steps u, by a narrow normal kernel."""
    step = u[1] - u[0]
    mass = np.histogram(draws, np.append(u, u[-1] + step) - step / 2, weights=weights)[0]
    width = max(np.sqrt(np.cov(draws, aweights=weights)) / 6, step / 2)
    kernel = np.exp(-(((u[:, None] - u) / width) ** 2) / 2)
    return np.asarray(kernel @ mass / kernel.sum(axis=1) / step)


def prior_plot(scene: Scene) -> Plot:
    """Draw one parameter's density before the data and after them."""
    maximum = _maximum(scene)
    prior, coordinates = maximum.problem.prior, maximum.problem.coordinates
    assert prior is not None
    name = scene.controls["prior"] if scene.controls.get("prior") in prior else next(iter(prior))
    belief, declared = prior[name], coordinates.links[name].declared
    draws = parameters_at_draws(maximum)[:, coordinates.names.index(name)]
    ends = np.append(limits_among(maximum, draws[:, None], 0.998), belief.quantiles([0.005, 0.995], declared))
    is_log = 0 < 20 * ends.min() < ends.max()
    x = fitted_axis(name, ends, log=is_log)
    values = (np.geomspace if is_log else np.linspace)(*x.limits, _POINTS)
    u = np.log(values) if is_log else values
    before = belief.law.pdf(values) * (values if is_log else 1)
    after = _smoothed(u, np.log(draws) if is_log else draws, posterior_of(maximum).weights) * (before > 0)
    color = scene.color(cause) if (cause := name.rpartition(".")[0]) in scene.names else INK
    layers: list[Layer] = [
        band(values, 0 * after, after, color),
        Curve(values, before, MUTED, "prior", "dashed", bold=True),
        Curve(values, after, color, "posterior", bold=True),
    ]
    if alone := without_prior(maximum):
        layers.append(upright(alone.model.parameters[name], INK, "data alone", "dotted"))
    (low,), (high,) = limits_among(maximum, draws[:, None], 0.95)
    y = Axis("density", (0, 1.08 * max(after.max(), np.quantile(before, 0.98))), "hidden", follows=True)
    caption = f"95% credible limits: {number(low)} to {number(high)}."
    return Plot("Prior and posterior", Axis(x.label, x.limits, x.scale, follows=True), y, layers, caption)


def _lives(maximum: Maximum | None, which: str, color: str) -> Iterator[Interval]:
    if maximum is None:
        return
    with suppress(ValueError):
        at, method = np.array(list(_LIVES.values())), usual_method(maximum, whole_life=True)
        lower, upper, _ = limits_of(maximum, Quantile(at), 0.95, "both", method)
        for name, life, low, high in zip(_LIVES, maximum.model.quantile(at), lower, upper, strict=True):
            yield Interval(f"{name}, {which}", number(life), life, low, high, color)


def limits_plot(scene: Scene) -> Plot:
    """Draw the limits of two lives with the prior, and from the data alone."""
    maximum = _maximum(scene)

    def find() -> list[Interval]:
        return [*_lives(maximum, "with", INK), *_lives(without_prior(maximum), "without", MUTED)]

    rows = sorted(maximum.remembered("lives with and without", find), key=lambda row: row.label)
    ends = np.array([[row.low, row.value, row.high] for row in rows])
    x = fitted_axis(scene.time_label, np.clip(ends, ends[:, 1].min() / 100, ends[:, 1].max() * 100), log=True)
    without = "Without it: confidence limits." if len(rows) > len(_LIVES) else "The data alone have no fit."
    return forest("With and without the prior", x, rows, [], f"With it: 95% credible limits. {without}")


VIEWS = (
    View("prior", "Prior", prior_plot, _has_prior, controls=_controls),
    View(
        "with_and_without",
        "With and without",
        limits_plot,
        lambda scene: _has_prior(scene) and not scene.history,
    ),
)
