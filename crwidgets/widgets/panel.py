"""What an explorer puts around its plots: the table of causes, the read-outs and the findings."""

from ..plots.names import text_width
from ..plots.readouts import share_facts
from .colab import focus
from .controls.lives import Lives, facts_html
from .controls.rows import Actions
from .controls.settings import Settings
from .controls.table import Table
from .frame import Frame
from .report import Report
from .state.model import ModelState
from .style import button, drawer, folded, html, html_text, row, set_class, show

#: The height in pixels beyond which the table and settings leave no room for the read-outs under them.
_ROOM, _ROOM_BESIDE_ONE_PLOT = 225, 390
_LOOKS = {"passes": "crw-good", "misfits": "crw-warning", "pending": "crw-pending"}


class Panel:
    """Fills a frame's side, and the lines above and below its plots.

    Args:
        frame: The frame to fill.
        settings: The plots' own controls.
        actions: What the controls do.
        complete: Whether all controls are shown. A lesson that picks its own keeps more of them open.
    """

    def __init__(self, frame: Frame, settings: Settings, actions: Actions, complete: bool) -> None:
        self._frame, self._settings, self._wants = frame, settings, actions.wants
        self._complete, self._actions = complete, actions
        self.table = Table(actions, most_open=3 if complete else 6)
        self._lives = Lives(actions.set_percent, actions.set_limits)
        self._main = frame.main.children
        self._side = (self.table.box, self.table.buttons, settings.box)
        frame.side.children = (*self._side, self._lives.box)
        self._sentence, self._found, self._details = html(), html(), html()
        tooltip = "Fit the usual families to what the check rejects, and check them"
        self._try = show(button("Try other families", tooltip, actions.try_families), False)
        self._use = show(button("Use this fit", "Move to the fit that passes", self._use_families), False)
        lines = [row(pair, "crw-finding") for pair in ([self._sentence, self._try], [self._found, self._use])]
        first, *rest = frame.box.children
        frame.box.children = (first, *lines, *rest, self._details)

    def _use_families(self) -> None:
        focus(self.table.fit)  # The button that has the focus is about to be hidden.
        self._actions.use_families()

    def arrange(self, state: ModelState) -> None:
        """Show what is wanted. The read-outs go under the large plot if the table leaves them no room."""
        frame, wants, scene, lives = self._frame, self._wants, state.scene, self._lives.box
        has_data, listed = scene.data is not None, self.table.listed
        set_class(frame.box, "crw-long-names", any(text_width(name) > 18 for name in listed))
        set_class(frame.box, "crw-dense", len(listed) - len(scene.gathered) > 12)
        own_settings = sum(map(wants, self._settings.declared))
        tools = ("readouts", "risks", "dependence", "fit")
        show(frame.side, bool(self.table.height or own_settings) or any(map(wants, tools)))
        room = _ROOM_BESIDE_ONE_PLOT if self._complete and len(state.views) == 1 else _ROOM
        crowded = self.table.height + 23 * own_settings > room
        frame.side.children = self._side if crowded else (*self._side, lives)
        frame.main.children = (*self._main, lives) if crowded else self._main
        set_class(lives, "crw-of-fit", has_data)

    def show_controls(self, state: ModelState, anew: bool = False) -> None:
        """Move the controls to a state; ``anew`` if one of them may show a change that was refused."""
        self.table.arrange(state.whole, anew)
        self.table.show(state)
        self._lives.show_choices(state.percent, state.confidence)

    def show(self, report: Report, state: ModelState) -> None:
        """Show what there is to say."""
        frame, scene, found = self._frame, state.scene, report.other_families
        frame.above.value = frame.message(report.warning, "crw-warning")
        self._sentence.value = folded(report.sentence, _LOOKS.get(report.verdict or "", ""))
        show(self._try, report.offers_families)
        self._found.value = folded(found.words, "crw-good" if found.fit else "") if found else ""
        show(self._use, bool(found and found.fit))
        self.table.show_figures(report.figures(), scene, state.unfitted)
        self.table.show_lives(report.own_lives)
        self._lives.show(report.lives, report.likelihood, report.key, report.at_fit)
        at_cursor = report.cursor
        if at_cursor and not set(scene.model.causes) <= set(self.table.listed):
            at_cursor = [*at_cursor, *share_facts(scene, report.hazard_shares)]
        frame.cursor.facts.value = facts_html(at_cursor, "crw-inline")
        in_view = "".join(html_text(words, "crw-message") for words in report.details_in_view)
        frame.below.value = frame.message(" ".join(report.notes)) + in_view
        self._details.value = drawer("More about this fit", report.details)
