"""The Upload button, which notices a file that is too large to arrive.

Jupyter drops a message over its limit together with the connection, and the button that sent it never sends
again. So the browser is made to report the file's name and size first, in a small message of its own.
"""

import os
from collections.abc import Callable
from typing import Any

import ipywidgets as ipw
from traitlets import List

from ..colab import FILE_LIST, on_upload
from ..lifecycle import close_tree, replace_children
from ..style import column, show

_MB = 2**20
#: Jupyter's own limit, and the room that a message needs beside the file.
_USUAL_LIMIT, _ENVELOPE = 10 * _MB, 2000


def upload_limit() -> int:
    """The most bytes in a message. A server that the ``crwidgets`` command started tells its kernels."""
    told = os.environ.get("CRWIDGETS_UPLOAD_LIMIT", "")
    return int(told) if told.isdecimal() else _USUAL_LIMIT


class _Herald(ipw.Widget):
    """A copy of a button's files, made in the browser. It travels as JSON, which leaves out their bytes."""

    files: Any = List().tag(sync=True)


class _Chooser(ipw.FileUpload):
    """An Upload button with its herald."""

    def __init__(self, tooltip: str) -> None:
        super().__init__(description="Upload", tooltip=tooltip)
        self.herald = _Herald()
        self._link = ipw.jsdlink((self, FILE_LIST), (self.herald, "files"))

    def close(self) -> None:
        """Close the button, its herald and their link."""
        if self.comm is not None:
            self._link.close()
            close_tree(self.herald)
        super().close()


class Upload:
    """Calls ``chosen`` with a file's name and any reason why it cannot come, and ``arrived`` if it does."""

    def __init__(self, chosen: Callable[[str, str], None], arrived: Callable[[str, bytes], None]) -> None:
        self._chosen, self._arrived = chosen, arrived
        self._limit = upload_limit()
        self.limit_in_words = f"{self._limit / _MB:.4g} MB"
        self._is_waiting = False
        self._last: tuple[str, int] | None = None
        self.button = self._new_button()
        self.box = column([self.button], "crw-upload")

    def _new_button(self) -> _Chooser:
        button = _Chooser(f"Text or a workbook, up to {self.limit_in_words}")
        on_upload(button, self._received)
        button.herald.observe(self._announced, "files")
        return button

    def _announced(self, event: Any) -> None:
        if not event["new"]:
            return
        name, size = event["new"][0]["name"], event["new"][0]["size"]
        if (name, size) == self._last:
            return  # This file is known to get through, and may have overtaken its herald.
        problem = ""
        if size > self._limit - _ENVELOPE:
            problem = (
                f"{name} has {size / _MB:,.1f} MB, and the limit for an upload is {self.limit_in_words}. "
                "Give its path instead. If Jupyter runs on another computer, first drag the file into "
                "Jupyter's list of files."
            )
        if problem or self._is_waiting:
            # The old button still listens, since the server may have a higher limit than is known here.
            old, self.button = self.button, self._new_button()
            replace_children(self.box, [show(old, False), self.button])
        self._is_waiting = not problem
        self._chosen(name, problem)

    def _received(self, name: str, size: int, content: bytes) -> None:
        self._is_waiting, self._last = False, (name, size)
        self._arrived(name, content)
