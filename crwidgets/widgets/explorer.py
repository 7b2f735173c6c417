"""The explorer of a lifetime model: a board with a table of causes, a time cursor and read-outs."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd
from traitlets import Any as AnyTrait
from traitlets import observe, validate

from ..inference.fit import Fit
from ..models.core.lifetime import Lifetime, as_lifetime, parts_of
from ..plots.bands import Band, band_of
from ..plots.page import Page
from ..plots.plot import Plot
from ..plots.scene import Scene, View
from ..plots.views.probability import data_plot, probability_plot
from .board import Board
from .controls.rows import Actions
from .drawing.handles import Handles, draggable_lines
from .findings import Findings
from .panel import Panel
from .report import Report
from .state import edits
from .state.fitting import Shortfall
from .state.model import ModelState
from .state.script import Script, model_script
from .words import curves_first


class Explorer(Board):
    """A live probability plot of a lifetime model, with its linked plots. `explore` makes one.

    Attributes:
        model: The model on show, less any unticked risks. Set it and everything follows; observe it to
            hear the sliders.
    """

    model = AnyTrait()
    _kind = ModelState
    _state: ModelState

    def __init__(
        self,
        scene: Scene,
        plots: Sequence[str] | None = None,
        controls: Sequence[str] | None = None,
        title: str | None = None,
        shortfall: Shortfall | None = None,
    ) -> None:
        self._shortfall = shortfall
        self._handles: Handles | None = None
        #: The band as it was last drawn, and the report as it was last shown.
        self._band: Band | None = None
        self._report: Report
        super().__init__(scene, plots, controls, title)

    @property
    def sliders(self) -> dict[str, Any]:
        """The ipywidgets sliders, by parameter name."""
        return super().sliders | {name: line.slider for name, line in self._panel.table.sliders.items()}

    @property
    def fitted(self) -> Fit | None:
        """The fit on show, wherever the sliders now are; None if there is none, or it leaves a cause out."""
        return None if self._state.unfitted else self._scene.fit

    @property
    def selected(self) -> str | None:
        """The cause that stands out in every plot, if any. Set it as a click on its row would."""
        return self._scene.selected

    @selected.setter
    def selected(self, cause: str | None) -> None:
        self._set(lambda state: state.selecting(cause))

    @property
    def locked(self) -> list[str]:
        """The parameters that a fit holds where they are. Set it as clicks on their locks would."""
        return [name for name in self._state.whole.parameters if name in self._state.locked]

    @locked.setter
    def locked(self, names: Collection[str]) -> None:
        self._set(lambda state: state.with_locked(names))

    def gather(self, keep: int | None) -> None:
        """Draw all but the ``keep`` likeliest causes as one; with None, draw each by itself again."""
        self._set(lambda state: state.gathering(state.minor_causes(keep)))

    def fit(self) -> None:
        """Move to the maximum-likelihood fit of the present structure, as the Fit button does."""
        self._change(ModelState.fitted)

    def code(self) -> str:
        """Return Python that rebuilds the present state; its variable ``model`` is the model on show."""
        return self._script().text()

    def _script(self) -> Script:
        return model_script(self._state, self._options(), self._panel.table.folds)

    # What its own controls do.

    def _opening(self, scene: Scene, views: Sequence[View]) -> ModelState:
        state = ModelState.opening(scene, views, self._shortfall)
        if state.fitting and scene.fit is None and not state.is_blank and self._wants("fit"):
            return replace(state, fitting=state.fitting.refitted(state.whole))
        return state

    def _build(self, settings: Mapping[str, Any]) -> None:
        actions = Actions(
            wants=self._wants,
            set_parameter=lambda name, value: self._drag(lambda state: state.with_value(name, value)),
            set_lock=lambda name, on: self._change(
                lambda state: state.with_locked(_switched(state.locked, name, on))
            ),
            set_family=lambda path, family: self._edit(lambda whole: edits.with_family(whole, path, family)),
            set_joining=lambda how: self._edit(lambda whole: edits.joined(whole, how), frozenset()),
            set_active=lambda cause, on: self._change(
                lambda state: state.without(_switched(state.off, cause, not on))
            ),
            add_risk=lambda: self._edit(edits.with_new_risk),
            remove_risk=lambda cause: self._edit(lambda whole: edits.as_risks(whole).without(cause)),
            toggle=lambda cause: setattr(self, "selected", None if cause == self.selected else cause),
            gather=self.gather,
            sort=lambda column: self._change(lambda state: state.sorted_by(self._report.sorting(column))),
            fit=self.fit,
            try_families=lambda: self._change(lambda state: replace(state, doubted=state.scene.fit)),
            use_families=self._use_families,
            set_percent=lambda percent: self._change(lambda state: state.with_percent(percent)),
            set_limits=lambda kind: self._change(lambda state: state.with_limits(kind)),
        )
        self._panel = Panel(self._frame, self._settings, actions, self._wants.everything)
        self._panel.table.arrange(self._state.whole)
        if "selected" not in settings and not self._state.is_blank:
            self._state = self._opened_among(self._state, self._state.by_share())

    @validate("model")
    def _is_lifetime(self, proposal: Any) -> Lifetime:
        return as_lifetime(proposal["value"], "model")

    @observe("model")
    def _model_set(self, event: Any) -> None:
        if event["new"] is not self._scene.subject:
            self._restructure(lambda state: state.with_model(event["new"]))
            self.model = self._scene.subject  # the last good one, if this was refused

    def _drag(self, step: Callable[[ModelState], ModelState]) -> None:
        with curves_first():
            self._change(step)

    def _move_line(self, name: str, mu: float, sigma: float) -> None:
        self._drag(lambda state: state.with_line(name, mu, sigma))

    def _edit(self, edit: Callable[[Lifetime], Lifetime], off: frozenset[str] | None = None) -> None:
        self._restructure(lambda state: state.restructured(edit(state.whole), off))

    def _use_families(self) -> None:
        if (found := self._report.other_families) and found.fit:
            self._change(partial(ModelState.with_fit, fit=found.fit))

    def _restructure(self, step: Callable[[ModelState], ModelState]) -> None:
        """Make a change that may add a risk, whose controls are then opened."""
        known = self._state.whole.causes
        self._change(step)
        if added := [cause for cause in self._state.whole.causes if cause not in known]:
            self._change(lambda state: self._opened_among(state, added))

    def _opened_among(self, state: ModelState, causes: list[str]) -> ModelState:
        """Where only the selected cause shows its controls, select the first of these that has any."""
        table = self._panel.table
        return state.with_scene(selected=table.first_adjustable(causes)) if table.folds else state

    # Showing the state.

    def _show(self, before: ModelState | None) -> None:
        super()._show(before)
        self._show_handles()
        self._panel.table.show_values(self._state.whole)
        self.model = self._scene.model

    def _show_controls(self) -> None:
        self._panel.show_controls(self._state)

    def _refused(self) -> None:
        self._panel.show_controls(self._state, anew=True)

    def _plot(self, view: View) -> Plot:
        if view.name == "probability" and not self._state.is_blank:
            self._band = self._present_band()
            return super()._plot(replace(view, draw=partial(probability_plot, limits=self._band)))
        if view.name == "probability":
            return super()._plot(replace(view, draw=data_plot))
        plot = super()._plot(view)
        return (
            replace(plot, layers=[], caption="There is no estimate to draw.")
            if self._state.is_blank
            else plot
        )

    def _present_band(self) -> Band | None:
        """The band with the read-outs' kind of limits or, until that has come, Wald's."""
        fit, span, confidence = self._scene.fit, self._scene.span, self._state.confidence
        if fit is None:
            return None
        found = Findings(fit, self._background.answer).band(span, confidence)
        return found or band_of(fit, span, confidence, "wald")

    def _show_handles(self) -> None:
        canvas, state = self._wall.large, self._state
        if state.plots[0] != "probability" or canvas.plot is None:
            return
        if self._handles is None or self._handles.canvas is not canvas:
            self._handles = Handles(canvas, self._move_line)
        lines = {} if state.is_blank else draggable_lines(state.scene, self._wants, self._panel.table.folds)
        self._handles.show(lines, state.scene, state.locked)

    def _show_findings(self) -> None:
        state, findings = self._state, Findings(self._scene.fit, self._background.answer)
        self._report = Report(state, findings, self._wants, self._panel.table.opened)
        self._panel.show(self._report, state)
        on_paper = [view for view in state.views if view.name == "probability"]
        if on_paper and not state.is_blank and self._present_band() is not self._band:
            self._draw(on_paper)
        self._background.ask(findings.asked)

    def _arranged(self) -> None:
        super()._arranged()
        self._panel.arrange(self._state)

    def _is_adjustable(self) -> bool:
        return True

    def _fills_screen(self) -> bool:
        return self._wants.everything

    def _cursor_time(self) -> float | None:
        return self._scene.cursor if self._wants("cursor") else None

    def _listed(self) -> Sequence[str]:
        return self._panel.table.listed

    # Saving it.

    def _endings(self) -> list[str]:
        return ["png", "svg", "pdf", "csv", "json"]

    def _table(self) -> pd.DataFrame:
        return self._report.to_frame()

    def _storable(self) -> Any:
        if self._state.is_blank:
            raise ValueError("there is no fit to save")
        return self._scene.fit if self._state.is_at_fit else self._scene.model

    def _with_words(self, page: Page) -> Page:
        report, model = self._report, self._scene.model
        above, below = [report.warning, report.sentence], [*report.notes, *report.details_in_view]
        beside = [*page.beside, *report.lines()]
        return replace(
            page, above=above, beside=beside, below=below, listed=[*model.causes, *parts_of(model)]
        )


def _switched(names: frozenset[str], name: str, on: bool) -> frozenset[str]:
    return names | {name} if on else names - {name}
