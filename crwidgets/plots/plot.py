"""A plot as data. One canvas draws it live and one renderer draws it still.

Coordinates are in the data's own units, except on a probability-paper axis, where they are heights on the
paper. Whatever cannot be drawn (NaN, ±∞, zero on a log axis) is left out by the renderers, and
whatever lies outside the limits is clipped. All text is plain text.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

from ..arguments import Array

#: Colours that follow the theme: the foreground, and a grey for guides.
INK = "ink"
MUTED = "muted"
#: One colour per cause: Paul Tol's colour-blind safe schemes, in shades that show on white and on black.
PALETTE = ("#0077BB", "#EE7733", "#009988", "#EE3377", "#33BBEE", "#999933", "#AA4499", "#CC3311")
#: The ramp of a heat map, from low to high. Ink shows on all of it in the light theme.
HEAT = ("#FFF7E0", "#FED98E", "#FB9A29", "#CC4C02", "#8C2D04")

Dash = Literal["solid", "dashed", "dotted"]
Marker = Literal["circle", "square", "diamond", "triangle", "cross"]
#: "percent" is linear in a fraction; the last three are probability papers; "hidden" has no ticks.
Scale = Literal["linear", "log", "percent", "hidden", "weibull", "lognormal", "loglogistic"]
MARKERS: tuple[Marker, ...] = ("circle", "square", "diamond", "triangle", "cross")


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
    #: The most height, in pixels, that the plot has a use for.
    most_height: float = math.inf
