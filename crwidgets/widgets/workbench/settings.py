"""A control for each option of the reader, with the workbench's own words for it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import ipywidgets as ipw

from ...data.reading.options import ROLES, Advice
from ...data.reading.preview import CAPTIONS
from ...data.reading.roles.roles import Roles
from .intake import field


class Setting(NamedTuple):
    """How an option is offered: in a drop-down if it has ``choices``, and otherwise in a box to type in."""

    caption: str
    #: What to do, said after a message that this option settles; {} stands for a value from the file.
    remedy: str = ""
    hint: str = ""
    choices: Mapping[str, object] = {}


_ENCODINGS = {
    "UTF-8": "utf-8",
    "UTF-16": "utf-16",
    "Western (cp1252)": "cp1252",
    "Central European (cp1250)": "cp1250",
    "Cyrillic (cp1251)": "cp1251",
    "Greek (cp1253)": "cp1253",
    "Turkish (cp1254)": "cp1254",
    "Hebrew (cp1255)": "cp1255",
    "Arabic (cp1256)": "cp1256",
    "Baltic (cp1257)": "cp1257",
    "Chinese, simplified": "gb18030",
    "Chinese, traditional": "cp950",
    "Japanese": "cp932",
    "Korean": "cp949",
}
_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "tab", "space": "space", "bar": "|"}
SETTINGS = {
    "time": Setting(CAPTIONS["time"], "Choose the column of times, or those of the start and the end."),
    "cause": Setting(CAPTIONS["cause"], "Choose the column of causes, or none."),
    "status": Setting(CAPTIONS["status"], "Choose the column that says whether each unit failed, or none."),
    "count": Setting(CAPTIONS["count"], "If a column gives the number of units in each row, choose it."),
    **{role: Setting(CAPTIONS[role]) for role in ("entry", "lower", "start", "end")},
    "censored": Setting(
        "Survivor values", "If a value marks survivors, give it here.", "as in: sold, retired"
    ),
    "failed": Setting("Failure values", hint="as in: broken"),
    "left": Setting("Left-censored values", hint="as in: found cracked"),
    "unknown": Setting("Unknown-cause values", "If a value names no cause, give it here.", "as in: other"),
    "until": Setting(
        "Observed until",
        "Give the date on which observation ended, as in {}. A unit with no end date was still running then.",
        "a date",
    ),
    "tested": Setting(
        "Units on test", "If some units did not fail, give the number of all units.", "a number"
    ),
    "warranty": Setting(
        "Warranty", "You can give the length of the warranty here.", "its length, for warranty data"
    ),
    "unit": Setting("Unit of time", "Give the unit of time.", "from the header"),
    "covariates": Setting(
        "Covariates", "If a column means something else, give its name here.", "all others"
    ),
    "header": Setting("Header row", hint="a number; 0 for none"),
    "separator": Setting("Separator", "If the separator is wrong, choose another.", choices=_SEPARATORS),
    "encoding": Setting("Encoding", "If names look wrong, choose another encoding.", choices=_ENCODINGS),
    "decimal": Setting("Decimal mark", "Choose the decimal mark.", choices={"point": ".", "comma": ","}),
    "dayfirst": Setting("Order in dates", choices={"day/month/year": True, "month/day/year": False}),
    "totals": Setting(
        "Row of totals",
        "A row of totals can be left out, or read as data.",
        choices={"leave it out": True, "read it as data": False},
    ),
    "sheet": Setting("Sheet", "You can choose another sheet."),
}
#: What "More settings" shows. The names of the sheets come only with the note that says which was read.
EXTRAS = [name for name in SETTINGS if name not in (*ROLES, "sheet")]
_LISTS = ("censored", "failed", "left", "unknown", "covariates")
_AUTOMATIC = "automatic"


class Controls:
    """A field for each of some options, offered with the values that the file suggests for it.

    An edit calls ``edited`` with the option and its new value, or None to leave the matter to the reader.
    """

    def __init__(self, offers: Mapping[str, Sequence[str]], edited: Callable[[str, object], None]) -> None:
        self._offers, self._edited, self._quiet = offers, edited, False
        self.controls: dict[str, Any] = {}
        self.fields = []
        self._roles = []
        for name, values in offers.items():
            setting = _setting(name, values)
            if setting.choices:
                control = ipw.Dropdown(options={_AUTOMATIC: _AUTOMATIC, **setting.choices})
            elif name in ROLES:
                control = ipw.Dropdown()
                self._roles.append(name)
            else:
                control = _text_box(name, values, setting.hint)
            control.tooltip = setting.caption
            control.observe(partial(self._changed, name), "value")
            self.controls[name] = control
            self.fields.append(field(setting.caption, control))

    def show(self, options: Mapping[str, Any], roles: Roles | None) -> None:
        """Show the options in force, and the column that plays each role."""
        self._quiet = True
        for name, control in self.controls.items():
            value = options.get(name)
            if name in self._roles:
                _show_column(control, name, roles)
            elif isinstance(control, ipw.Dropdown):
                control.value = value if value in dict(control.options).values() else _AUTOMATIC
            elif isinstance(value, list):
                control.value = ", ".join(value)
            else:
                control.value = "" if value is None else str(value)
        self._quiet = False

    def _changed(self, name: str, event: Any) -> None:
        if self._quiet:
            return
        value = event["new"]
        if isinstance(self.controls[name], ipw.Text):
            value = _typed_value(name, value.strip(), self._offers[name])
        elif value == _AUTOMATIC and name not in self._roles:
            value = None
        self._edited(name, value)


def remedy(advice: Advice) -> str:
    """What to do with the control of the first option that some advice names."""
    name, values = next(iter(advice.options.items()))
    if name not in SETTINGS:  # Only the answer to a question sets it.
        return "Choose another answer above."
    return SETTINGS[name].remedy.format(*values[:1])


def _setting(name: str, values: Sequence[str]) -> Setting:
    if name == "sheet":
        return SETTINGS[name]._replace(choices={sheet: sheet for sheet in values})
    if name == "lower" and values:
        # The column has this role already. Naming it says what its blanks mean.
        return Setting("A blank means", choices={"age 0": values[0]})
    return SETTINGS[name]


def _text_box(name: str, values: Sequence[str], hint: str) -> Any:
    """A box to type in, which lists the file's own values. A date is only an example, and is not listed."""
    if values and name != "until":
        return ipw.Combobox(options=list(values[:200]), placeholder="choose or type", continuous_update=False)
    return ipw.Text(placeholder=hint, continuous_update=False)


def _show_column(control: Any, role: str, roles: Roles | None) -> None:
    columns = [] if roles is None else roles.table.columns
    names = [("none", ""), *((each.name, each.name) for each in columns)]
    if list(control.options) != names:
        control.options = names
    control.value = roles.columns[role].name if roles is not None and role in roles.columns else ""


def _typed_value(name: str, text: str, offered: Sequence[str]) -> object:
    if not text:
        return None
    if name in _LISTS:
        parts = [text] if text in offered else text.split(",")
        return [part.strip() for part in parts if part.strip()]
    return int(text) if name in ("header", "tested") and text.isdecimal() else text
