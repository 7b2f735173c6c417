"""The workbench's second table: the shipments behind a table of warranty claims."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import ipywidgets as ipw

from ..style import column, html, html_text, show
from .intake import Intake, Source

_ABOUT = (
    "If the table above has a row for each warranty claim, give the table of the units shipped or sold, by "
    "period or by date."
)


class Shipments:
    """A button that opens the ways to bring them. ``changed`` is called with any reason why none can come."""

    def __init__(self, changed: Callable[[str], None]) -> None:
        self._changed = changed
        self._given: Source | None = None
        self.toggle = ipw.ToggleButton(description="Add shipments", tooltip="For a table of warranty claims")
        self.toggle.observe(self._toggled, "value")
        self.box = show(column([html(html_text(_ABOUT))], "crw-shipments"), False)

    @cached_property
    def intake(self) -> Intake:
        """The ways to bring the table. Most data need none, so they are made when first wanted."""
        intake = Intake(self._take, None, self._expect)
        self.box.children = [*self.box.children, intake.box]
        return intake

    @property
    def source(self) -> Source | None:
        """The table of shipments that is in use."""
        return self._given if self.toggle.value else None

    def _toggled(self, event: Any) -> None:
        for part in (self.intake.box, self.box):
            show(part, event["new"])
        if self._given:
            self._changed("")

    def _take(self, source: Source) -> None:
        self._given = source
        self._changed("")

    def _expect(self, name: str, problem: str) -> None:
        if problem:
            self._given = None
            self._changed(problem)
