"""The reader's messages as rows of the form, each beside the controls that settle it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as ipw

from ...data.reading.options import Advice, Doubt
from ..style import html, html_text, row, set_class
from .settings import SETTINGS, Controls, remedy


def plain(message: str) -> str:
    """A message of the reader as a sentence with no Python in it."""
    if not isinstance(message, Advice):
        return message
    text = message.plain
    if not text.startswith("row "):  # As in every error about a cell.
        text = text[0].upper() + text[1:]
    return text if text.endswith((".", "?")) else f"{text}."


class Question:
    """A doubt, and a drop-down of its answers."""

    def __init__(self, doubt: Doubt, answered: Callable[[Question], None]) -> None:
        self.doubt = doubt
        self.answer = ipw.Dropdown(options=["Choose…", *doubt.choices], tooltip="Your answer")
        text = html(html_text(plain(doubt.question)))
        self.box = row([text, self.answer], "crw-row", "crw-question", "crw-open")
        self.answer.observe(lambda _: set_class(self.box, "crw-open", not self.options), "value")
        self.answer.observe(lambda _: answered(self), "value")

    @property
    def options(self) -> dict[str, Any]:
        """The options that the answer selects; none while the question is open."""
        return dict(self.doubt.choices.get(self.answer.value, {}))


class Prompt:
    """The controls for the options of some advice. They stay while they are in use, and its words go."""

    def __init__(self, advice: Advice, edited: Callable[[str, object], None]) -> None:
        offers = {name: values for name, values in advice.options.items() if name in SETTINGS}
        self.settings = Controls(offers, edited)
        self._remedy = remedy(advice)
        self.is_open = False
        self._text = html()
        self.box = row([self._text, *self.settings.fields], "crw-row", "crw-question")

    def say(self, messages: list[str], is_open: bool) -> None:
        """Show what is the matter now, and whether it stops the reading."""
        self.is_open = is_open
        self._text.value = html_text(" ".join([*messages, self._remedy]).strip())
        set_class(self.box, "crw-open", is_open)
