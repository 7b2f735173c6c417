"""What an explorer puts around its plots: the table of causes, the read-outs and the findings."""

from collections.abc import Callable, Mapping

from ..plots.names import text_width
from ..plots.readouts import share_facts
from ..plots.scene import Scene
from .controls.lives import Lives, facts_html
from .controls.rows import Actions
from .controls.settings import Settings
from .controls.table import Table
from .frame import Frame
from .report import Report
from .style import folded, set_class, show

#: The height in pixels beyond which the table and settings leave no room for the read-outs under them.
_ROOM = 225
_LOOKS = {
    "passes": "crw-good",
    "misfits": "crw-warning",
    "untested": "",
    "pending": "crw-pending",
}


class Panel:
    """Fills a frame's side, and the lines above and below its plots.

    Args:
        frame: The frame to fill.
        settings: The plots' own controls.
        actions: What the table's controls do.
        change: Makes a change to what is read out.
        complete: Whether all controls are shown. A lesson that picks its own keeps more of them open.
    """

    def __init__(
        self,
        frame: Frame,
        settings: Settings,
        actions: Actions,
        change: Callable[[Callable[[], None]], None],
        complete: bool,
    ) -> None:
        self._frame, self._settings, self._wants = frame, settings, actions.wants
        self.table, self.lives = Table(actions, most_open=3 if complete else 6), Lives(change)
        self._main = frame.main.children
        self._side = (self.table.box, self.table.buttons, settings.box)
        frame.side.children = (*self._side, self.lives.box)

    def arrange(self, scene: Scene) -> None:
        """Show what is wanted. The read-outs go under the large plot if the table leaves them no room."""
        frame, wants = self._frame, self._wants
        has_data, listed = scene.data is not None, self.table.listed
        set_class(frame.box, "crw-long-names", any(text_width(name) > 18 for name in listed))
        set_class(frame.box, "crw-dense", len(listed) - len(scene.gathered) > 12)
        show(self.table.fit, has_data and wants("fit"))
        own_settings = sum(map(wants, self._settings.declared))
        tools = ("readouts", "risks", "dependence", "fit")
        show(frame.side, bool(self.table.height or own_settings) or any(map(wants, tools)))
        crowded = self.table.height + 23 * own_settings > _ROOM
        frame.side.children = self._side if crowded else (*self._side, self.lives.box)
        frame.main.children = (*self._main, self.lives.box) if crowded else self._main
        set_class(self.lives.box, "crw-of-fit", has_data)

    def show(self, report: Report, scene: Scene, unfitted: Mapping[str, int]) -> None:
        """Show what there is to say."""
        frame = self._frame
        above = folded(report.warning, "crw-warning")
        if report.check:
            above += folded(report.check.words, _LOOKS[report.check.verdict])
        frame.above.value = above
        self.table.show_figures(report.figures(), scene, unfitted)
        self.table.show_lives(report.own_lives)
        self.lives.show(report.lives, report.likelihood, report.key, report.at_fit)
        at_cursor = report.cursor
        if at_cursor and not set(scene.model.causes) <= set(self.table.listed):
            at_cursor = [*at_cursor, *share_facts(scene, report.hazard_shares)]
        frame.cursor.facts.value = facts_html(at_cursor, "crw-inline")
        frame.below.value = folded(" ".join(report.notes))
