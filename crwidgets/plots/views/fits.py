"""Views of fits: a profile likelihood, residuals, and several fits side by side."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ...arguments import Array, normal_quantile
from ...data.lifedata import LifeData
from ...inference.comparison import Comparison
from ...inference.estimation.maximum import maximum_of
from ...inference.fit import Fit
from ...inference.uncertainty.curves import profile_curve
from ...inference.uncertainty.wald import normal_of
from ...models.core.lifetime import Lifetime, hazards_at
from ...models.core.logs import log_time
from ...models.core.model import slots_of
from ..plot import INK, MUTED, PALETTE, Axis, Curve, Dash, Layer, Plot, Points, Text
from ..scene import Choice, Scene, View, never, of
from ..shapes import box, fitted_axis, level, number, thin, upright
from .probability import data_layers, height, paper_axis

_DASHES: tuple[Dash, ...] = ("solid", "dashed", "dotted")
_ALL = "all causes"
_STEPS: WeakKeyDictionary[LifeData, tuple[Array, Array]] = WeakKeyDictionary()


def _profiled(scene: Scene) -> tuple[str, ...]:
    """The fit's free parameters, those of the whole model (such as a dependence) first."""
    if scene.fit is None or not isinstance(scene.subject, Lifetime) or maximum_of(scene.fit).problem.prior:
        return ()
    prefixes = tuple(f"{cause}." for cause in scene.fit.model.causes)
    return tuple(
        sorted(maximum_of(scene.fit).problem.coordinates.leaders, key=lambda name: name.startswith(prefixes))
    )


def profile_plot(scene: Scene) -> Plot:
    """Draw the best log-likelihood at each value of one parameter, with the cut for its 95% interval."""
    fit, names = scene.fit, _profiled(scene)
    assert fit is not None
    name = scene.controls["profiled"] if scene.controls.get("profiled") in names else names[0]
    slot, edge = slots_of(fit.model)[name], name in normal_of(maximum_of(fit)).boundary
    cut = normal_quantile(0.9 if edge else 0.95) ** 2 / 2
    values, drops, (low, high) = profile_curve(maximum_of(fit), name, cut)
    x = fitted_axis(name, values, log=slot.declared.log and values.max() > 8 * values.min())
    color = scene.color(cause) if (cause := name.rpartition(".")[0]) in scene.names else INK
    shade = np.clip([low, high], *x.limits)
    layers: list[Layer] = [
        box(shade[0], shade[1], -4.0, 0.5, color, 0.1),
        Curve(values, -drops, color, bold=True),
        level(x, -cut, MUTED, "95% cut"),
        Points(np.array([slot.value]), np.zeros(1), color, "estimate"),
        upright(scene.model.parameters.get(name, np.nan), INK, "present value", "dotted"),
    ]
    caption = f"{'One-sided ' * edge}95% interval: {number(low)} to {number(high)}"
    x = Axis(x.label, x.limits, x.scale, follows=True)
    return Plot("Profile likelihood", x, Axis("log-likelihood − maximum", (-4.0, 0.5)), layers, caption)


def _nelson_aalen(data: LifeData) -> tuple[Array, Array]:
    """Log failure times and the cumulative hazard halfway up each step, thinned for drawing."""
    if data not in _STEPS:
        times, which = np.unique(data.time, return_inverse=True)
        failures = np.bincount(which, data.count * data.failed)
        at_risk = np.cumsum(np.bincount(which, data.count)[::-1])[::-1]
        if data.entry is not None:
            order = np.argsort(data.entry)
            waiting = np.append(np.cumsum(data.count[order][::-1])[::-1], 0)
            at_risk = at_risk - waiting[np.searchsorted(data.entry[order], times)]
        seen = np.flatnonzero(failures)
        rises = failures[seen] / np.maximum(at_risk[seen], 1)
        kept = thin(len(seen), 250)
        _STEPS[data] = log_time(times[seen][kept]), (np.cumsum(rises) - rises / 2)[kept]
    return _STEPS[data]


def residual_plot(scene: Scene) -> Plot:
    """Draw the Cox–Snell residuals H(t) against their own cumulative hazard, which should equal them.

    H rises with t, so the residuals have the data's risk sets, and their Nelson–Aalen estimate is the data's.
    """
    data = scene.data
    assert data is not None
    x, observed = _nelson_aalen(data)
    residuals = hazards_at(scene.model, x).H
    if data.entry is not None and data.entry.min() > 0:
        residuals = residuals - scene.model.cumulative_hazard(data.entry.min())
    top = 1.25 * float(observed.max())
    layers: list[Layer] = [
        Curve(np.array([0, top]), np.array([0, top]), MUTED, "a right model", "dashed"),
        Points(residuals, observed, INK, "failures", small=len(x) > 60),
    ]
    beyond = int((residuals > top).sum())
    caption = f"{beyond} of the {len(x)} points lie off to the right." * bool(beyond)
    caption += " Failures are placed at their inspections." * (data.lower is not None)
    axes = Axis("residual H(t) of the model", (0.0, top)), Axis("cumulative hazard seen", (0.0, top))
    return Plot("Cox–Snell residuals", *axes, layers, caption.strip())


