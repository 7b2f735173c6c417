"""The parts of the analysis notebook that follow from a fit: its check, its lives and the decisions."""

from collections.abc import Callable

import numpy as np

from ..data.lifedata import LifeData
from ..inference.decisions.replacement import replacement_age
from ..inference.estimation.maximum import maximum_of
from ..inference.fit import Fit
from ..inference.result import captioned
from ..inference.uncertainty.shown import shown_lives
from ..reporting.fallback import refusal
from .generated import code, literal, markdown
from .lessons import Node


def _step(title: str, about: str, source: str, attempt: Callable[[], object]) -> list[Node]:
    """A heading over code that runs, or over the reason why these data do not allow it."""
    if why := refusal(attempt):
        return [markdown(f"{title}\n\nThese data do not allow this: {literal(why)}")]
    return [markdown(f"{title}\n\n{about}"), code(source)]


def warranty_cells(fitted: Fit) -> list[Node]:
    """For data with a calendar: the returns to come, a backtest and the comparison of shipments."""
    calendar = fitted.data.calendar
    if calendar is None:
        return []
    forecast = _step(
        f"## Returns in the next 12 {calendar.noun}s",
        "Add `warranty=`, `costs=` and planned `shipments=` to the call. No cost is assumed.",
        "forecast = fit.forecast(periods=12)\nforecast",
        lambda: fitted.forecast(periods=12),
    )
    backtest = _step(
        "## Would the forecast have been right?",
        f"The same method, on what was known three {calendar.noun}s ago.",
        "fit.backtest(3)",
        lambda: fitted.backtest(3),
    )
    batches = _step(
        "## Is there a bad batch?",
        f"Each {calendar.noun}'s shipments against the others, at equal ages.",
        "cr.explore(fit.batches())",
        fitted.batches,
    )
    picture = [code("cr.explore(forecast)")] if len(forecast) > 1 else []
    return [*forecast, *picture, *backtest, *batches]


def check_cells(fitted: Fit) -> list[Node]:
    """The test for lack of fit, which comes before any life is read off the model."""
    about = "Each cause's failures are compared with those that the model expects at each age."
    if not refusal(fitted.check) and not fitted.check().passes:
        about += " **The model does not fit, so every result that uses it may be wrong.**"
    return _step("## Does the model fit?", about, "fit.check()", fitted.check)


def life_cells(fitted: Fit) -> list[Node]:
    """The B10 lives, each with a lower bound by the best method that is quick enough."""
    title = "## B10 life"
    try:
        table = shown_lives(maximum_of(fitted))
    except ValueError as why:
        return [markdown(f"{title}\n\nThese data do not allow this: {literal(str(why))}")]
    caption = captioned(table, 0.9, "lower").attrs.get("limits", "")
    # The last row is that of all the causes together.
    causes = [*table.index.get_level_values("cause")[:-1], None]
    methods = dict(zip(causes, table["method"], strict=True))
    source = (
        f"for cause, method in {methods!r}.items():\n"
        "    model = fit.model if cause is None else fit.model.marginal(cause)\n"
        '    lower, _ = fit.interval("quantile", 0.1, cause=cause, level=0.9, side="lower", method=method)\n'
        "    print(f\"{cause or 'all causes'}: {model.quantile(0.1):.4g}, at least {lower:.4g} ({method})\")"
    )
    about = "The age by which a tenth of the units fail, from each cause acting alone and from all together."
    return [markdown(f"{title}\n\n{about}\n\n{literal(caption)}"), code(source)]


def decision_cells(fitted: Fit, data: LifeData) -> list[Node]:
    """Remaining life, a forecast for the survivors, the replacement age and the order of the causes."""
    survivors = ~data.failed
    age = _round(np.median(data.time[survivors] if survivors.any() else data.time / 2))
    horizons = [_round(share * data.time.max()) for share in (0.1, 0.25)]
    cells = [markdown("## Decisions\n\nEach uses the model above. Put in your own ages and costs.")]
    cells += _step(
        "### Remaining life",
        "How much longer a unit that has reached this age will last.",
        f"age = {age:g}\nremaining = fit.model.given(age)\n"
        'print(f"B10 {remaining.quantile(0.1):.4g}, median {remaining.quantile(0.5):.4g}")',
        lambda: fitted.model.given(age).quantile([0.1, 0.5]),
    )
    if survivors.any() and data.calendar is None:
        cells += _step(
            "### Failures to come",
            "How many of the survivors will fail within each of these further times.",
            f"fit.forecast([{horizons[0]:g}, {horizons[1]:g}])",
            lambda: fitted.forecast(horizons).summary(),
        )
    cells += _step(
        "### When to replace: an example with invented costs",
        "**These costs are only examples:** a failure is taken to cost five times a planned replacement.",
        'print("These costs are only examples, and so is the answer. Put in your own.")\n'
        "cr.replacement_age(fit, planned=1, failure=5)",
        lambda: replacement_age(fitted, planned=1, failure=5).summary(),
    )
    if len(data.causes) > 1:
        cells += _step(
            "### Which cause to remove first",
            "The B10 life with each cause removed, under several assumptions on their dependence.",
            "fit.priorities(0.1)",
            lambda: fitted.priorities(0.1).summary(),
        )
    return cells


def _round(value: float) -> float:
    return float(f"{value:.2g}")
