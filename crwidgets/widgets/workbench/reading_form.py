"""The workbench's form for confirming how a table is read: its columns, and the answer to each doubt."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import ipywidgets as ipw

from ...data.causes import CLAIMS_ALONE
from ...data.cohorts import from_rows
from ...data.lifedata import LifeData, from_reading, with_fields
from ...data.reader import read_warranty
from ...data.reading.assemble import find_roles, read_columns
from ...data.reading.files.formats import load_table
from ...data.reading.options import ROLES, Advice, Doubt, Options
from ...data.reading.preview import ROWS, Shown, preview
from ...data.reading.roles.roles import Roles
from ...data.reading.table import Table
from ...data.reading.warranty.matching import read_records
from ...data.reading.warranty.sources import PAIRED, both_tables
from ..lifecycle import replace_children
from ..style import column, html, html_text, row, show
from .questions import Prompt, Question, plain
from .settings import EXTRAS, Controls
from .zeros import ask_about_zeros

#: The options that decide what the table is, and those that speak of the values in its outcome columns.
_OF_TABLE = ("encoding", "sheet", "separator", "decimal", "header")
_OF_VALUES = {"censored", "failed", "left", "unknown", "blank"}
#: The options that give the table other columns, and those that give the ages in another way.
_RESHAPING = {"sheet", "header", "layout", "separator", "encoding"}
_RIVALS = {"time": {"start", "end", "until"}, "start": {"time"}, "end": {"time"}, "until": {"time"}}
_OF_WARRANTY = inspect.signature(read_warranty).parameters.keys()


class ReadingForm:
    """Drop-downs over a preview. After any edit it calls ``changed``, whose owner then calls ``read``.

    Attributes:
        shipments: The content of a second table, if the one on show has the claims on its units.
    """

    def __init__(self, changed: Callable[[], None], toggle: Any) -> None:
        self._changed = changed
        self._columns = Controls(dict.fromkeys(ROLES, ()), self._edited)
        self._extras = Controls(dict.fromkeys(EXTRAS, ()), self._edited)
        self.columns, self.extras = self._columns.controls, self._extras.controls
        self._roles = ipw.Box(self._columns.fields, _dom_classes=["crw-fields", "crw-roles"])
        self._asked, self._preview, self._size = column([]), html(), html()
        extra_box = show(ipw.Box(self._extras.fields, _dom_classes=["crw-fields", "crw-extras"]), False)
        more = ipw.ToggleButton(description="More settings", tooltip="Survivor values, unit, header row")
        more.observe(lambda event: show(extra_box, event["new"]), "value")
        foot = row([self._size, toggle, more], "crw-foot")
        self.box = column([self._roles, self._preview, foot, extra_box, self._asked], "crw-form")
        self.start(None)

    def start(self, content: bytes | str | None) -> None:
        """Forget every choice, and take up another file, or none."""
        self._content = content
        self.shipments: bytes | str | None = None
        self.has_claims_alone = False
        self._given: dict[str, Any] = {}
        self._loaded: tuple[list[Any], Table] | None = None
        self.questions: list[Question] = []
        self.prompts: dict[tuple[str, ...], Prompt] = {}
        #: The notes that stand beside a control, and need not be shown again.
        self.prompted: set[str] = set()
        replace_children(self._asked, [])
        show(self.box, content is not None)

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of ``read_lifedata`` that the user has chosen."""
        options = dict(self._given)
        for question in self.questions:
            options |= question.options
        return options

    @property
    def keywords(self) -> dict[str, Any]:
        """Those options for the reader that is in use. A control is about the table on show."""
        if self.shipments is None:
            return self.options
        return {
            name: (None, value) if name in PAIRED and not isinstance(value, tuple) else value
            for name, value in self.options.items()
            if name in _OF_WARRANTY
        }

    @property
    def waiting(self) -> bool:
        """Whether the form itself shows what stops the reading."""
        unanswered = any(not question.options for question in self.questions)
        return unanswered or any(prompt.is_open for prompt in self.prompts.values())

    def read(self) -> LifeData:
        """Read the table as the form stands. Any fault is raised, and also shown with its controls."""
        roles, fault = None, None
        notes: Sequence[str] = ()
        try:
            if self.shipments is not None:
                shipments, claims = both_tables(self.shipments, self._content, self.keywords)
                roles = claims.roles
                rows, fields = read_records(shipments, claims, None)
                notes = fields.pop("notes")
                return from_rows(rows, notes=map(plain, notes), **fields)
            options = Options(**self.options)
            table = self._table(options)
            notes = table.notes
            roles = find_roles(table, options)
            notes = roles.table.notes
            reading = read_columns(roles)
            self.has_claims_alone = CLAIMS_ALONE in reading.notes
            ask_about_zeros(reading)
            data = from_reading(reading)
            notes = reading.notes
            # The drop-downs already show which column is what.
            return with_fields(data, notes=tuple(plain(n) for n in notes if not n.startswith("Columns:")))
        except Exception as error:
            fault = error
            raise
        finally:
            self._ask(fault)
            self._prompt(notes, fault)
            self._show(roles, settled=fault is None)

    def _table(self, options: Options) -> Table:
        deciding = [getattr(options, name) for name in _OF_TABLE]
        if self._loaded is None or self._loaded[0] != deciding:
            self._loaded = None
            self._loaded = deciding, load_table(self._content, options)
        return self._loaded[1]

    def _ask(self, fault: Exception | None) -> None:
        """Keep the answered questions, and put any doubt as the last."""
        unanswered = [question for question in self.questions if not question.options]
        self.questions = [question for question in self.questions if question.options]
        if isinstance(fault, Doubt) and fault.choices:
            # A question that is open again keeps its drop-down, and with it the keyboard's focus.
            same = [question for question in unanswered if str(question.doubt) == str(fault)]
            self.questions.append(same[0] if same else Question(fault, self._answered))

    def _prompt(self, notes: Sequence[str], fault: Exception | None) -> None:
        """Offer the controls that the notes and any fault call for, and keep those that are in use."""
        answered = {name for question in self.questions for name in question.options}
        advice = [note for note in notes if isinstance(note, Advice) and set(note.options) - answered]
        advice = [note for note in advice if _is_for_controls(note)]
        self.prompted = set(map(plain, advice))
        problem = fault.question if isinstance(fault, Doubt) else next(iter(getattr(fault, "args", ())), "")
        is_asked = isinstance(fault, Doubt) and bool(fault.choices)
        if isinstance(problem, Advice) and problem.options and _is_for_controls(problem):
            advice.append(problem)
        self.prompts = {
            names: prompt
            for names, prompt in self.prompts.items()
            if self._given.keys() & set(names) or any(tuple(each.options) == names for each in advice)
        }
        for each in advice:
            if tuple(each.options) not in self.prompts:
                self.prompts[tuple(each.options)] = Prompt(each, self._edited)
        for names, prompt in self.prompts.items():
            own = [each for each in advice if tuple(each.options) == names]
            messages = [plain(each) for each in own if not (is_asked and each is problem)]
            prompt.say(messages, is_open=any(each is problem for each in own))

    def _answered(self, question: Question) -> None:
        # Later questions arose from the old answer, and another sheet has other columns.
        self.questions = self.questions[: self.questions.index(question) + 1]
        stale = set(question.options)
        if stale & _RESHAPING:
            stale |= set(ROLES)
        self._given = {option: given for option, given in self._given.items() if option not in stale}
        self._changed()

    def _edited(self, name: str, value: object) -> None:
        stale = {name}
        if name in ("cause", "status"):
            stale |= _OF_VALUES - set(self._given)
        if name in ROLES:
            stale.add("zero")
        if name in ROLES and name != "count":
            stale.add("modes")
        if name in ROLES and value:
            stale |= {role for role in ROLES if self.options.get(role) == value}
        if value:
            stale |= _RIVALS.get(name, set())
        if name in _RESHAPING:
            stale |= {*ROLES, "layout", "totals", "zero", "modes"}
        if name == "sheet":
            stale |= set(self.options)
        self.questions = [question for question in self.questions if not stale & set(question.options)]
        self._given = {option: given for option, given in self._given.items() if option not in stale}
        if value is not None:
            self._given[name] = value
        self._changed()

    def _show(self, roles: Roles | None, settled: bool) -> None:
        if roles is None and self._loaded is not None:
            roles = Roles(self._loaded[1], Options())
        show(self._roles, roles is not None)
        self._preview.value = "" if roles is None else _grid(preview(roles, settled))
        unseen = 0 if roles is None else len(roles.table) - ROWS
        self._size.value = html_text(f"and {unseen:,} more", "crw-note") if unseen > 0 else ""
        shown = {
            name: value[1] if isinstance(value, tuple) else value for name, value in self.options.items()
        }
        for controls in (self._columns, self._extras, *(prompt.settings for prompt in self.prompts.values())):
            controls.show(shown, roles)
            for name, own in zip(controls.controls, controls.fields, strict=True):
                show(own, self.shipments is None or name in _OF_WARRANTY)
        # Rows stay in the order in which they came, since the browser takes the focus from one that moves.
        boxes = [*(each.box for each in self.questions), *(each.box for each in self.prompts.values())]
        kept = [box for box in self._asked.children if box in boxes]
        replace_children(self._asked, [*kept, *(box for box in boxes if box not in kept)])


def _is_for_controls(advice: Advice) -> bool:
    """The controls are those of the claims. A doubt about the shipments has its own answers."""
    return not advice.startswith("Shipments: ")


def _grid(columns: list[Shown]) -> str:
    lines = []
    for each in columns:
        classes = {"crw-used": each.is_used, "crw-right": each.is_numeric}
        look = f'class="{" ".join(name for name, holds in classes.items() if holds)}"'
        head = f"<th {look}><small>{each.role}</small>{escape(each.name)}</th>"
        lines.append([head, *(f"<td {look}>{escape(cell)}</td>" for cell in each.cells)])
    body = "".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*lines, strict=True))
    grid = f'<table class="crw-table crw-preview">{body}</table>'
    return f'<div class="crw-scroll tex2jax_ignore mathjax_ignore">{grid}</div>'
