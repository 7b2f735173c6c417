"""One row of the table of causes, with the controls that open beneath it."""

from collections.abc import Callable, Collection
from functools import partial
from html import escape
from typing import Any, NamedTuple

import ipywidgets as ipw

from ...models.core.lifetime import Lifetime
from ...models.core.model import Path, part_at
from ...models.families.family import Family
from ...plots.causes import key_of
from ..drawing.legend import swatch
from ..lifecycle import replace_children
from ..state.edits import FAMILIES, weibull_like
from ..state.groups import Group
from ..style import button, column, css_color, html, html_text, row, set_class, show
from .sliders import SliderRow


class Actions(NamedTuple):
    """What the panel asks of its explorer."""

    wants: Callable[[str], bool]
    set_parameter: Callable[[str, Any], None]
    set_lock: Callable[[str, bool], None]
    set_family: Callable[[Path, type[Family]], None]
    set_joining: Callable[[str], None]
    set_active: Callable[[str, bool], None]
    add_risk: Callable[[], None]
    remove_risk: Callable[[str], None]
    #: Selects a cause, or lets go of it if it is selected.
    toggle: Callable[[str], None]
    gather: Callable[[int | None], None]
    #: Sorts the causes by "name", or by a field of `Figures`.
    sort: Callable[[str], None]
    fit: Callable[[], None]
    try_families: Callable[[], None]
    use_families: Callable[[], None]
    set_percent: Callable[[Any], None]
    set_limits: Callable[[str], None]


class Row:
    """A tick box, a sample of the line, a name and figures; under them, the family and the sliders.

    Attributes:
        sliders: Each parameter's controls, by its full name.
        lines: How many lines of controls it shows when it is open.
    """

    def __init__(self, group: Group, actions: Actions) -> None:
        self.group, self._actions, self._quiet = group, actions, False
        self.sliders: dict[str, SliderRow] = {}
        self._locks: dict[str, Any] = {}
        self.lines = 0
        title, wants = group.title, actions.wants
        self._tick = self._family = self._remove = None
        if group.is_risk and wants("ticks"):
            self._tick = ipw.Checkbox(True, indent=False, tooltip=f"Untick to remove {title}")
            self._tick.observe(self._ticked, "value")
        if group.family_at is not None and wants("family"):
            self._family = ipw.Dropdown(tooltip=f"Family of {title}")
            self._family.observe(self._chosen, "value")
        if group.is_risk and wants("risks"):
            self._remove = button("×", f"Remove {title}", partial(actions.remove_risk, title))
        self._swatch, self.figures = html("", "crw-swatch"), html("", "crw-figures")
        if group.is_part:
            self._name = button(title, f"Select {title}", partial(actions.toggle, title))
        else:
            self._name = html(escape(title))
        self._name.add_class("crw-name")
        cells = [self._tick, show(self._swatch, group.is_part), self._name, self.figures]
        self.life = html("", "crw-own-life")
        self._has_choices = bool(self._family or self._remove or (group.is_risk and wants("readouts")))
        choices = [widget for widget in (self._family, self.life, self._remove) if widget]
        self._choices = show(row(choices, "crw-line"), self._has_choices)
        self._controls = column([self._choices], "crw-controls")
        self.box = column([row([cell for cell in cells if cell], "crw-cause"), self._controls], "crw-group")

    @property
    def has_controls(self) -> bool:
        """Whether the row offers anything to change."""
        return bool(self.lines or self._tick)

    def arrange(self, group: Group, model: Lifetime, short_name: str) -> None:
        """Match the row to the model's structure, keeping the controls that still apply."""
        self.group = group
        self.sliders = {name: self._slider(name, model) for name in group.slots}
        lines, heading = [self._choices], group.title
        for name, line in self.sliders.items():
            prefix, wanted = name.rpartition(".")[0], self._actions.wants(name)
            if wanted and prefix not in (heading, "", "copula"):
                heading = prefix
                lines.append(html(html_text(prefix.removeprefix(f"{group.title}."), "crw-note")))
            lines.append(show(line.box, wanted))
        replace_children(self._controls, lines)
        self.lines = sum(map(self._actions.wants, self.sliders)) + self._has_choices
        if group.is_part:
            self._name.description = short_name
        if self._family and group.family_at is not None:
            self._show_family(type(part_at(model, group.family_at)))

    def show_look(self, color: str, marked: bool) -> None:
        """Show the cause's line and, if its failures are ``marked`` in the plots, its marker."""
        self._swatch.value = swatch(key_of(self.group.title, color, marked))
        self._controls.layout.border_left = f"3px solid {css_color(color)}"

    def show_state(self, *, active: bool, selected: bool, opened: bool) -> None:
        """Show whether the risk acts, whether it is selected, and its controls if it is opened."""
        if self._tick and self._tick.value != active:
            self._quiet = True
            self._tick.value = active
            self._quiet = False
        set_class(self.box, "crw-off", not active)
        set_class(self.box, "crw-selected", selected)
        show(self._controls, opened and self.lines > 0)

    def show_choices(self, *, can_untick: bool, can_remove: bool) -> None:
        """Withdraw the choices that could only be refused, or lead to no fit."""
        if self._tick:
            self._tick.disabled = not can_untick
        if self._remove:
            show(self._remove, can_remove)

    def show_locks(self, locked: Collection[str], offered: bool) -> None:
        """Show which parameters are locked and, if locks are ``offered``, which others could be."""
        self._quiet = True
        for name, line in self.sliders.items():
            if not line.declared.fitted or not (offered or locked):
                continue
            if name not in self._locks or self._locks[name] not in line.box.children:
                self._locks[name] = self._lock(name)
                line.box.children += (self._locks[name],)
            lock, is_locked = self._locks[name], name in locked
            lock.value, lock.icon = is_locked, "lock" if is_locked else "unlock"
        self._quiet = False

    def _lock(self, name: str) -> Any:
        lock = ipw.ToggleButton(tooltip=f"Lock {name}, so that a fit keeps it", _dom_classes=["crw-lock"])
        lock.observe(lambda event: self._quiet or self._actions.set_lock(name, event["new"]), "value")
        return lock

    def _slider(self, name: str, model: Lifetime) -> SliderRow:
        slot = self.group.slots[name]
        if name in self.sliders and self.sliders[name].declared == slot.declared:
            return self.sliders[name]
        life = weibull_like(model)[0] if slot.declared.time_power and not slot.declared.log else 1.0
        return SliderRow(name, slot.declared, slot.value, partial(self._actions.set_parameter, name), life)

    def _show_family(self, family: type[Family]) -> None:
        assert self._family is not None
        known = dict.fromkeys([*FAMILIES, *(kind for _, kind in self._family.options), family])
        self._quiet = True
        self._family.options = [(kind.__name__, kind) for kind in known]
        self._family.value = family
        self._quiet = False

    def _ticked(self, event: Any) -> None:
        if not self._quiet:
            self._actions.set_active(self.group.title, event["new"])

    def _chosen(self, event: Any) -> None:
        if not self._quiet and self.group.family_at is not None:
            self._actions.set_family(self.group.family_at, event["new"])
