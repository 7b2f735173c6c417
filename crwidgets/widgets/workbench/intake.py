"""The workbench's four ways to bring data: an upload, a path, pasted text or a bundled set."""

from collections.abc import Callable
from typing import Any, NamedTuple

import ipywidgets as ipw

from ...data import datasets
from ..style import button, column, html, html_text, row, show
from .upload import Upload

_BUNDLED = {
    "Device G": "device_g",
    "Shock absorbers": "shock_absorbers",
    "Appliances": "appliances",
    "Irradiated mice": "hoel",
    "Melanoma": "melanoma",
    "Monoclonal gammopathy": "mgus2",
    "Motor insulation": "imotor",
}


class Source(NamedTuple):
    """What to read, what to call it, and what generated code passes to ``read_lifedata`` for it."""

    content: Any
    title: str
    argument: str
    remark: str = ""


def field(caption: str, control: Any, hint: str = "") -> Any:
    """A control under its caption."""
    below = [html(html_text(hint, "crw-note"))] if hint else []
    return column([html(html_text(caption, "crw-caption")), control, *below], "crw-field")


class Intake:
    """The controls; they call ``read`` with a source, or any ``load`` with the name of a bundled set.

    Before an upload they call ``expect``, with the file's name and any reason why it cannot arrive.
    """

    def __init__(
        self,
        read: Callable[[Source], None],
        load: Callable[[str], None] | None,
        expect: Callable[[str, str], None],
    ) -> None:
        self._read, self._load, self._expect = read, load, expect
        self.upload = Upload(self._chosen, self._uploaded)
        self.path = ipw.Text(placeholder="returns.csv", continuous_update=False, tooltip="Path of a file")
        self.paste = ipw.Textarea(placeholder="Cells from a spreadsheet", rows=1, tooltip="Pasted table")
        self.bundled = ipw.Dropdown(options={"Choose…": "", **_BUNDLED}, tooltip="Bundled data set")
        self.path.observe(lambda _: self._open(), "value")
        self.paste.observe(self._pasted, "value")
        self.bundled.observe(self._picked, "value")
        opener = row([self.path, button("Open", "Read the file again", self._open)], "crw-joined")
        fields = [
            field("Upload a file", self.upload.box, f"Up to {self.upload.limit_in_words}; larger by path."),
            field("or give its path", opener, "Text, workbook, gzip or Parquet."),
            field("or paste a table", self.paste, "With its header row."),
            show(field("or try a bundled set", self.bundled), load is not None),
        ]
        self.box = ipw.Box(fields, _dom_classes=["crw-fields"])

    def _chosen(self, name: str, problem: str) -> None:
        self._clear_all_but(self.upload)
        self._expect(name, problem)

    def _uploaded(self, name: str, content: bytes) -> None:
        self._use(self.upload, Source(content, name, name, "# Put the uploaded file beside this notebook."))

    def _open(self) -> None:
        # Windows puts quotation marks round a copied path.
        if path := self.path.value.strip().strip('"'):
            self._use(self.path, Source(path, path, path))

    def _pasted(self, event: Any) -> None:
        if event["new"].strip():
            text = event["new"].rstrip("\n") + "\n"
            self._use(self.paste, Source(text, "pasted text", text))

    def _picked(self, event: Any) -> None:
        if self._load and event["new"] in datasets.__all__:
            self._clear_all_but(self.bundled)
            self._load(event["new"])

    def _use(self, control: Any, source: Source) -> None:
        self._clear_all_but(control)
        self._read(source)

    def _clear_all_but(self, control: Any) -> None:
        for other in (self.path, self.paste, self.bundled):
            if other is not control:
                other.value = ""
