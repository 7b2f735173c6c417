"""The bar above the plots, and the drawers that open from it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import ipywidgets as ipw

from ...models.core.papers import PAPERS
from ..drawing.canvas import Canvas
from ..style import button, column, html, html_text, row, set_class, show
from .picker import Picker
from .stepper import Stepper


class Tools(NamedTuple):
    """What the toolbar asks of its board."""

    wants: Callable[[str], bool]
    toggle_plot: Callable[[str, bool], None]
    set_paper: Callable[[str], None]
    refit_axes: Callable[[], None]
    reset: Callable[[], None]
    #: Saves a file with this ending.
    save: Callable[[str], None]
    code: Callable[[], str]
    large_canvas: Callable[[], Canvas]


class Toolbar:
    """The title, the choice of plots, and the buttons in three groups: to look, to go back and to keep.

    Attributes:
        height: The pixels that it takes while its drawers are shut.
    """

    def __init__(self, title: str, paper: str, tools: Tools) -> None:
        self._tools = tools
        self.picker = Picker(tools.toggle_plot)
        papers = [(f"{name.capitalize()} paper", name) for name in PAPERS]
        self.paper = ipw.Dropdown(options=papers, value=paper, tooltip="Probability paper")
        self.paper.observe(lambda event: tools.set_paper(event["new"]), "value")
        self.refit = button("Refit axes", "Fit the axes to the curves, and undo any zoom", tools.refit_axes)
        self.reset = row([button("Reset", "Go back to the start", tools.reset)], "crw-row", "crw-tools")
        self._reading = self._toggle("Read", "Read the large plot point by point")
        self._coding = self._toggle("Code", "Python that rebuilds this state")
        self._ending = ipw.Dropdown(
            tooltip="PNG, SVG or PDF saves the picture, CSV the table, and JSON the result"
        )
        save = button("Save", "Save to a new file", lambda: tools.save(self._ending.value))
        heading = show(html(html_text(title, "crw-title")), bool(title))
        picking = show(self.picker.box, tools.wants("plots"))
        looking = row([self.paper, self.refit, self._reading], "crw-row", "crw-tools")
        saves = [show(widget, tools.wants("save")) for widget in (save, self._ending)]
        keeping = row([show(self._coding, tools.wants("code")), *saves], "crw-row", "crw-tools")
        show(keeping, tools.wants("code") or tools.wants("save"))
        groups = row([looking, self.reset, keeping], "crw-row", "crw-push")
        bar = row([heading, picking, groups], "crw-row", "crw-bar")
        two_lines = bool(title) and (tools.wants("plots") or len(title) > 64)
        set_class(heading, "crw-own-line", two_lines)
        self.height = 52 if two_lines else 29
        self._stepper, self._code, self._saved = Stepper(), html(), html()
        self.box = column([bar, self._saved, show(self._stepper.box, False), self._code])

    def offer(self, endings: list[str]) -> None:
        """Offer these kinds of file to save."""
        options = tuple((ending.upper(), ending) for ending in endings)
        if options != self._ending.options:
            self._ending.options = options
            self._ending.index = 0

    def say_saved(self, words: str) -> None:
        """Say where a file went."""
        self._saved.value = html_text(words, "crw-message crw-good")

    def refresh(self) -> None:
        """Bring the open drawers up to date."""
        self._code.value = html_text(self._tools.code(), "crw-message", "pre") if self._coding.value else ""
        show(self._stepper.box, self._reading.value)
        if self._reading.value:
            self._stepper.show(self._tools.large_canvas())
        else:
            self._stepper.hide()

    def _toggle(self, text: str, tooltip: str) -> Any:
        toggle = ipw.ToggleButton(description=text, tooltip=tooltip)
        toggle.observe(lambda _: self.refresh(), "value")
        return toggle
