"""The map of when failure modes can be ignored."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ..inference.pooling.grid import PoolingMap
from ..models.risks.competing import CompetingRisks
from ..plots.staging import stage
from ..plots.views.pooling import cell_of, picked
from .board import Board
from .style import show


class MapBoard(Board):
    """The heat map of the pooling error, over the probability plot of the picked cell."""

    @property
    def model(self) -> CompetingRisks:
        """The model of the picked cell."""
        return picked(self._scene)[0]

    def code(self) -> str:
        """Return Python that rebuilds the present state."""
        options = {"settings": self._state.settings(), "controls": self._wants.patterns, "title": self._title}
        given = ", ".join(f"{name}={value!r}" for name, value in options.items() if value is not None)
        return f"import crwidgets as cr\n\ncr.pooling_map({given})\n"

    def _arranged(self) -> None:
        super()._arranged()
        show(self._toolbar.paper, False)  # The pooled line is straight only on Weibull paper.
        for canvas in self._wall.canvases.values():
            canvas.on_cell = lambda x, y: self._set_controls(cell_of(x, y))


def pooling_map(
    *,
    settings: Mapping[str, float | str] | None = None,
    controls: Sequence[str] | None = None,
    title: str | None = None,
) -> MapBoard:
    """Return a heat map of the error made by fitting one Weibull to two Weibull risks.

    Click a cell, or move the first two sliders, to see that model with its pooled line.

    Args:
        settings: First values for "ratio", "share", "shape" (the geometric mean of the two shapes),
            "dependence", "censoring", "quantity" and "tolerance".
        controls: The only controls to show, by those names.
        title: A heading.
    """
    return MapBoard(replace(stage(PoolingMap()), controls=dict(settings or {})), None, controls, title)
