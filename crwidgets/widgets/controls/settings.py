"""The sliders and drop-downs that views declare for themselves."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as ipw

from ...plots.names import text_width
from ...plots.scene import Choice, Dial
from ..lifecycle import replace_children
from ..style import column, html, row, show
from .sliders import SliderRow


class Settings:
    """A group of controls. ``change`` is called with a name and a value; ``wants`` says which to show."""

    def __init__(self, change: Callable[[str, Any], None], wants: Callable[[str], bool]) -> None:
        self._change, self._wants = change, wants
        self.box = column([], "crw-controls")
        self.declared: dict[str, Dial | Choice] = {}
        self.rows: dict[str, SliderRow] = {}
        self.choices: dict[str, Any] = {}
        self._lines: dict[Dial | Choice, tuple[Any, Any]] = {}
        self._quiet = False

    def show(self, declared: Mapping[str, Dial | Choice], values: Mapping[str, Any]) -> None:
        """Show these controls at these values, without reporting them."""
        self.declared = dict(declared)
        # A dial is the same control whatever value it would start on.
        keys = [replace(c, value=0.0) if isinstance(c, Dial) else c for c in declared.values()]
        self._lines = {key: self._lines.get(key) or self._make(key, values[key.name]) for key in keys}
        self.rows = {key.name: own for key, (own, _) in self._lines.items() if isinstance(key, Dial)}
        self.choices = {key.name: own for key, (own, _) in self._lines.items() if isinstance(key, Choice)}
        self._quiet = True
        for name, line in self.rows.items():
            line.show(values[name])
        for name, choice in self.choices.items():
            choice.value = values[name]
        self._quiet = False
        replace_children(
            self.box, [show(box, self._wants(key.name)) for key, (_, box) in self._lines.items()]
        )
        show(self.box, any(map(self._wants, declared)))

    @property
    def has_long_labels(self) -> bool:
        """Whether the label of some slider would not fit on two short lines."""
        return any(text_width(line.declared.label) > 22 for line in self.rows.values())

    def summary(self) -> list[str]:
        """Each control's label and value, for a still picture."""
        lines = []
        for name, control in self.declared.items():
            if isinstance(control, Dial):
                lines.append(f"{control.declared.label or name}: {self.rows[name].value:.4g}")
            else:
                lines.append(f"{control.label}: {self.choices[name].value}")
        return lines

    def _make(self, control: Dial | Choice, value: Any) -> tuple[Any, Any]:
        if isinstance(control, Dial):
            line = SliderRow(
                control.name, control.declared, value, lambda new: self._change(control.name, new)
            )
            if control.whole and not control.declared.log:
                line.slider.step = 1
            return line, line.box
        choice = ipw.Dropdown(options=control.options, value=value, tooltip=control.label)
        choice.observe(lambda event: self._quiet or self._change(control.name, event["new"]), "value")
        return choice, row([html(escape(control.label), "crw-label"), choice], "crw-line")
