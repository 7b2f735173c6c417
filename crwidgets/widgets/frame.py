"""Where the parts of a board lie, and how they share the height of a laptop's screen."""

from collections.abc import Callable
from typing import Any

from ..plots.plot import Axis
from .controls.cursor import CursorRow
from .drawing.wall import Wall
from .style import column, folded, html, html_text, row, set_class, show

#: What JupyterLab's pane shows of a cell's output at 1366 × 768, less a margin.
_HEIGHT = 634


class Frame:
    """Everything below the toolbar.

    Attributes:
        above: Text that must be read first.
        main: The large plot over the time cursor.
        side: The controls beside it.
        below: Notes, under the small plots.
        reword: Changes the text of each message, for a widget that holds this one.
    """

    def __init__(
        self,
        enlarge: Callable[[str], None],
        zoom: Callable[[float], None],
        set_cursor: Callable[[Any], None],
        toolbar_height: int,
    ) -> None:
        self.wall, self.cursor = Wall(enlarge, zoom), CursorRow(set_cursor)
        self.reword: Callable[[str], str] = str
        self.above, self.below, self._error = html(), html(), html("", "crw-alert")
        self.main = column([self.wall.large_box, self.cursor.box, self._error], "crw-main")
        self.side = column([], "crw-side")
        top = row([self.main, self.side], "crw-top")
        self.box = column([self.above, top, self.wall.grid, self.below], "crw-frame")
        # The gallery and the workbench set --crw-above to the height of their own bars.
        self._full_height = f"calc({_HEIGHT - toolbar_height}px - var(--crw-above, 0px))"

    def fit_height(self, even_alone: bool) -> None:
        """With a row of small plots, fill the screen and let the large plot take what the rest leave."""
        stretches = self.wall.stretches(even_alone)
        set_class(self.box, "crw-stretch", stretches)
        set_class(self.box, "crw-alone", len(self.wall.canvases) == 1)
        self.box.layout.min_height = self._full_height if stretches else None

    def show_cursor(self, t: float | None, usual: Axis) -> None:
        """Show the cursor's slider under the large plot's time axis or, if it has none, on the usual one."""
        show(self.cursor.box, t is not None)
        if t is None:
            return
        large = self.wall.large
        if large.plot and large.plot.timed:
            margin = large.figure.fig_margin
            self.cursor.show(t, large.plot.x, (margin["left"], margin["right"]))
        else:
            timed = self.wall.timed
            self.cursor.show(t, timed.x if timed else usual, (14, 14))

    def message(self, text: str, classes: str = "") -> str:
        """A warning or a note, as HTML."""
        return folded(self.reword(text), classes)

    def show_error(self, error: str) -> None:
        """Show an error over the large plot, so that nothing moves from under the pointer."""
        self._error.value = html_text(self.reword(error), "crw-message crw-error")
