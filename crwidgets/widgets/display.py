"""Showing a widget so that its notebook, saved and opened again, has a picture of its last state.

JupyterLab prefers a widget to the picture in the same output, even when the widget's kernel is gone and all
that it can show is "model not found". Nor can that output be renewed without building the widget again. So a
second output follows: the stand-in. A live widget's style sheet hides it, and its own style sheet swaps the
two whenever the first holds neither a live widget nor a picture.
"""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from IPython import display, get_ipython

from ..checkpoints import supervised
from .background import Stale
from .colab import in_colab, live_view, prepare_page

#: What stands for a widget: "image/png" in base 64, "text/html", or nothing.
Still = dict[str, str]
#: The metadata by which a program that keeps only the pictures knows a stand-in.
STAND_IN = {"crwidgets": "stand-in"}
#: The picture is drawn again this many seconds after the last change.
_QUIET = 1.0
# Each `:has` looks at children only: a search of all descendants would run again at every move of a slider.
_HOLDS_STAND_IN = "> .jp-OutputArea-output > .crw-stand-in"
_LIVE = "> .jp-OutputArea-output > .crw:not(.jupyter-widgets-disconnected)"
_FAILED = f".jp-OutputArea-child:not(:has(> .jp-RenderedImage, {_LIVE}))"
_STYLE = (
    "<style>"
    f".jp-OutputArea-child:has({_HOLDS_STAND_IN}) {{display: none}}"
    f"{_FAILED}:has(+ .jp-OutputArea-child {_HOLDS_STAND_IN}) {{display: none}}"
    f"{_FAILED} + .jp-OutputArea-child:has({_HOLDS_STAND_IN}) {{display: flex}}"
    f"{_FAILED} + .jp-OutputArea-child .crw-stand-in {{display: block !important}}"
    "</style>"
)


def attended() -> bool:
    """Whether someone is watching the notebook run. A program that runs one allows no input from a user."""
    request = getattr(get_ipython(), "parent_header", None) or {}
    return bool(request.get("content", {}).get("allow_stdin"))


class StandIn:
    """Shows a widget in a notebook, and keeps the picture that stands in for it up to date.

    Args:
        widget: The live widget.
        still: Gives what stands for the widget as it now is.
    """

    def __init__(self, widget: Any, still: Callable[[], Still]) -> None:
        self._widget, self._still = widget, still
        self._handles: list[tuple[Any, bool]] = []
        self.is_published = False
        self._timer: threading.Timer | None = None
        #: The number of changes so far, and the number that the picture shows.
        self._changes = self._shown = 0

    def publish(self) -> None:
        """Show the widget. Beside a person's widget there is no picture but the one that is renewed."""
        prepare_page()
        self.is_published, is_alone = True, attended() and not in_colab()
        # The widget's own text would describe the state in which it opened.
        still = {"text/plain": "A widget of crwidgets."} if is_alone else self._still()
        display.display(live_view(self._widget) | still, raw=True)  # type: ignore[no-untyped-call]
        # Voilà saves no notebook, and on Colab no style sheet could hide a second output.
        if "VOILA_REQUEST_URL" in os.environ or in_colab():
            return
        stand_in = _stand_in(self._still() if is_alone else still, is_alone)
        handle = display.display(stand_in, raw=True, metadata=STAND_IN, display_id=True)  # type: ignore[no-untyped-call]
        self._handles.append((handle, is_alone))

    def renew_soon(self) -> None:
        """Draw the picture again, once the widget has been left alone for a moment."""
        if not self._handles:
            return
        if self._timer:
            self._timer.cancel()
        self._changes += 1
        self._timer = timer = threading.Timer(_QUIET, self.renew)
        timer.daemon = True
        with suppress(RuntimeError):  # Where no thread can start, only `renew` draws it.
            timer.start()

    def renew(self) -> None:
        """Draw the picture now, if it is out of date. A change meanwhile stops the drawing."""
        changes = self._changes
        if changes == self._shown:
            return

        def give_way() -> None:
            if changes != self._changes:
                raise Stale

        with suppress(Stale), supervised(give_way):
            still = self._still()
            give_way()
            self._shown = changes
            for handle, is_alone in self._handles:
                handle.update(_stand_in(still, is_alone), raw=True, metadata=STAND_IN)

    def stop(self) -> None:
        """Leave the picture as it is, for good."""
        self._handles, self._shown = [], self._changes


def _stand_in(still: Still, is_alone: bool) -> Still:
    """Where it ``is_alone`` in having the picture, a viewer that drops style sheets must show it."""
    content = still.get("text/html", "")
    if png := still.get("image/png"):
        content = f'<img alt="The plots of a widget" src="data:image/png;base64,{png}">'
    content += "<div><i>This is a picture. Run the cell again to use the widget.</i></div>"
    hidden = "" if is_alone else ' hidden style="display: none"'
    page = {"text/html": f'{_STYLE}<div class="crw-stand-in"{hidden}>{content}</div>'}
    return still | page if is_alone else page
