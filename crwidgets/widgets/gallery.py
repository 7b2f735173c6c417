"""A gallery of the example models."""

from typing import Any

import ipywidgets as ipw

from ..models.core.papers import PAPERS
from ..models.examples import examples
from ..plots.staging import stage
from ..plots.views.curves import straight_lines
from .colab import live_view
from .display import StandIn
from .explorer import Explorer
from .lifecycle import close_contents, replace_children
from .style import ROOT_CLASSES, button, html, row


class Gallery(ipw.VBox):
    """A drop-down of the examples over the explorer of the chosen one.

    Attributes:
        choice: The drop-down of titles.
        explorer: The explorer on show. Its ``model``, ``sliders``, ``figures``, ``error``, ``save`` and
            ``code`` can also be reached from the gallery.
    """

    def __init__(self) -> None:
        super().__init__(_dom_classes=(*ROOT_CLASSES, "crw-gallery"))
        self._examples = examples()
        self._stand_in = StandIn(self, lambda: self.explorer._still())
        self.choice = ipw.Dropdown(options=list(self._examples), tooltip="Example")
        self.choice.observe(lambda _: self._open(), "value")
        steps = [
            button("Previous", "The example before", lambda: self._step(-1)),
            button("Next", "The example after", lambda: self._step(1)),
        ]
        self._bar = row([html("<b>Example</b>&ensp;"), self.choice, *steps], "crw-row")
        self._open()

    def _step(self, by: int) -> None:
        self.choice.index = (self.choice.index + by) % len(self._examples)

    def _open(self) -> None:
        model = self._examples[self.choice.value]
        paper = max(PAPERS, key=lambda name: len(straight_lines(model, name)))
        self.explorer = Explorer(stage(model, paper=paper))
        self.explorer._join(self._stand_in)
        replace_children(self, [self._bar, self.explorer])
        self._stand_in.renew_soon()

    def __getattr__(self, name: str) -> Any:
        if name in ("model", "sliders", "figures", "error", "save", "code", "wait"):
            return getattr(self.explorer, name)
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def close(self) -> None:
        """Close the gallery and everything in it."""
        self._stand_in.stop()
        close_contents(self)

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        return self.explorer._repr_mimebundle_(**kwargs) | live_view(self)

    def _ipython_display_(self) -> None:
        self._stand_in.publish()

    def __repr__(self) -> str:
        return f"<Gallery of {len(self._examples)} examples>"
