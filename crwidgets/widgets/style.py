"""The look that all widgets share, and HTML in which users' text stays text."""

from collections.abc import Callable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import ipywidgets as ipw

from ..plots.plot import INK, MUTED
from .colab import STYLE
from .words import Words

CSS = f"<style>{files(__package__).joinpath('style.css').read_text(encoding='utf-8')}{STYLE}</style>"
#: Classes for the outermost box of a widget; the last two keep MathJax away from dollar signs.
ROOT_CLASSES = ("crw", "tex2jax_ignore", "mathjax_ignore")
#: The letters that a message surely has room for on one line.
_LINE = 130


def css_color(color: str) -> str:
    """A plot's colour as CSS, in which ink follows the light or dark theme."""
    return {INK: "var(--crw-ink)", MUTED: "var(--crw-muted)"}.get(color, str(color))


def html_text(text: str, classes: str = "", tag: str = "div") -> str:
    """An element that shows ``text`` as it is, or nothing for no text."""
    return f'<{tag} class="{classes} tex2jax_ignore mathjax_ignore">{escape(text)}</{tag}>' if text else ""


def folded(text: str, classes: str = "") -> str:
    """A message. A long one shows its start, and opens on a click or a key."""
    if len(text) <= _LINE:
        return html_text(text, f"crw-message {classes}")
    return f'<details class="crw-message {classes}">{html_text(text, tag="summary")}</details>'


def drawer(title: str, paragraphs: Sequence[str]) -> str:
    """Paragraphs that open from their title, on a click or a key; nothing if there are none."""
    inside = "".join(html_text(words, "crw-message") for words in paragraphs)
    return inside and f'<details class="crw-drawer">{html_text(title, tag="summary")}{inside}</details>'


def html(value: str = "", *classes: str) -> Any:
    """An HTML widget with CSS classes."""
    return Words(value, _dom_classes=classes)


def row(children: list[Any], *classes: str) -> Any:
    """A horizontal box with CSS classes."""
    return ipw.HBox(children, _dom_classes=classes)


def column(children: list[Any], *classes: str) -> Any:
    """A vertical box with CSS classes."""
    return ipw.VBox(children, _dom_classes=classes)


def button(text: str, tooltip: str, action: Callable[[], object], **traits: Any) -> Any:
    """A button that calls ``action``."""
    made = ipw.Button(description=text, tooltip=tooltip, **traits)
    made.on_click(lambda _: action())
    return made


def set_class(widget: Any, name: str, present: bool) -> None:
    """Add or remove a CSS class."""
    if present != (name in widget._dom_classes):
        (widget.add_class if present else widget.remove_class)(name)


def show(widget: Any, visible: bool) -> Any:
    """Show or hide a widget, and return it."""
    set_class(widget, "crw-hidden", not visible)
    return widget
