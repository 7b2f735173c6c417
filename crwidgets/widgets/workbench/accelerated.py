"""The workbench's questions about an accelerated test: its stresses, their laws, and the condition of use."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import ipywidgets as ipw

from ...arguments import listing
from ...data.lifedata import LifeData
from ...inference.covariates import stresses_in, temperature_unit_of
from ...inference.life_regression import LifeRegression, life_regression
from ...inference.use_condition import UseCondition
from ...models.families import Loglogistic, Lognormal, Weibull
from ..lifecycle import replace_children
from ..style import column, html, html_text, row, set_class, show

FAMILIES = (Weibull, Lognormal, Loglogistic)
_ANSWERS = [("No, fit all units together", None)] + [
    (f"Yes, fit a {family.__name__} life against the stress", family) for family in FAMILIES
]
#: What a column may be taken for, apart from a temperature in one of the units.
_LEFT_OUT, _POWER, _NO_UNIT = "left out", "power", ""
_UNITS = [(f"Arrhenius law, in {unit}", unit) for unit in ("°C", "K", "°F")]


class _Stress(NamedTuple):
    law: Any
    use: Any


class StressForm:
    """Offers an accelerated fit, if the data have columns that look like stresses.

    Attributes:
        box: The widget.
        answer: The drop-down with the family of the accelerated fit, or None for a plain one.
        stresses: For each such column, the drop-down of its law and the box for its value in use.
    """

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed, self.stresses = changed, dict[str, _Stress]()
        self.answer = ipw.Dropdown(options=_ANSWERS, index=0, tooltip="Whether this is an accelerated test")
        self.answer.observe(self._edited, "index")
        self._question, self._lines = html(), column([])
        self._offer = row([self._question, self.answer], "crw-row", "crw-question")
        self.box = show(column([self._offer, self._lines]), False)

    def start(self, data: LifeData | None) -> None:
        """Ask about these data. The answers stay if the stresses are the same, or while there are no data."""
        found = {} if data is None else stresses_in(data)
        show(self.box, bool(found))
        if data is None or list(found) == list(self.stresses):
            return
        self.forget()
        self.stresses = {name: self._controls(data, name, relation) for name, relation in found.items()}
        replace_children(self._lines, [self._line(name, stress) for name, stress in self.stresses.items()])
        looks = "looks like a stress" if len(found) == 1 else "look like stresses"
        self._question.value = html_text(f"{listing(found)} {looks}. Is this an accelerated test?")
        self._show()

    def forget(self) -> None:
        """Drop the answers, without telling the workbench."""
        self.stresses = {}
        self.answer.index = 0

    @property
    def is_chosen(self) -> bool:
        """Whether an accelerated fit is wanted."""
        return bool(self.stresses) and self.answer.value is not None

    def regression(self, data: LifeData, family: Any) -> LifeRegression:
        """Fit life against the stresses that have a law."""
        laws = self._laws()
        temperatures = {name: law for name, law in laws.items() if law != _POWER}
        if unclear := [name for name, unit in temperatures.items() if unit == _NO_UNIT]:
            raise ValueError(f"on the Data step, choose the unit of {listing(unclear)}")
        units = set(temperatures.values())
        if len(units) > 1 and any(temperature_unit_of(data, name) != laws[name] for name in temperatures):
            raise ValueError("temperatures in different units need those units in their headers")
        return life_regression(
            data,
            family,
            [],
            arrhenius=list(temperatures),
            power=[name for name in laws if name not in temperatures],
            temperature_unit=units.pop() if len(units) == 1 else None,
        )

    def in_use(self, regression: LifeRegression) -> UseCondition:
        """The regression at the condition that was typed."""
        values = {}
        for name in self._laws():
            typed = self.stresses[name].use.value.strip()
            try:
                values[name] = float(typed.replace("−", "-"))
            except ValueError:
                given = f", not {typed!r}" if typed else ""
                raise ValueError(
                    f"on the Data step, give {name!r} in normal use as a number{given}"
                ) from None
        return regression.at(values)

    def _laws(self) -> dict[str, str]:
        laws = {name: own.law.value for name, own in self.stresses.items() if own.law.value != _LEFT_OUT}
        if not laws:
            raise ValueError("an accelerated fit needs a stress: on the Data step, choose a law for one")
        return laws

    def _controls(self, data: LifeData, name: str, relation: str) -> _Stress:
        options = [("Power law", _POWER)]
        if relation == "arrhenius":
            unit = temperature_unit_of(data, name)
            options = sorted(_UNITS, key=lambda option: option[1] != unit)
            options[:0] = [] if unit else [("Choose its unit…", _NO_UNIT)]
        law = ipw.Dropdown(options=[*options, ("Leave it out", _LEFT_OUT)], tooltip=f"The law for {name}")
        use = ipw.Text(placeholder="value in use", continuous_update=False, tooltip=f"{name} in normal use")
        for control in (law, use):
            control.observe(self._edited, "value")
        return _Stress(law, use)

    def _line(self, name: str, stress: _Stress) -> Any:
        question = html(html_text(f"What is {name!r} in normal use?"))
        return row([question, column([stress.use], "crw-field"), stress.law], "crw-row", "crw-question")

    def _edited(self, event: Any) -> None:
        if self.stresses:
            self._show()
            self._changed()

    def _show(self) -> None:
        show(self._lines, self.is_chosen)
        for line, (law, use) in zip(self._lines.children, self.stresses.values(), strict=False):
            is_open = law.value == _NO_UNIT or (law.value != _LEFT_OUT and not use.value.strip())
            set_class(line, "crw-open", is_open)
