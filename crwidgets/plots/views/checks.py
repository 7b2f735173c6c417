"""Views of tests: a lack-of-fit check in its simulated envelope, and a likelihood ratio on its null law."""

import numpy as np

from ...inference.checks.lack_of_fit import LackOfFit, lack_of_fit, overall_p
from ...inference.comparison import LikelihoodRatio
from ...inference.estimation.maximum import maximum_of
from ...inference.hazards.nesting import partial_likelihood_ratio
from ...inference.result import p_in_words
from ...models.core.lifetime import Lifetime
from ..plot import INK, MUTED, Axis, Curve, Layer, Plot
from ..scene import Choice, Scene, View, of
from ..shapes import band, fitted_axis, level, number, upright

_WORST, _WHOLE = "the worst", "all causes"


def _applies(scene: Scene) -> bool:
    if isinstance(scene.subject, LackOfFit):
        return True
    if scene.fit is None or scene.history is not None or not isinstance(scene.subject, Lifetime):
        return False
    return maximum_of(scene.fit).can_be_checked


def _controls(scene: Scene) -> tuple[Choice, ...]:
    causes = scene.subject.causes if scene.fit is None else scene.fit.model.causes
    if len(causes) == 1:
        return ()
    return (Choice("checked", "check of", (_WORST, *causes, _WHOLE)),)


def check_plot(scene: Scene) -> Plot:
    """Draw one row of the check. A model that fits keeps the curve mostly within the envelope."""
    check = scene.subject if scene.fit is None else lack_of_fit(maximum_of(scene.fit))
    table, asked = check.table, scene.controls.get("checked", _WORST)
    if asked == _WORST and len(check.causes) > 1:
        asked = table.sort_values(["p_value_any", "p_value"]).index[0]
    name = asked if asked in check.causes else table.index[-1]
    time, gap, lower, upper = check.departure(name)
    color = scene.color(name) if name in check.causes else INK
    layers: list[Layer] = [
        band(time, lower, upper, MUTED, "95% of simulated studies"),
        level(scene.time_axis, 0.0, MUTED),
        Curve(time, gap, color, name if name in check.causes else _WHOLE, bold=True),
    ]
    y = fitted_axis("observed − expected", np.concatenate([gap, lower, upper, [-1, 1]]))
    caption = f"This curve: {table.finding[name]}. The whole check has {overall_p(check)}."
    return Plot("Lack of fit", scene.time_axis, y, layers, caption, timed=True)


def ratio_plot(scene: Scene) -> Plot:
    """Draw the p-value that each likelihood ratio of two Cox regressions would have, and the one found."""
    test = scene.subject
    statistic, law = partial_likelihood_ratio(*test.fits)
    typical = law.mean or law.df
    axis = Axis("twice the gain in log-likelihood", (0.0, max(1.2 * statistic, 6 * typical)))
    x = axis.limits[1] * np.linspace(0, 1, 200) ** 2
    layers: list[Layer] = [
        Curve(x, law.tail(x), INK, "if the simpler model is right", bold=True),
        level(axis, 0.05, label="5%", dash="dotted"),
        upright(statistic, dash="dashed"),
    ]
    caption = f"Dashed: the gain found, {number(statistic)} on {law.df} df ({p_in_words(test.p_value)})."
    return Plot(
        "Likelihood ratio", axis, Axis("chance of a larger gain", (0.0, 1.02), "percent"), layers, caption
    )


VIEWS = (
    View("likelihood_ratio", "Likelihood ratio", ratio_plot, of(LikelihoodRatio)),
    View("lack_of_fit", "Lack of fit", check_plot, _applies, featured=of(LackOfFit), controls=_controls),
)
