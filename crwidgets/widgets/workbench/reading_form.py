"""The workbench's form for confirming how a table is read: its columns, and the answer to each doubt."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any

import ipywidgets as ipw

from ...data.lifedata import LifeData, from_reading
from ...data.reading.assemble import find_roles, read_columns
from ...data.reading.files.formats import load_table
from ...data.reading.options import ROLES, Doubt, Options
from ...data.reading.preview import CAPTIONS, ROWS, Shown, preview
from ...data.reading.roles.roles import Roles
from ...data.reading.table import Table
from ..lifecycle import replace_children
from ..style import column, html, html_text, row, set_class, show
from .intake import field

_TYPED = {
    "censored": ("Survivor values", "as in: sold, retired"),
    "left": ("Left-censored values", "as in: found cracked"),
    "unknown": ("Unknown-cause values", "as in: other"),
    "until": ("Observed until", "as in: 2024-12-31"),
    "tested": ("Units on test", "if only failures are listed"),
    "unit": ("Unit of time", "from the header"),
    "header": ("Header row", "a number; 0 for none"),
}
#: The options that decide what the table is, and those that speak of the values in its outcome columns.
_OF_TABLE = ("encoding", "sheet", "separator", "decimal", "header")
_OF_VALUES = {"censored", "failed", "left", "unknown", "blank"}
#: The options that give the table other columns, and those that give the ages in another way than a role.
_RESHAPING = {"sheet", "header", "layout"}
_RIVALS = {"time": {"start", "end", "until"}, "start": {"time"}, "end": {"time"}}


@dataclass
class _Question:
    doubt: Doubt
    answer: Any
    box: Any

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.doubt.choices.get(self.answer.value, {}))


class ReadingForm:
    """Drop-downs over a preview. After any edit it calls ``changed``, whose owner then calls ``read``."""

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed, self._quiet = changed, False
        self.columns = {role: ipw.Dropdown(tooltip=f"{CAPTIONS[role]} column") for role in ROLES}
        self.typed = {
            name: ipw.Text(placeholder=hint, continuous_update=False, tooltip=caption)
            for name, (caption, hint) in _TYPED.items()
        }
        for name, control in (self.columns | self.typed).items():
            control.observe(partial(self._edited, name), "value")
        roles = [field(CAPTIONS[role], control) for role, control in self.columns.items()]
        extras = [field(_TYPED[name][0], control) for name, control in self.typed.items()]
        self._roles = ipw.Box(roles, _dom_classes=["crw-fields", "crw-roles"])
        self._asked, self._preview, self._size = column([]), html(), html()
        extra_box = show(ipw.Box(extras, _dom_classes=["crw-fields", "crw-extras"]), False)
        self._more = ipw.ToggleButton(
            description="More settings", tooltip="Survivor values, unit, header row"
        )
        self._more.observe(lambda event: show(extra_box, event["new"]), "value")
        foot = row([self._size, self._more], "crw-foot")
        self.box = column([self._roles, self._preview, foot, extra_box, self._asked], "crw-form")
        self.start(None)

    def start(self, content: bytes | str | None) -> None:
        """Forget every choice, and take up another file, or none."""
        self._content = content
        self._given: dict[str, Any] = {}
        self._loaded: tuple[list[Any], Table] | None = None
        self._keep([])
        self._quiet = True
        for control in self.typed.values():
            control.value = ""
        self._quiet = False
        show(self.box, content is not None)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of ``read_lifedata`` that the user has chosen."""
        options = dict(self._given)
        for question in self.questions:
            options |= question.options
        return options

    @property
    def waiting(self) -> bool:
        """Whether a question is open."""
        return any(not question.options for question in self.questions)

    def read(self) -> LifeData:
        """Read the table as the form stands. A doubt is raised, and also put as a question."""
        self._keep([question for question in self.questions if question.options])
        roles, data = None, None
        try:
            options = Options(**self.options)
            deciding = [getattr(options, name) for name in _OF_TABLE]
            if self._loaded is None or self._loaded[0] != deciding:
                self._loaded = None
                self._loaded = deciding, load_table(self._content, options)
            roles = find_roles(self._loaded[1], options)
            data = from_reading(read_columns(roles))
            return data
        except Doubt as doubt:
            if doubt.choices:
                self._keep([*self.questions, self._question(doubt)])
            if not doubt.choices or any(f"{name}=" in doubt.question for name in _TYPED):
                self._more.value = True
            raise
        finally:
            if roles is None and self._loaded is not None:
                roles = Roles(self._loaded[1], Options())
            self._show(roles, settled=data is not None)

    def _question(self, doubt: Doubt) -> _Question:
        answer = ipw.Dropdown(options=["Choose…", *doubt.choices], tooltip="Your answer")
        box = row([html(html_text(doubt.question)), answer], "crw-row", "crw-question")
        question = _Question(doubt, answer, box)
        answer.observe(lambda _: self._answered(question), "value")
        return question

    def _keep(self, questions: list[_Question]) -> None:
        self.questions = questions
        replace_children(self._asked, [question.box for question in questions])
        for question in questions:
            set_class(question.box, "crw-open", not question.options)

    def _answered(self, question: _Question) -> None:
        # Later questions arose from the old answer, and another sheet has other columns.
        self._keep(self.questions[: self.questions.index(question) + 1])
        stale = set(question.options)
        if stale & _RESHAPING:
            stale |= set(ROLES)
        self._given = {option: given for option, given in self._given.items() if option not in stale}
        self._changed()

    def _edited(self, name: str, event: Any) -> None:
        if self._quiet:
            return
        value = event["new"]
        stale = {name}
        if name in ("cause", "status"):
            stale |= _OF_VALUES - set(self._given)
        if name in ROLES and value:
            stale |= {role for role in ROLES if self.options.get(role) == value} | _RIVALS.get(name, set())
        elif name == "header":
            stale |= {*ROLES, "layout", "totals"}
        self._keep([question for question in self.questions if not stale & set(question.options)])
        self._given = {option: given for option, given in self._given.items() if option not in stale}
        if name in ROLES or value.strip():
            self._given[name] = value if name in ROLES else _typed_value(name, value.strip())
        self._changed()

    def _show(self, roles: Roles | None, settled: bool) -> None:
        show(self._roles, roles is not None)
        self._preview.value = "" if roles is None else _table(preview(roles, settled))
        unseen = 0 if roles is None else len(roles.table) - ROWS
        self._size.value = html_text(f"and {unseen:,} more", "crw-note") if unseen > 0 else ""
        if roles is not None:
            names = [("none", ""), *((each.name, each.name) for each in roles.table.columns)]
            self._quiet = True
            for role, control in self.columns.items():
                if list(control.options) != names:
                    control.options = names
                control.value = roles.columns[role].name if role in roles.columns else ""
            self._quiet = False


def _typed_value(name: str, text: str) -> object:
    if name in _OF_VALUES:
        return [part.strip() for part in text.split(",") if part.strip()]
    return int(text) if name in ("header", "tested") and text.isdecimal() else text


def _table(columns: list[Shown]) -> str:
    lines = []
    for each in columns:
        classes = {"crw-used": each.is_used, "crw-right": each.is_numeric}
        look = f'class="{" ".join(name for name, holds in classes.items() if holds)}"'
        head = f"<th {look}><small>{each.role}</small>{escape(each.name)}</th>"
        lines.append([head, *(f"<td {look}>{escape(cell)}</td>" for cell in each.cells)])
    body = "".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*lines, strict=True))
    grid = f'<table class="crw-table crw-preview">{body}</table>'
    return f'<div class="crw-scroll tex2jax_ignore mathjax_ignore">{grid}</div>'
