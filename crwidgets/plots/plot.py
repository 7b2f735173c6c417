"""A plot as data. One canvas draws it live and one renderer draws it still.

Coordinates are in the data's own units, except on a probability-paper axis, where they are heights on the
paper. Whatever cannot be drawn (NaN, ±∞, zero on a log axis) is left out by the renderers, and
whatever lies outside the limits is clipped. All text is plain text.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, Self

from ..arguments import Array

#: Colours that follow the theme: the foreground, and a grey for guides.
INK = "ink"
MUTED = "muted"
#: One colour per cause: Paul Tol's colour-blind safe schemes, in shades that show on white and on black.
PALETTE = ("#0077BB", "#EE7733", "#009988", "#EE3377", "#33BBEE", "#999933", "#AA4499", "#CC3311")
#: The colours of further causes. No twenty colours are safe, so these come with other lines.
FURTHER = (
    *("#7766DD", "#DDAA33", "#228833", "#CC6677", "#5588AA", "#AA6633"),
    *("#66BB66", "#BB77EE", "#44CCBB", "#FF99AA", "#88AAEE", "#AA8877"),
)
#: The opacity of the causes that are not selected.
FAINT = 0.45
#: The ramp of a heat map, from low to high. Ink shows on all of it in the light theme.
HEAT = ("#FFF7E0", "#FED98E", "#FB9A29", "#CC4C02", "#8C2D04")

Dash = Literal["solid", "dashed", "dotted"]
Marker = Literal["circle", "square", "diamond", "triangle", "cross"]
#: "percent" is linear in a fraction; the last three are probability papers; "hidden" has no ticks.
Scale = Literal["linear", "log", "percent", "hidden", "weibull", "lognormal", "loglogistic"]
MARKERS: tuple[Marker, ...] = ("circle", "square", "diamond", "triangle", "cross")


class CauseColor(str):
    """A colour that remembers its cause, so that whatever is drawn in it can be named and picked out."""

    cause: str
    dash: Dash
    marker: Marker

    @classmethod
    def of(cls, cause: str, number: int) -> Self:
        """The colour, line and marker of the cause that comes at this place."""
        colors: tuple[str, ...] = (*PALETTE, *FURTHER)
        dashes: tuple[Dash, ...] = ("solid", "dashed", "dotted")
        color = cls(colors[number % len(colors)])
        color.cause = cause
        color.dash = dashes[number // len(PALETTE) % len(dashes)]
        color.marker = MARKERS[number % len(MARKERS)]
        return color


@dataclass(frozen=True)
class Axis:
    """An axis. The limits are those that suit the present state; a live plot holds its first ones."""

    label: str
    limits: tuple[float, float]
    scale: Scale = "linear"
    #: Positions and their labels, in place of the usual ticks.
    ticks: tuple[tuple[float, str], ...] | None = None
    #: Whether a live plot follows changes of the limits at once, as a diagram must.
    follows: bool = False


@dataclass(frozen=True)
class Curve:
    """A line; NaN breaks it. A label puts it in the legend, once however often it is used."""

    x: Array
    y: Array
    color: str = INK
    label: str = ""
    dash: Dash = "solid"
    bold: bool = False
    faint: bool = False
    #: Words for the point at an index, where the curve is a rug of separate observations.
    details: Callable[[int], str] | None = None


@dataclass(frozen=True)
class Area:
    """A filled polygon; see `band` and `box` in `shapes`."""

    x: Array
    y: Array
    color: str = INK
    label: str = ""
    opacity: float = 0.18


@dataclass(frozen=True)
class Points:
    """Markers."""

    x: Array
    y: Array
    color: str = INK
    label: str = ""
    marker: Marker = "circle"
    small: bool = False
    faint: bool = False
    #: Words for the marker at an index, such as its row in the data.
    details: Callable[[int], str] | None = None


@dataclass(frozen=True)
class Text:
    """A short annotation, centred vertically on its point."""

    x: float
    y: float
    text: str
    color: str = INK
    align: Literal["start", "middle", "end"] = "middle"


@dataclass(frozen=True)
class Cells:
    """A heat map of ``values``, (len(y), len(x)), on evenly spaced centres; dark is high."""

    x: Array
    y: Array
    values: Array
    limits: tuple[float, float]
    #: The title of the colour bar, and whether it shows the values as percentages.
    label: str = ""
    percent: bool = False


Layer = Curve | Area | Points | Text | Cells


@dataclass(frozen=True)
class Plot:
    """Axes and layers. Cells lie lowest, then areas, curves, points and text."""

    title: str
    x: Axis
    y: Axis
    layers: list[Layer] = field(default_factory=list)
    #: A line under the plot, such as a Monte Carlo error or a key figure.
    caption: str = ""
    #: Whether x is time, so that the time cursor is drawn.
    timed: bool = False
    #: The most height, in pixels, that the plot has a use for, and the least that it needs.
    most_height: float = math.inf
    least_height: float = 0
