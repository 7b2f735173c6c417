"""`workbench`: from a spreadsheet to a fitted explorer, with no code."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib.resources import files
from typing import Any

import ipywidgets as ipw
from traitlets import Unicode

from ...data import datasets
from ...data.lifedata import LifeData, with_origin
from ...data.reading.options import reading_call
from ...data.reading.sources import contents
from ...data.steps import coarse_step, step_in_words
from ...inference.checks.lack_of_fit import misfit_warnings
from ...inference.checks.regression_check import regression_warnings
from ...inference.comparison import compare
from ...inference.estimation.maximum import maximum_of
from ...inference.fit import Fit, fit
from ...inference.life_regression import LifeRegression
from ...models.core.model import source
from ...models.families import USUAL
from ...reporting.fallback import fallback
from ...reporting.usual import USUAL_PERIODS, usual_page
from ..colab import focus, live_view
from ..display import StandIn, Still
from ..explore import explore
from ..lifecycle import close_contents, replace_children
from ..saving import save_anew, write
from ..style import CSS, ROOT_CLASSES, button, column, html, html_text, row, set_class, show
from .accelerated import FAMILIES, StressForm
from .intake import Intake, Source
from .reading_form import ReadingForm
from .shipments import Shipments
from .tables import criteria_html, totals_html
from .wording import without_python

_CSS = f"<style>{files(__package__).joinpath('workbench.css').read_text(encoding='utf-8')}</style>"
_STEPS = {
    "Data": "Bring a table and confirm its columns",
    "Fit": "One Weibull for each cause, to explore",
    "Compare": "The usual families side by side",
    "Forecast": "The returns of each coming period, and their cost",
    "Code": "Python that repeats it all",
}
_ROUNDINGS = [
    ("No, they are exact", ""),
    ("Yes, to the nearest step", "nearest"),
    ("Yes, up", "up"),
    ("Yes, down", "down"),
]
_WITHOUT_KERNEL = (
    "<p><b>crwidgets workbench.</b> Run this cell in Jupyter to upload, paste or open a table of life data, "
    "confirm its columns, and fit and compare models.</p>"
)


def workbench() -> Workbench:
    """Return a widget that takes a table of life data to a fit, a comparison and their code.

    Upload, paste or name a file, or pick a bundled set; confirm the columns; then go on to Fit. Uploads
    are limited to 100 MB if the ``crwidgets`` command started Jupyter, and otherwise to 10 MB, so give the
    path of a larger file. For a table of warranty claims, add the shipments. Report writes a page with no
    code.

    Example:
        >>> bench = workbench()
        >>> bench.data is None
        True
        >>> bench.close()
    """
    return Workbench()


class Workbench(ipw.VBox):
    """The steps Data, Fit, Compare and Code, and for warranty data Forecast. `workbench` makes one.

    Attributes:
        data: The life data as now read, or None.
        explorer: The explorer of the fit, once the Fit step has been opened; otherwise None.
        error: Why the table cannot be read or a step cannot be shown; empty when all is well.
    """

    error = Unicode()

    def __init__(self) -> None:
        super().__init__(_dom_classes=[*ROOT_CLASSES, "crw-workbench"])
        self.data: LifeData | None = None
        self.explorer: Any = None
        self._lock = threading.RLock()
        self._stand_in = StandIn(self, self._still)
        #: The plots of the Compare and Forecast steps, and the step on show.
        self._compared: Any = None
        self._forecast: Any = None
        self._page = "Data"
        self._source: Source | None = None
        self._bundled = ""
        #: Each family's fit or the reason why it has none, worked out when first wanted.
        self._fits: dict[str, Fit | LifeRegression | str] = {}
        self._intake = Intake(self._take, self._take_bundled, self._expect)
        self._shipments = Shipments(self._start)
        self._form = ReadingForm(self._read, self._shipments.toggle)
        self._report = button("Report", "Write the results as one page, with no code", self._write_report)
        self._saved = html()
        self._steps = {name: button(name, tip, partial(self._go, name)) for name, tip in _STEPS.items()}
        self._title, self._message, self._summary = html(), html(), html()
        self._confirm = button(
            "Fit these data", "The columns are right", self._confirmed, button_style="primary"
        )
        #: The data before any rounding was allowed for, and the step of that rounding.
        self._as_read: LifeData | None = None
        self._step = 0.0
        self._rounding = ipw.Dropdown(options=_ROUNDINGS, tooltip="How the failure times were recorded")
        self._rounding.observe(lambda _: self._round(), "value")
        self._rounding_question = html()
        self._rounding_box = row([self._rounding_question, self._rounding], "crw-row", "crw-question")
        self._stresses = StressForm(self._use_again)
        self._pages = {name: column([]) for name in _STEPS}
        outcome = row([self._summary, self._confirm], "crw-outcome")
        self._pages["Data"].children = [
            self._intake.box,
            self._form.box,
            self._shipments.box,
            self._rounding_box,
            self._stresses.box,
            outcome,
        ]
        bar = row([*self._steps.values(), self._title, self._report], "crw-steps")
        self.children = [html(CSS + _CSS), bar, self._saved, *self._pages.values(), self._message]
        self._adopt(None)
        self._go("Data")

    def code(self) -> str:
        """Return Python that reads the data, compares the families and opens what the Fit step shows."""
        if self.data is None:
            raise ValueError("there are no data yet: upload, paste or open a table first")
        lines = ["import crwidgets as cr", "", *self._reading_code()]
        if self._rounding.value:
            lines.append(f"data = data.as_intervals({source(self._step)}, {self._rounding.value!r})")
        lines += ["print(data)", ""]
        if fits := self._fitted():
            calls = [f"    {name!r}: {source(found, 'cr.')}," for name, found in fits.items()]
            lines += ["fits = {", *calls, "}", "print(cr.compare(fits))", ""]
        statements, call = [], "cr.explore(data)"
        if self._forecast is not None:
            _, forecast, shown = self._forecast._script()
            lines += [*forecast, "print(result)", shown, ""]
        if self.explorer is not None:
            _, statements, call = self.explorer._script()
        elif self._stresses.is_chosen:
            statements, call = [f"result = {source(self._subject(), 'cr.')}"], "cr.explore(result)"
        elif "Weibull" in fits:
            statements, call = [f"fit = {source(fits['Weibull'], 'cr.')}"], "cr.explore(fit)"
        if any(statement.startswith("fit = ") for statement in statements):
            statements.append("print(fit.summary())  # with any lack of fit")
        elif self._stresses.is_chosen:
            statements.append("print(result.regression, result, sep='\\n\\n')")
        return "\n".join([*lines, *statements, call, ""])

    def close(self) -> None:
        """Close the workbench and everything in it."""
        self._stand_in.stop()
        close_contents(self)

    def _reading_code(self) -> list[str]:
        remark = self._source.remark if self._source else ""
        return [*filter(None, [remark]), f"data = cr.{self._origin()}"]

    def _origin(self) -> str:
        if self._source is None:
            return f"datasets.{self._bundled}()"
        shipments = self._shipments.source
        return reading_call(self._source.argument, self._form.keywords, shipments and shipments.argument)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Make one change at a time, and show its error, which a callback would only send to the log."""
        with self._lock:
            self.error = ""
            self._saved.value, self._message.value = "", html_text("Working…", "crw-note")
            try:
                yield
            except Exception as fault:
                self.error = (
                    str(fault) if isinstance(fault, ValueError) else f"{type(fault).__name__}: {fault}"
                )
            # An open question already says what is wrong, beside the control that answers it.
            self._message.value = html_text("" if self._form.waiting else self.error, "crw-message crw-error")
            self._stand_in.renew_soon()

    def _clear(self, title: str) -> None:
        """Drop the old data, so that they cannot pass for the new."""
        self._title.value = html_text(title, "crw-note")
        self._stresses.forget()
        self._adopt(None)
        self._form.start(None)

    def _expect(self, name: str, problem: str) -> None:
        with self._changing():
            self._clear(name)
            if problem:
                raise ValueError(problem)
        if not problem:
            words = f"Receiving {name}… If it does not arrive, give its path instead."
            self._message.value = html_text(words, "crw-note")

    def _take(self, source: Source) -> None:
        self._source = source
        self._start()

    def _start(self, problem: str = "") -> None:
        """Read the table afresh, with any shipments, unless there is a problem with those."""
        if self._source is None:
            return
        with self._changing():
            shipments = self._shipments.source
            self._clear(self._source.title)
            self._form.start(contents(self._source.content))
            if problem:
                raise ValueError(problem)
            self._form.shipments = shipments and contents(shipments.content)
            self._adopt(self._form.read())
        if self._form.has_claims_alone:
            self._shipments.toggle.value = True

    def _take_bundled(self, name: str) -> None:
        with self._changing():
            self._source, self._bundled = None, name
            self._shipments.toggle.value = False
            self._clear(f"cr.datasets.{name}()")
            self._adopt(getattr(datasets, name)())

    def _read(self) -> None:
        with self._changing():
            self._adopt(None)
            self._adopt(self._form.read())

    def _adopt(self, data: LifeData | None) -> None:
        """Take other data, or none, and ask about any coarse rounding of their failure times."""
        data = data and with_origin(data, self._origin())
        self._as_read = None  # The old answer is then dropped without being applied.
        self._rounding.value = ""
        self._as_read, self._step = data, 0.0 if data is None else self._coarse_step(data)
        show(self._rounding_box, bool(self._step))
        if data is not None and self._step:
            step = step_in_words(self._step, data)
            self._rounding_question.value = html_text(
                f"The failure times are all multiples of {step}. Were they rounded?"
            )
        self._stresses.start(data)
        self._use(data)

    def _coarse_step(self, data: LifeData) -> float:
        # The intervals that stand for failures at age 0 do not show that the other times are exact.
        if "zero" in self._form.options and data.lower is not None and (data.lower == data.time).any():
            data = data[data.lower == data.time]
        return coarse_step(data)

    def _round(self) -> None:
        if (data := self._as_read) is not None:
            with self._changing():
                self._use(None)
                self._use(
                    data.as_intervals(self._step, self._rounding.value) if self._rounding.value else data
                )

    def _use_again(self) -> None:
        with self._changing():
            self._use(self.data)

    def _use(self, data: LifeData | None) -> None:
        """Go on with these data, and drop all that came from the last."""
        self.data, self.explorer, self._compared, self._forecast, self._fits = data, None, None, None, {}
        self._report.disabled = data is None
        show(self._steps["Forecast"], data is not None and data.calendar is not None)
        self._summary.value = "" if data is None else totals_html(data, self._form.prompted)
        show(self._confirm, data is not None)
        for name in list(_STEPS)[1:]:
            replace_children(self._pages[name], [])
            self._steps[name].disabled = data is None

    def _confirmed(self) -> None:
        focus(self._steps["Fit"])  # The button that has the focus is about to be hidden.
        self._go("Fit")

    def _go(self, step: str) -> None:
        self._page = step
        for name, page in self._pages.items():
            show(page, name == step)
            set_class(self._steps[name], "crw-current", name == step)
        if self.data is None:
            return
        with self._changing():
            page = self._pages[step]
            if step == "Code":
                replace_children(page, [html(html_text(self.code(), "crw-message crw-script", "pre"))])
            elif step == "Fit" and not page.children:
                self.explorer = explore(self._subject())
                self.explorer._join(self._stand_in, without_python)
                page.children = [self.explorer]
            elif step == "Compare" and not page.children:
                page.children = self._comparison()
            elif step == "Forecast":
                self._show_forecast(self._present_fit()[0])

    def _present_fit(self) -> tuple[Fit, str]:
        """The fit of the Fit step or else the usual one, and what to say if that had to be simplified."""
        assert self.data is not None
        if isinstance(subject := self._subject(), Fit):
            return (self.explorer._scene.subject if self.explorer else subject), ""
        shown = self.explorer and self.explorer.fitted
        if shown and shown.data.checksum == self.data.checksum:
            return shown, ""
        plan = fallback(self.data)
        if plan.data is None:
            raise ValueError(without_python(plan.reason))
        return fit(plan.data, plan.choice()), f"{plan.reason} {plan.remedy}".strip()

    def _show_forecast(self, fitted: Fit) -> None:
        """Forecast from this fit, with the warranty and the costs that were set for any earlier one."""
        old = self._forecast and self._forecast._scene
        if old and old.subject.model == fitted.model:
            return
        settings = old.controls if old and old.subject.causes == fitted.causes else None
        self._forecast = explore(fitted.forecast(periods=USUAL_PERIODS), settings=settings)
        self._forecast._join(self._stand_in, without_python)
        replace_children(self._pages["Forecast"], [self._forecast])

    def _write_report(self) -> None:
        with self._changing():
            (fitted, caveat), forecast = self._present_fit(), None
            if self.data is not None and self.data.calendar is not None and not self._stresses.is_chosen:
                self._show_forecast(fitted)
                forecast = self._forecast._scene.subject
            page = usual_page(fitted, forecast, caveats=[caveat])
            path = save_anew(lambda path: write(path, page, overwrite=False), "html")
            self._saved.value = html_text(f"The report is saved as {path}", "crw-note")

    def _subject(self) -> LifeData | Fit:
        """What the Fit step opens with: the data, or an accelerated fit at the condition of use."""
        assert self.data is not None
        if not self._stresses.is_chosen:
            return self.data
        return self._stresses.in_use(self._stresses.regression(self.data, self._stresses.answer.value))

    def _fitted(self) -> dict[str, Fit | LifeRegression]:
        """The fits of those families that have one."""
        is_accelerated = self._stresses.is_chosen
        for family in FAMILIES if is_accelerated else USUAL:
            if family.__name__ not in self._fits and self.data is not None:
                try:
                    self._fits[family.__name__] = (self._stresses.regression if is_accelerated else fit)(
                        self.data, family
                    )
                except ValueError as reason:
                    self._fits[family.__name__] = without_python(str(reason))
        return {name: found for name, found in self._fits.items() if not isinstance(found, str)}

    def _comparison(self) -> list[Any]:
        fits = self._fitted()
        reasons = [f"{name} has no fit: {why}" for name, why in self._fits.items() if isinstance(why, str)]
        left_out = "".join(html_text(reason, "crw-message") for reason in reasons)
        if not fits:
            return [html(left_out)]
        table = compare(fits)
        plots = self._compared = explore(table)
        plots._join(self._stand_in, without_python)
        # The best of several models may still be a poor one.
        best = str(table.sort_values("aicc").index[0])
        is_plain = isinstance(fits[best], Fit)
        warnings = " ".join(
            misfit_warnings(maximum_of(fits[best])) if is_plain else regression_warnings(fits[best])
        )
        caution = html_text(f"{best} ranks first. {warnings}", "crw-message") if warnings else ""
        return [html(caution + criteria_html(table) + left_out), plots]

    def _still(self) -> Still:
        """A picture of the comparison or the fit, or else the data, or else a word of explanation."""
        board = {"Compare": self._compared, "Forecast": self._forecast}.get(self._page) or self.explorer
        if board is not None and (still := board._still()):
            return dict(still)
        return {"text/html": _WITHOUT_KERNEL if self.data is None else self.data._repr_html_()}

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """The live widget, with what stands for it in viewers that have no kernel."""
        if self.explorer is not None:
            self.explorer.wait()
        return self._still() | live_view(self)

    def _ipython_display_(self) -> None:
        if self.explorer is not None:
            self.explorer.wait()
        self._stand_in.publish()

    def __repr__(self) -> str:
        return "<Workbench with no data>" if self.data is None else f"<Workbench of {self.data.n:,} units>"