def _has_failures(scene: Scene) -> bool:
    return isinstance(scene.subject, Lifetime) and scene.data is not None and bool(scene.data.failed.any())


def _of_lives(scene: Scene) -> bool:
    """A regression has no one curve of its own, so only its criteria are compared."""
    if not (isinstance(scene.subject, Comparison) and isinstance(scene.subject.data, LifeData)):
        return False
    return all(isinstance(fit, Fit) for fit in scene.subject.fits.values())


def _curves(scene: Scene, t: Array, values: dict[str, Array]) -> list[Layer]:
    """One curve for each fit. Dashes keep fits that coincide in view."""
    return [
        Curve(t, y, _color(scene, name), name, _DASHES[list(scene.subject.fits).index(name) % 3], bold=True)
        for name, y in values.items()
    ]


def _color(scene: Scene, name: str) -> str:
    return PALETTE[list(scene.subject.fits).index(name) % len(PALETTE)]


def fits_plot(scene: Scene) -> Plot:
    """Draw each fitted cdf on probability paper, over the data."""
    heights = {
        name: height(scene, hazards_at(fit.model, scene.x).log_H) for name, fit in scene.subject.fits.items()
    }
    seen = data_layers(scene)
    points = [layer for layer in seen if isinstance(layer, Points)]
    layers = _curves(scene, scene.t, heights) + [layer for layer in seen if not isinstance(layer, Points)]
    # Colour means a fit here, so the failures go without their causes.
    layers += [Points(layer.x, layer.y, INK, "failures", small=True) for layer in points]
    title = f"Fits on {scene.paper.capitalize()} paper"
    return Plot(title, scene.time_axis, paper_axis(scene), layers, timed=True)


def _shared_causes(scene: Scene) -> tuple[str, ...]:
    """The causes that the data record and that every fit has."""
    fits = scene.subject.fits.values()
    found = [cause for cause in scene.subject.data.causes if all(cause in fit.model.causes for fit in fits)]
    return (*found, _ALL) if len(found) > 1 else (_ALL,)


def fit_hazards_plot(scene: Scene) -> Plot:
    """Draw one cause's hazard under each fit, in plain time."""
    causes = _shared_causes(scene)
    cause = scene.controls["fit_cause"] if scene.controls.get("fit_cause") in causes else causes[0]
    end = float(scene.subject.data.time.max())
    t = end * np.linspace(0.02, 1, 150) ** 2

    def hazard(model: Any) -> Array:
        return np.asarray(model.hazard(t) if cause == _ALL else model.cause_hazard(t, cause))

    values = {name: hazard(fit.model) for name, fit in scene.subject.fits.items()}
    # A falling hazard has no top at 0, and one steep fit should not flatten the others.
    tops = [
        float(np.max(y[t > end / 50], initial=0, where=np.isfinite(y[t > end / 50]))) for y in values.values()
    ]
    top = 1.15 * min(max(tops), 5 * float(np.median(tops))) or 1.0
    x, y = Axis(scene.time_label, (0.0, end)), Axis("hazard", (0.0, top))
    return Plot(f"Hazard of {cause}"[:40], x, y, _curves(scene, t, values), timed=True)


def criteria_plot(scene: Scene) -> Plot:
    """Draw how far each fit's AICc and BIC lie above the best."""
    fits: dict[str, Fit] = scene.subject.fits
    scores = np.array([(fit.aicc, fit.bic) for fit in fits.values()])
    finite = np.isfinite(scores)
    gaps = scores - np.where(finite.any(axis=0), scores.min(axis=0), 0)
    width = max(float(gaps[finite].max()), 4.0)
    layers: list[Layer] = []
    for row, name in enumerate(fits):
        layers.append(Text(0.0, 0.3 - row, name if len(name) < 40 else name[:38] + "…", INK, "start"))
        for gap, y, opacity in zip(gaps[row].tolist(), (-row, -row - 0.25), (0.9, 0.4), strict=True):
            reach = min(max(gap, width / 100), width)
            layers.append(box(0, reach, y - 0.1, y + 0.1, _color(scene, name), opacity))
            words = f"{'AICc' if y == -row else 'BIC'} {f'+{number(gap)}' if gap > 5e-4 else 'best'}"
            layers += [Text(reach + width / 50, y, words, MUTED, "start")] * (len(fits) <= 4)
    x = Axis("distance from the best", (0.0, 1.45 * width))
    caption = "AICc dark, BIC pale. Under 2 is a tie; over 10 is decisive."
    return Plot("Information criteria", x, Axis("", (0.5 - len(fits), 0.55), "hidden"), layers, caption)


VIEWS = (
    View(
        "profile",
        "Profile",
        profile_plot,
        lambda scene: bool(_profiled(scene)),
        featured=never,
        controls=lambda scene: (Choice("profiled", "profile of", _profiled(scene)),),
    ),
    View("residuals", "Residuals", residual_plot, _has_failures, featured=never),
    View("fits", "Fits", fits_plot, _of_lives),
    View(
        "fit_hazards",
        "Hazards",
        fit_hazards_plot,
        _of_lives,
        controls=lambda scene: (Choice("fit_cause", "hazard of", _shared_causes(scene)),),
    ),
    View("criteria", "Criteria", criteria_plot, of(Comparison)),
)
