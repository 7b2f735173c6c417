"""The results that a report has when it is asked for with one command or one button."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ..inference.fit import Fit
from .page import page

#: The periods that are forecast, and those that a backtest goes back.
USUAL_PERIODS, _BACKTEST = 12, 3


def usual_page(fit: Fit, forecast: Any = None, title: str = "", caveats: Sequence[str] = ()) -> bytes:
    """The report of a fit and any forecast. Warranty data get a backtest and a comparison of batches too."""
    results, caveats = (
        [*filter(None, [forecast]), fit, *filter(None, [getattr(fit, "regression", None)])],
        list(caveats),
    )
    steps: dict[str, Callable[[], Any]] = {}
    if getattr(fit.data, "calendar", None) is not None:
        steps = {"backtest": partial(fit.backtest, _BACKTEST), "comparison of batches": fit.batches}
    for name, step in steps.items():
        try:
            results.append(step())
        except ValueError as reason:
            caveats.append(f"There is no {name}, since {str(reason).removesuffix('.')}.")
    return page(results, title, caveats)
