"""The table of causes: a row for each, generated from the model's declarations, over a line of buttons."""

from collections.abc import Mapping
from functools import partial
from html import escape
from typing import Any

import ipywidgets as ipw

from ...models.core.lifetime import Lifetime
from ...models.core.model import slots_of
from ...models.families.family import Family
from ...models.risks.competing import CompetingRisks
from ...plots.causes import Figures, key_of, total_of
from ...plots.names import short_names
from ...plots.plot import INK, MUTED
from ...plots.readouts import Fact
from ...plots.scene import Scene
from ...plots.views.probability import alone
from ..drawing.legend import swatch
from ..lifecycle import replace_children
from ..state.edits import JOININGS, joining
from ..state.groups import Group, groups_of, structure
from ..state.model import ModelState
from ..style import button, column, html, row, set_class, show
from .lives import facts_html
from .rows import Actions, Row
from .sliders import SliderRow

#: The letters that a name has room for.
_LETTERS = 30
#: The numbers of causes that can be kept apart when the others are gathered.
_KEPT = (8, 5, 3)
#: Each column's field of `Figures`, its heading, and what that means.
_COLUMNS = (
    ("failures", "failures", "Failures that are known to be of this cause"),
    ("share", "share", "The share of all lives that this cause ends, under the model"),
    ("hazard", "at t", "Its share of the hazard at the time cursor"),
    ("verdict", "fit", "Whether its family passes the check for lack of fit"),
)
_MARKS = {
    "passes": '<b class="crw-passes" title="No lack of fit found">✓</b>',
    "misfits": '<b class="crw-misfits" title="Lack of fit">✗</b>',
    "untested": '<b title="Too few failures to tell">–</b>',
    "pending": '<b title="Being checked">…</b>',
    "not checked": "",
}


