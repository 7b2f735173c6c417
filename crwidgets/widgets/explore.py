"""`explore`: the one way into every widget."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..data.history import EventHistory
from ..data.lifedata import LifeData
from ..models.core.lifetime import Lifetime
from ..plots.staging import first_scene, paired
from .board import Board
from .explorer import Explorer
from .gallery import Gallery
from .state.fitting import first_fit


def explore(
    subject: Any = None,
    data: LifeData | EventHistory | None = None,
    *,
    plots: Sequence[str] | None = None,
    controls: Sequence[str] | None = None,
    paper: str = "weibull",
    title: str | None = None,
    settings: Mapping[str, Any] | None = None,
    span: tuple[float, float] | None = None,
    cursor: float | None = None,
    others: Mapping[str, Lifetime] | None = None,
) -> Any:
    """Return a widget of linked plots; make it the last line of a cell to see it.

    Args:
        subject: A model, a fit, data (fitted with one Weibull per cause), an estimate, a regression, a
            comparison or a list of fits. With nothing, a gallery of examples opens.
        data: Data to show behind a model, for fitting it by eye.
        plots: The plots to open with, the large one first, such as ``["probability", "hazard"]``.
        controls: The only controls to show: names of parameters or settings, patterns such as
            ``"wear.*"``, and any of "paper", "plots", "code", "save", "cursor", "readouts", "family",
            "ticks", "risks", "dependence", "fit" and "verdict".
        paper: "weibull", "lognormal" or "loglogistic".
        title: A heading, such as the question that the widget is to answer.
        settings: First values for the plots' own sliders and drop-downs, and for what else ``code`` writes.
        span: The limits of the time axis.
        cursor: Where the time cursor starts.
        others: Further lifetimes, by label, to draw in grey for comparison.

    Example:
        >>> import crwidgets as cr
        >>> w = cr.explore(cr.Weibull(scale=150, shape=2))
        >>> w.sliders["shape"].value = 3
        >>> w.model
        Weibull(scale=150, shape=3)
        >>> w.close()
    """
    if subject is None and data is None:
        return Gallery()
    subject, data = paired(subject, data)
    shortfall = None
    if isinstance(subject, LifeData):
        subject, shortfall = first_fit(subject)
    scene = first_scene(
        subject, data, paper=paper, settings=settings, span=span, cursor=cursor, others=others
    )
    if not isinstance(scene.subject, Lifetime):
        return Board(scene, plots, controls, title)
    return Explorer(scene, plots, controls, title, shortfall)
