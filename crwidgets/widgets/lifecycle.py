"""Closing a widget together with everything in it."""

from collections.abc import Iterator
from typing import Any

from ipywidgets import Widget


def close_tree(*widgets: Any) -> None:
    """Close widgets with their children, layouts, styles, marks and scales, so that no model is left."""
    for widget in widgets:
        if widget is None or widget.comm is None:
            continue
        inner = [found for key in widget.keys for found in _widgets_in(getattr(widget, key))]
        widget.close()
        close_tree(*inner)


def close_contents(widget: Any) -> None:
    """What `close_tree` does, for use inside a widget's own ``close``."""
    if getattr(widget, "comm", None) is not None:
        inner = [found for key in widget.keys for found in _widgets_in(getattr(widget, key))]
        Widget.close(widget)
        close_tree(*inner)


def replace_children(box: Any, children: list[Any]) -> None:
    """Give a box new children, and close those that it loses."""
    if list(box.children) != children:
        lost = [child for child in box.children if child not in children]
        box.children = children
        close_tree(*lost)


def _widgets_in(value: object) -> Iterator[Any]:
    if isinstance(value, Widget):
        yield value
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _widgets_in(item)
