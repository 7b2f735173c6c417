"""The read-outs of a model: a B-life that the user chooses, the median and the mean, with their limits."""

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import ipywidgets as ipw

from ...plots.bands import CONFIDENCES, Confidence
from ...plots.readouts import Fact
from ..style import css_color, html, row, show


class Lives:
    """The read-outs with their two controls, which call ``set_percent`` and ``set_limits``."""

    def __init__(self, set_percent: Callable[[Any], object], set_limits: Callable[[str], object]) -> None:
        self._quiet = False
        self._percent = ipw.Text("10", continuous_update=False, tooltip="The percentage failed at the B-life")
        self._percent.add_class("crw-number")
        self._percent.observe(lambda event: self._quiet or set_percent(_number(event["new"])), "value")
        self._kind = ipw.Dropdown(options=list(CONFIDENCES), tooltip="The kind of limits")
        self._kind.observe(lambda event: self._quiet or set_limits(event["new"]), "value")
        self._chooser, self._figures = row([html("B"), self._percent], "crw-b"), html()
        self.box = row([self._chooser, self._figures, self._kind], "crw-lives")

    def show_choices(self, percent: float, confidence: Confidence) -> None:
        """Move the controls without reporting it."""
        self._quiet = True
        self._percent.value, self._kind.value = f"{percent:.6g}", str(confidence)
        self._quiet = False

    def show(self, lives: Sequence[Fact], likelihood: Sequence[Fact], note: str, limited: bool) -> None:
        """Show the lives, a note on them, and the likelihood; ``limited`` says whether they have limits."""
        show(self._chooser, bool(lives))
        show(self._kind, bool(lives) and limited)
        # The box for the percentage stands in for the first label.
        first = [lives[0]._replace(label=""), *lives[1:]] if lives else []
        remark = f'<span class="crw-note">{escape(note)}</span>' if note else ""
        last = facts_html(likelihood, "crw-likelihood") if likelihood else ""
        self._figures.value = facts_html(first, "crw-inline") + remark + last


def _number(typed: str) -> float | str:
    text = typed.strip().removesuffix("%")
    try:
        return float(text)
    except ValueError:
        return text


def facts_html(facts: Sequence[Fact], classes: str = "") -> str:
    """A line of facts."""
    return f'<div class="crw-facts {classes}">{"".join(map(_fact_html, facts))}</div>'


def _fact_html(fact: Fact) -> str:
    parts = [f"<span>{escape(fact.label)}</span> <b>{fact.value}</b>"]
    if fact.color:
        parts.insert(0, f'<i class="crw-dot" style="background:{css_color(fact.color)}"></i>')
    if fact.beyond:
        parts.append('<sup title="Extrapolated beyond the data">†</sup>')
    if fact.limits:
        parts.append(f" <small>({escape(fact.limits)})</small>")
    return f"<span>{''.join(parts)}</span>"
