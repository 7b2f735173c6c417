"""One line of a panel: a label, a slider and a box for typing, all from a parameter's declaration."""

import math
from collections import deque
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as ipw
from traitlets import CFloat, validate

from ...models.core.parameters import Parameter
from ..style import button, html, row
from ..words import Field

_STEPS = 200


class _Faithful:
    """Makes a slider keep the values that it is given, where ipywidgets would change them.

    The range widens for a value beyond it. The browser also rounds each value to the slider's steps and
    reports that back as if the user had moved it; such echoes are dropped.
    """

    min: float
    max: float
    step: float
    value: float
    declared: Parameter
    #: Takes the values that no range can hold: infinity, and those that the parameter refuses.
    divert: Callable[[float], None]
    #: The values sent to the browser whose echoes may still be on their way.
    sent: deque[float]
    _moving = False

    def set_state(self, sync_data: dict[str, Any]) -> None:
        """Take a change from the browser."""
        state = dict(sync_data)
        if "value" in state and self._is_echo(state["value"]):
            del state["value"]
        elif "value" in state:
            state["value"] = self._rounded(state["value"])
        self._moving = True
        try:
            super().set_state(state)  # type: ignore[misc]
        finally:
            self._moving = False

    def _place(self, value: float) -> float:
        return math.log10(value) if self.declared.log else value

    def _is_echo(self, value: float) -> bool:
        """Echoes come in the order of their values, but the browser may leave any of them out."""
        place = self._place(value)
        while self.sent:
            if abs(self._place(self.sent[0]) - place) <= 0.501 * self.step:
                return True
            self.sent.popleft()
        return abs(self._place(self.value) - place) <= 0.501 * self.step

    def _rounded(self, value: float) -> float:
        """A round number at the user's step."""
        place = self._place
        gap = value * self.step * math.log(10) if self.declared.log else self.step
        tidy = round(value, -math.floor(math.log10(0.98 * gap)))
        close = abs(place(tidy) - place(value)) < self.step / 2
        return tidy if close and self.min <= place(tidy) <= self.max else value

    def _admit(self, value: float) -> float:
        if not hasattr(self, "divert"):
            return value
        if not (self.declared.allows(value) and math.isfinite(value)):
            self.divert(value)
            return self.value
        low, high = (10**end if self.declared.log else end for end in (self.min, self.max))
        if not low - 1e-9 * abs(low) <= value <= high + 1e-9 * abs(high):
            self.sent.append(self.value)  # A new range rounds the old value to new steps.
            self.min, self.max = _ends(self.declared, *_around(self.declared, value, low, high))
        if not self._moving and value != self.value:
            self.sent.append(value)
        return value


class _Slider(_Faithful, ipw.FloatSlider):
    value = CFloat().tag(sync=True, echo_update=False)

    @validate("value")
    def _validate_value(self, proposal: Any) -> float:
        return self._admit(proposal["value"])


class _LogSlider(_Faithful, ipw.FloatLogSlider):
    value = CFloat(1.0).tag(sync=True, echo_update=False)

    @validate("value")
    def _validate_value(self, proposal: Any) -> float:
        return self._admit(proposal["value"])


class SliderRow:
    """The controls of one number.

    Args:
        name: The number's full name.
        declared: Its declaration.
        value: Its first value.
        change: Called with each value that the user gives: a float, or text that is no number.
        life: A typical life, which sets the range of a time or a rate that starts at zero.
    """

    def __init__(
        self, name: str, declared: Parameter, value: float, change: Callable[[Any], None], life: float = 1.0
    ) -> None:
        self.declared, self._change, self._quiet = declared, change, False
        low, high = _ends(declared, *_first_range(declared, value, life))
        kind = _LogSlider if declared.log else _Slider
        start = value if math.isfinite(value) else 10**high if declared.log else high
        step = _round_step((high - low) / _STEPS)
        self.slider = kind(value=start, min=low, max=high, step=step, readout=False, tooltip=name)
        self.slider.declared, self.slider.divert, self.slider.sent = declared, self._given, deque()
        self.slider.observe(lambda event: self._given(event["new"]), "value")
        self.text = Field(_typed(value), continuous_update=False, tooltip=name, _dom_classes=["crw-number"])
        self.text.observe(self._entered, "value")
        plain = declared.label or name.rpartition(".")[2].replace("_", " ")
        symbol = "" if declared.symbol in ("", plain) else f"<i>{escape(declared.symbol)}</i> "
        label = html(
            f'<span title="{escape(name)}: {escape(plain)}">{symbol}{escape(plain)}</span>', "crw-label"
        )
        self.box = row([label, self.slider, self.text], "crw-line")
        if declared.allows(math.inf):
            self.box.children += (button("∞", f"Set {name} to infinity", lambda: self._given(math.inf)),)
        self.value = value

    def show(self, value: float, slider_at: float | None = None) -> None:
        """Show a value without reporting it. ``slider_at`` holds the slider short of it, within its range."""
        if value == self.value and slider_at is None:
            return
        self.value, self._quiet = value, True
        try:
            if slider_at is None:
                top = 10**self.slider.max if self.declared.log else self.slider.max
                slider_at = value if math.isfinite(value) else top
            self.slider.value = slider_at
            self.text.value = _typed(value)
        finally:
            self._quiet = False

    def _given(self, value: float | str) -> None:
        if not self._quiet:
            self.value = math.nan
            self._change(value)

    def _entered(self, event: Any) -> None:
        text = event["new"].strip()
        try:
            number: float | str = float(text.replace("∞", "inf").replace("−", "-"))
        except ValueError:
            number = text
        self._given(number)


def _typed(value: float) -> str:
    if math.isinf(value):
        return "∞"
    text = f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:.4g}"
    mantissa, _, power = (f"{value:.3e}" if 0 < abs(value) < 1e-3 else text).partition("e")
    return f"{float(mantissa):.3g}e{int(power)}" if power else text


def _first_range(declared: Parameter, value: float, life: float) -> tuple[float, float]:
    if declared.span:
        low, high = declared.span
    elif declared.log:
        centre = value if math.isfinite(value) else 10 * life**declared.time_power
        low, high = centre / 10, centre * 10
    elif math.isfinite(declared.upper - declared.lower):
        low, high = declared.lower, declared.upper
    elif math.isfinite(declared.lower):
        reach = value - declared.lower if math.isfinite(value) else 0
        low, high = declared.lower, declared.lower + (4 * reach or 2 * life**declared.time_power)
    else:
        reach = 3 * life**declared.time_power
        low, high = value - reach, value + reach
    return _around(declared, value, low, high) if math.isfinite(value) else (low, high)


def _around(declared: Parameter, value: float, low: float, high: float) -> tuple[float, float]:
    """Widen a range, with some room to spare, until it holds ``value``; keep it inside the domain."""
    below, above = (
        (value / 2, value * 2) if declared.log else (value - (high - low) / 4, value + (high - low) / 4)
    )
    low, high = (
        max(below if value < low else low, declared.lower),
        min(above if value > high else high, declared.upper),
    )
    margin = (high - low) / _STEPS
    low, high = (
        (low if declared.allows(low) else low + margin),
        (high if declared.allows(high) else high - margin),
    )
    return min(low, value), max(high, value)


def _ends(declared: Parameter, low: float, high: float) -> tuple[float, float]:
    return (math.log10(low), math.log10(high)) if declared.log else (low, high)


def _round_step(step: float) -> float:
    power = 10.0 ** math.floor(math.log10(step))
    return next(power * m for m in (5, 2, 1) if power * m <= step * (1 + 1e-9))
