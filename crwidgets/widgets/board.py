"""The base of every explorer: it holds one `State`, and shows, saves and writes code from that alone."""

from __future__ import annotations

import base64
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import ipywidgets as ipw
import pandas as pd
from traitlets import Unicode

from ..arguments import position
from ..inference.comparison import Comparison
from ..models.core.papers import PAPERS
from ..plots.catalog import checked_scene, chosen, offered, with_controls
from ..plots.dressing import plot_of
from ..plots.page import Page
from ..plots.plot import Plot
from ..plots.scene import Scene, View
from ..plots.shapes import upright
from ..plots.staging import scaled_window
from ..storage import save
from . import saving
from .background import About, Background, describe
from .colab import live_view
from .controls.settings import Settings
from .controls.toolbar import Toolbar, Tools
from .controls.wanted import Wanted
from .display import StandIn, Still, attended
from .frame import Frame
from .lifecycle import close_contents
from .state.base import State
from .state.script import Script, result_script
from .style import CSS, ROOT_CLASSES, html, set_class, show


class Board(ipw.VBox):
    """Linked plots of a model or a result. `explore` makes one.

    Attributes:
        error: Why the last change was refused or a plot could not be drawn; empty when all is well.
    """

    error = Unicode()
    _kind: type[State] = State

    def __init__(
        self,
        scene: Scene,
        plots: Sequence[str] | None = None,
        controls: Sequence[str] | None = None,
        title: str | None = None,
    ) -> None:
        views = chosen(scene, plots)
        self._wants = Wanted(controls, scene, views)
        own = {name: value for name, value in scene.controls.items() if name in self._kind.SETTINGS}
        rest = {name: value for name, value in scene.controls.items() if name not in own}
        scene = with_controls(checked_scene(replace(scene, controls=rest), views), views)
        self._state: Any = self._opening(scene, views).with_settings(own)
        self._title, self._lock = title, threading.RLock()
        super().__init__(_dom_classes=(*ROOT_CLASSES, "crw-board"))
        self._background = Background(self._answered)
        self._own_stand_in = StandIn(self, self._still)
        #: Those that show its picture: its own, and that of any gallery or workbench that holds it.
        self._stand_ins = [self._own_stand_in]
        self._settings = Settings(lambda name, value: self._set_controls({name: value}), self._wants)
        self._toolbar = Toolbar(title or "", scene.paper, self._tools())
        self._frame = Frame(self._enlarge, self._zoom_by, self._set_cursor, self._toolbar.height)
        self._frame.side.children = [self._settings.box]
        self._wall = self._frame.wall
        self.children = [html(CSS, "crw-hidden"), self._toolbar.box, self._frame.box]
        self.observe(lambda event: self._frame.show_error(event["new"]), "error")
        self._build(own)
        self._first = self._state
        self._change(lambda state: state, anew=True)

    @property
    def sliders(self) -> dict[str, Any]:
        """The ipywidgets sliders, by parameter name."""
        return {name: line.slider for name, line in self._settings.rows.items()}

    @property
    def choices(self) -> dict[str, Any]:
        """The drop-downs of the plots on show and of the paper, by name."""
        return {**self._settings.choices, "paper": self._toolbar.paper}

    @property
    def figures(self) -> dict[str, Any]:
        """The bqplot figures on show, by name. To ask for another one is to show it."""
        return _Figures(self)

    @property
    def plots(self) -> list[str]:
        """The names of the plots on show, the large one first. Set it to show others."""
        return list(self._state.plots)

    @plots.setter
    def plots(self, names: Sequence[str]) -> None:
        self._set(lambda state: state.showing(names))

    @property
    def cursor(self) -> float:
        """The time at the cursor."""
        return self._scene.cursor

    @cursor.setter
    def cursor(self, t: float) -> None:
        self._set(lambda state: state.with_cursor(t))

    def zoom(self, start: float, end: float) -> None:
        """Show only these times in every plot against time, until `refit_axes` or `reset`."""
        self._set(lambda state: state.zoomed(start, end))

    def refit_axes(self) -> None:
        """Fit the axes, which hold still while sliders move, to what is now on show."""
        self._change(State.unzoomed, anew=True)

    def reset(self) -> None:
        """Go back to the state in which the widget opened."""
        self._change(lambda state: self._first, anew=True)

    def wait(self) -> None:
        """Return once the slow figures, such as the check of a fit and its limits, are on show."""
        self._background.wait()
        for stand_in in self._stand_ins:
            stand_in.renew()

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False, dpi: int = 200) -> None:
        """Write what is on show as a picture (PNG, SVG or PDF), a table (CSV) or JSON, by the file's ending.

        An existing file is kept, and `FileExistsError` raised, unless ``overwrite``.
        """
        target, endings = Path(path).expanduser(), self._endings()
        ending = endings[position(target.suffix.lower().lstrip("."), endings, "file ending")]
        if ending == "json":
            saving.refuse_to_replace(target, overwrite)
            save(self._storable(), target, overwrite)
            return
        self._background.wait()
        content = saving.csv_of(self._table()) if ending == "csv" else self._picture(ending, dpi)
        saving.write(target, content, overwrite)

    def code(self) -> str:
        """Return Python that rebuilds the present state; its variable ``result`` is the result on show."""
        return self._script().text()

    def close(self) -> None:
        """Close the widget and everything in it."""
        if self.comm is not None:
            with self._lock:
                self._background.ask([])
                self._own_stand_in.stop()
                close_contents(self)

    @property
    def _scene(self) -> Scene:
        scene: Scene = self._state.scene
        return scene

    # What the controls do. Each makes a new state from the present one.

    def _change(self, step: Callable[[Any], State], anew: bool = False) -> None:
        """Show the state that ``step`` makes, or else its error, which a callback would only send to the log.

        With ``anew``, everything is drawn again, on axes that are fitted afresh.
        """
        with Background.paused(), self._lock:
            self.error, before = "", self._state
            try:
                self._state = step(before)
                self._show(None if anew else before)
            except Exception as error:
                self.error = describe(error)
                self._refused()

    def _set(self, step: Callable[[Any], State]) -> None:
        """Make a change for a program, to which a bad argument is an exception."""
        with self._lock:
            after = step(self._state)
            self._change(lambda state: after)

    def _tools(self) -> Tools:
        return Tools(
            wants=self._wants,
            toggle_plot=self._toggle_plot,
            set_paper=self._set_paper,
            refit_axes=self.refit_axes,
            reset=self.reset,
            save=self._save_anew,
            code=self.code,
            large_canvas=lambda: self._wall.large,
        )

    def _set_paper(self, paper: str) -> None:
        if paper != self._scene.paper:
            self._change(lambda state: state.with_scene(paper=paper))

    def _set_controls(self, values: Mapping[str, Any]) -> None:
        self._change(lambda state: state.with_controls(values))

    def _set_cursor(self, t: Any) -> None:
        self._change(lambda state: state.with_cursor(t))

    def _toggle_plot(self, name: str, on: bool) -> None:
        if on and name not in self.plots:
            self.plots = [*self.plots, name]
        elif not on and name in self.plots:
            self.plots = [other for other in self.plots if other != name]

    def _enlarge(self, name: str) -> None:
        names = self.plots
        names[names.index(name)], names[0] = names[0], name
        self.plots = names

    def _zoom_by(self, factor: float) -> None:
        if plot := self._wall.timed:
            self.zoom(*scaled_window(plot.x, self._scene.cursor, factor))

    def _save_anew(self, ending: str) -> None:
        self._toolbar.say_saved("")
        try:
            path = saving.save_anew(self.save, ending)
        except Exception as error:
            self.error = f"Nothing was saved. {describe(error)}"
        else:
            self.error = ""
            self._toolbar.say_saved(f"Saved as {path}")

    # Showing the state.

    def _show(self, before: Any) -> None:
        """Bring the screen from the state ``before``, or from nothing, to the present one."""
        state = self._state
        is_rearranged = before is None or state.layout != before.layout
        if is_rearranged or state.scene.controls != before.scene.controls:
            self._settings.show(state.controls, state.scene.controls)
        self._toolbar.paper.value = state.scene.paper
        if is_rearranged:
            self._arrange()
        self._show_controls()
        self._draw(state.views if is_rearranged else state.views_changed(before), state.needs_axes(before))
        if is_rearranged:
            self._arranged()
        self._show_findings()
        self._renew_pictures()

    def _renew_pictures(self) -> None:
        for stand_in in self._stand_ins:
            stand_in.renew_soon()

    def _arrange(self) -> None:
        """Match the canvases and the toolbar to the views."""
        views = self._state.views
        self._wall.arrange(views)
        self._toolbar.offer(self._endings())
        if self._wants("plots"):
            others = [view for view in offered(self._scene).values() if view is not views[0]]
            self._toolbar.picker.show(others, self.plots)

    def _draw(self, views: Sequence[View], refit: bool = False) -> None:
        for view in views:
            canvas = self._wall.canvases[view.name]
            try:
                canvas.draw(self._plot(view), refit)
            except ValueError as reason:
                canvas.explain(str(reason))
                self.error = f"The {view.label.lower()} plot could not be drawn."
        self._wall.finish(self._cursor_time(), self._listed())
        self._frame.show_cursor(self._cursor_time(), self._scene.time_axis)
        self._toolbar.refresh()

    def _answered(self) -> None:
        with self._lock:
            if self.comm is None:
                return
            try:
                if self._background.has_news():
                    self._show_findings()
                    self._renew_pictures()
            except Exception as error:
                self.error = describe(error)

    # What a kind of board adds.

    def _script(self) -> Script:
        return result_script(self._state, self._options())

    def _opening(self, scene: Scene, views: Sequence[View]) -> State:
        return State(scene, tuple(views))

    def _build(self, settings: Mapping[str, Any]) -> None:
        """Add its own controls."""

    def _show_controls(self) -> None:
        """Move its own controls to the present state."""

    def _refused(self) -> None:
        """Put back the control whose change was refused."""

    def _plot(self, view: View) -> Plot:
        slow = self._slow_plot(view)
        return plot_of(replace(view, draw=lambda scene: slow) if slow else view, self._scene)

    def _arranged(self) -> None:
        """Hide what these plots have no use for."""
        on_paper = any(plot.y.scale in PAPERS for plot in self._wall.drawn.values())
        show(self._toolbar.paper, on_paper and self._wants("paper"))
        self._frame.fit_height(self._fills_screen())
        show(self._frame.side, self._is_adjustable())
        set_class(self._frame.box, "crw-long-labels", self._settings.has_long_labels)
        can_move = self._is_adjustable() or self._wall.timed is not None
        show(self._toolbar.refit, can_move)
        show(self._toolbar.reset, can_move or len(offered(self._scene)) > 1)

    def _is_adjustable(self) -> bool:
        return any(map(self._wants, self._settings.declared))

    def _fills_screen(self) -> bool:
        """Whether a plot that stands alone takes the height of the screen."""
        return False

    def _show_findings(self) -> None:
        """Show what there is to say, and ask for the slow answers that are still needed."""
        scene, slow_views = self._scene, [view for view in self._state.views if view.draw_slowly]
        questions = [About(view.draw_slowly, scene) for view in slow_views]
        if ready := [view for view in slow_views if self._slow_plot(view)]:
            self._draw(ready)
        self._frame.below.value = self._frame.message(" ".join(self._notes()), "crw-note")
        if scene.subject is not scene.given:
            questions.insert(0, About(_notes_of, scene.subject))
        self._background.ask(questions)

    def _slow_plot(self, view: View) -> Plot | None:
        answer = view.draw_slowly and self._background.answer(About(view.draw_slowly, self._scene))
        return answer.value if answer else None

    def _notes(self) -> Sequence[str]:
        """The notes of the result on show. Those of a new one may take a moment."""
        if self._scene.subject is self._scene.given:
            return _notes_of(self._scene.subject)
        answer = self._background.answer(About(_notes_of, self._scene.subject))
        if answer is None:
            return ["Looking for anything to note about these values…"]
        return [answer.error] if answer.error else list(answer.value)

    def _cursor_time(self) -> float | None:
        """Where the time cursor is drawn, if anything reads it."""
        read = any(view.uses_cursor for view in self._state.views)
        return self._scene.cursor if read and self._wants("cursor") else None

    def _listed(self) -> Sequence[str]:
        """The causes that are named beside the plots, and so need no legend."""
        return ()

    def _endings(self) -> list[str]:
        """The kinds of file that it can be saved as."""
        pictures = ["png", "svg", "pdf"]
        return [*pictures, "csv", "json"] if hasattr(self._storable(), "to_frame") else pictures

    def _storable(self) -> Any:
        subject = self._scene.subject
        return subject.result if isinstance(subject, Comparison) else subject

    def _table(self) -> pd.DataFrame:
        table = pd.DataFrame(self._storable().to_frame())
        title = saving.model_title(self._scene.subject)
        return table.assign(model=title) if title and "model" not in table else table

    def _options(self) -> dict[str, Any]:
        """The keywords of `explore`, other than ``settings``, that give the present view."""
        return {
            "plots": self.plots,
            "controls": self._wants.patterns,
            "paper": None if self._scene.paper == "weibull" else self._scene.paper,
            "cursor": self._cursor_time(),
            "title": self._title,
        }

    def _page(self) -> Page:
        """What a still picture shows."""
        drawn, t = self._wall.drawn, self._cursor_time()
        if not drawn:
            raise ValueError(f"there is nothing to draw. {self.error}")
        cursor = [upright(t, dash="dotted")] if t else []
        plots = [replace(p, layers=[*p.layers, *cursor]) if p.timed else p for p in drawn.values()]
        wide = [view.wide for view in self._state.views if view.name in drawn]
        return self._with_words(Page(plots, wide, self._title or "", beside=self._settings.summary()))

    def _with_words(self, page: Page) -> Page:
        title = saving.model_title(self._scene.subject)
        return replace(page, above=[f"Model: {title}."] if title else [], below=self._notes())

    # Showing itself in a notebook.

    def _join(self, stand_in: StandIn, reword: Callable[[str], str] = str) -> None:
        """Become part of a widget that has this stand-in, and its own words for the messages."""
        with self._lock:
            self._stand_ins.append(stand_in)
            self._frame.reword = reword
            self._show_findings()

    def _picture(self, form: str, dpi: int) -> bytes:
        from ..plots.still.picture import picture  # matplotlib is slow to load

        with self._lock:
            page = self._page()
        return picture(page, form, dpi)

    def _still(self) -> Still:
        if self.comm is None or not self._wall.drawn:
            return {}
        return {"image/png": base64.b64encode(self._picture("png", 90)).decode()}

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """The live widget, with a finished still picture for viewers that have no kernel."""
        self._background.wait()
        return live_view(self) | self._still()

    def _ipython_display_(self) -> None:
        """Show the widget without keeping a person waiting for its slow figures."""
        if not attended():
            self._background.wait()
        with Background.paused(), self._lock:
            if not self._own_stand_in.is_published:
                for slider in self.sliders.values():
                    slider.sent.clear()  # No browser has shown these values, so none will echo them.
            self._own_stand_in.publish()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self._scene.subject!r:.200}>"


class _Figures(dict[str, Any]):
    def __init__(self, board: Board) -> None:
        super().__init__({name: canvas.figure for name, canvas in board._wall.canvases.items()})
        self._board = board

    def __missing__(self, name: str) -> Any:
        if name not in offered(self._board._scene):
            raise KeyError(name)
        self._board._toggle_plot(name, True)
        return self._board.figures[name]


def _notes_of(result: object) -> Sequence[str]:
    return tuple(getattr(result, "notes", ()))
