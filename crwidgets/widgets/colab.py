"""All that differs on Google Colab, and on the older ipywidgets 7 and bqplot 0.12 that it has."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

import ipywidgets as ipw
from ipywidgets.widgets import trait_types

IS_OLD = ipw.__version__.startswith("7.")
#: The attribute of an upload button that has its files' names and sizes.
FILE_LIST = "metadata" if IS_OLD else "value"
#: bqplot 0.12 has another class for the box around a tooltip.
STYLE = (
    ".mark_tooltip:has(> .crw-pointer) "
    "{pointer-events: none !important; background: none; border: 0; box-shadow: none}"
)

if IS_OLD:  # It takes no colour that follows the theme, unless that is among its named colours.
    trait_types._color_names += [f"var(--crw-{name})" for name in ("ink", "muted", "paper")]


def in_colab() -> bool:
    """Whether this is Colab's kernel, which has loaded its own package before any cell runs."""
    return "google.colab" in sys.modules


def prepare_page() -> None:
    """Colab shows bqplot's figures only with its custom widget manager."""
    if in_colab():
        import_module("google.colab.output").enable_custom_widget_manager()


def live_view(widget: Any) -> dict[str, Any]:
    """The output that shows a widget itself, for which ipywidgets 7 has no method."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"text/plain": repr(widget)[:110], "application/vnd.jupyter.widget-view+json": view}


def focus(widget: Any) -> None:
    """Give a widget the keyboard's focus, which ipywidgets 7 cannot do."""
    if not IS_OLD:
        widget.focus()


def on_upload(button: Any, arrived: Callable[[str, int, bytes], None]) -> None:
    """Call ``arrived`` with the name, size and content of each file, also if the same one comes again."""

    def counted(_: Any) -> None:
        arrived(button.metadata[0]["name"], button.metadata[0]["size"], button.data[0])

    def changed(event: Any) -> None:
        for file in event["new"]:
            button.value = ()
            arrived(file["name"], file["size"], bytes(file["content"]))

    button.observe(*((counted, "_counter") if IS_OLD else (changed, "value")))


prepare_page()