class Table:
    """All the rows of a model.

    Attributes:
        most_open: With more causes to adjust than this, only the selected one shows its controls.
        opened: The causes whose controls are on show.
    """

    def __init__(self, actions: Actions, most_open: int) -> None:
        self._actions, self.most_open, self._quiet = actions, most_open, False
        self._rows: dict[tuple[str, bool], Row] = {}
        self._structure: object = None
        self._state: object = None
        self._listed: list[str] = []
        self._can_add = False
        self._gathered: frozenset[str] = frozenset()
        self.opened: list[str] = []
        self._headings = {
            field: button(text, f"{means}. Click to sort.", partial(actions.sort, field))
            for field, text, means in (("name", "cause", "The name of the cause"), *_COLUMNS)
        }
        for field, heading in self._headings.items():
            heading.add_class(f"crw-{field}")
        headings = [html("", "crw-swatch"), *self._headings.values()]
        self._header, self._footer = row(headings, "crw-cause", "crw-plain", "crw-columns"), html()
        self._body = column([self._footer], "crw-table-body")
        self.box = column([self._header, self._body], "crw-causes")
        self.fit = button("Fit", "Move to the maximum-likelihood fit", actions.fit, button_style="primary")
        self._add = button("Add a risk", "Add a Weibull risk", actions.add_risk)
        self._joining = self._dropdown(JOININGS, "How the risks are joined", actions.set_joining)
        self._gather = self._dropdown([], "Gather the minor causes", actions.gather)
        self.buttons = row([self.fit, self._add, self._joining, self._gather], "crw-row")

    @property
    def sliders(self) -> dict[str, SliderRow]:
        """Each parameter's controls, by its full name."""
        return {name: line for one in self._rows.values() for name, line in one.sliders.items()}

    @property
    def folds(self) -> bool:
        """Whether only the selected cause shows its controls."""
        return sum(bool(one.lines) for one in self._rows.values() if one.group.is_part) > self.most_open

    @property
    def listed(self) -> list[str]:
        """The causes and parts whose rows are on show."""
        return self._listed

    @property
    def height(self) -> int:
        """About how many pixels the table takes, with the controls of one cause or of all of them open."""
        rows = [one for one in self._rows.values() if self._is_wanted(one)]
        rows = [one for one in rows if one.group.title not in self._gathered]
        own = [one.lines for one in rows if one.group.is_part]
        others = [one.lines for one in rows if not one.group.is_part]
        return 20 * len(rows) + 23 * (sum(others) + (max(own, default=0) if self.folds else sum(own)))

    def first_adjustable(self, causes: list[str]) -> str | None:
        """The first of these causes, or else of the parts, that has controls to open."""
        adjustable = [title for (title, is_part), one in self._rows.items() if is_part and one.lines]
        return next((name for name in (*causes, *adjustable) if name in adjustable), None)

    def arrange(self, whole: Lifetime, anew: bool = False) -> None:
        """Have the rows for a model's structure, rebuilding only what changes."""
        if not anew and structure(whole) == self._structure:
            return
        self._structure, self._state = structure(whole), None
        groups = groups_of(whole)
        names = short_names((group.title for group in groups if group.is_part), _LETTERS)
        self._rows = {(group.title, group.is_part): self._row(group) for group in groups}
        for group, one in zip(groups, self._rows.values(), strict=True):
            one.arrange(group, whole, names.get(group.title, group.title))
        self._listed = [title for (title, part), one in self._rows.items() if part and self._is_wanted(one)]
        self._list([group.title for group in groups if group.is_part])
        set_class(self.box, "crw-ticked", self._actions.wants("ticks") and any(g.is_risk for g in groups))
        self._arrange_buttons(whole)

    def show_values(self, whole: Lifetime) -> None:
        """Move the sliders to a model's values."""
        slots = slots_of(whole)
        for name, line in self.sliders.items():
            line.show(slots[name].value)

    def show(self, state: ModelState) -> None:
        """Move each row's controls, other than its sliders, to a state."""
        scene, whole, fitting, off = state.scene, state.whole, state.fitting, state.off
        can_fit = fitting is not None and self._actions.wants("fit")
        show(self.fit, can_fit)
        self.fit.disabled = fitting is not None and fitting.is_hopeless(whole)
        shown = (off, scene.selected, scene.gathered, scene.names, state.is_blank, state.locked, state.order)
        if shown == self._state:
            return
        self._state, self._gathered, self.opened, folds = shown, scene.gathered, [], self.folds
        self._list(state.in_order(title for title, is_part in self._rows if is_part))
        show(self._add, self._can_add and (fitting is None or fitting.evidence.has_room))
        can_join = joining(whole) is not None and not state.is_blank
        show(self._joining, can_join and self._actions.wants("dependence"))
        named = fitting.evidence.named if fitting else frozenset()
        for (title, is_part), one in self._rows.items():
            selected = is_part and title == scene.selected
            opened = not state.is_blank and (selected or not (folds and is_part))
            if opened and is_part and one.lines:
                self.opened.append(title)
            color = INK if alone(whole) else scene.color(title)
            one.show_look(color if is_part else MUTED, marked=scene.data is not None)
            one.show_state(active=not is_part or title not in off, selected=selected, opened=opened)
            can_go = title in off or len(scene.model.causes) > 1
            one.show_choices(can_untick=can_go, can_remove=can_go and title not in named)
            one.show_locks(state.locked, can_fit)
            show(one.box, self._is_wanted(one) and not (is_part and title in scene.gathered))
        kept = len(scene.model.causes) - len(scene.gathered)
        self._choose(self._gather, kept if scene.gathered and kept in _KEPT else 0)

    def show_figures(self, figures: Mapping[str, Figures], scene: Scene, unfitted: Mapping[str, int]) -> None:
        """Fill in the columns. ``unfitted`` gives the failures of the causes that have no estimate."""
        named = [figures[name] for name in (*self.listed, *unfitted) if name in figures]
        used = [c for c in _COLUMNS if any(getattr(own, c[0]) is not None for own in named)]
        fields = [field for field, _, _ in used]
        show(self._header, bool(used))
        for field, heading in self._headings.items():
            show(heading, field in ("name", *fields))
        for (title, is_part), one in self._rows.items():
            if is_part and title not in scene.gathered:
                one.figures.value = _cells(figures.get(title, Figures()), fields)
        extra = []
        if scene.gathered:
            total = total_of([figures[cause] for cause in scene.gathered if cause in figures])
            sample = swatch(key_of("", MUTED, scene.data is not None))
            extra.append(_plain_row(sample, scene.minor_label, _cells(total, fields)))
        for name, failures in unfitted.items():
            extra.append(_plain_row("", f"{name}: no estimate", _cells(Figures(failures), fields)))
        self._footer.value = "".join(extra)

    def show_lives(self, lives: Mapping[str, Fact]) -> None:
        """Show the B-life of each open risk, acting alone."""
        for title in self.opened:
            self._rows[title, True].life.value = facts_html([lives[title]]) if title in lives else ""

    def _list(self, parts: list[str]) -> None:
        """Put the rows of the causes and parts in this order, over the other rows."""
        others = [one.box for one in self._rows.values() if not one.group.is_part]
        replace_children(self._body, [*(self._rows[name, True].box for name in parts), self._footer, *others])

    def _row(self, group: Group) -> Row:
        kept = self._rows.get((group.title, group.is_part))
        if kept and (kept.group.is_risk, kept.group.family_at) == (group.is_risk, group.family_at):
            return kept
        return Row(group, self._actions)

    def _is_wanted(self, one: Row) -> bool:
        return one.has_controls or (one.group.is_part and self._actions.wants("readouts"))

    def _arrange_buttons(self, whole: Lifetime) -> None:
        wants, causes = self._actions.wants, len(whole.causes)
        self._can_add = isinstance(whole, CompetingRisks | Family) and wants("risks")
        show(self._gather, causes > 4 and wants("risks"))
        self._choose(self._joining, joining(whole))
        largest = [(f"largest {kept}", kept) for kept in _KEPT if kept < causes - 1]
        self._quiet = True
        self._gather.options = [("all causes", 0), *largest]
        self._quiet = False

    def _dropdown(self, options: Any, tooltip: str, action: Any) -> Any:
        def chosen(event: Any) -> None:
            if not self._quiet:
                action(event["new"] or None)

        dropdown = ipw.Dropdown(options=options, tooltip=tooltip)
        dropdown.observe(chosen, "value")
        return dropdown

    def _choose(self, dropdown: Any, value: Any) -> None:
        """Show a choice without reporting it."""
        self._quiet = True
        dropdown.value = value
        self._quiet = False


def _cells(figures: Figures, fields: list[str]) -> str:
    return "".join(f'<span class="crw-{field}">{_cell(figures, field)}</span>' for field in fields)


def _cell(figures: Figures, field: str) -> str:
    value = getattr(figures, field)
    if value is None:
        return ""
    if field == "verdict":
        return _MARKS[value]
    return f"{value:,}" if field == "failures" else f"<b>{value:.1%}</b>"


def _plain_row(sample: str, name: str, cells: str) -> str:
    """A row that has no controls."""
    parts = f'<span class="crw-swatch">{sample}</span><span class="crw-name">{escape(name)}</span>{cells}'
    return f'<div class="crw-cause crw-plain">{parts}</div>'
