"""Estimates with their intervals, one under another."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .names import short_names
from .plot import Axis, Curve, Layer, Plot, Points, Text
from .shapes import segments

#: The pixels that a row needs, and those that the x axis takes.
_ROW, _AXIS = 14, 50
#: The most rows that a plot grows for.
MOST_ROWS = 20


class Interval(NamedTuple):
    """One row of a forest plot: its name, its figure in words, its estimate and its limits."""

    label: str
    figure: str
    value: float
    low: float
    high: float
    color: str


def forest(
    title: str, axis: Axis, rows: Sequence[Interval], guides: Sequence[Layer], caption: str, letters: int = 16
) -> Plot:
    """Draw the rows with names of about ``letters`` letters on the left, and figures on the right."""
    low, high = axis.limits
    right = high * (high / low) ** 0.22 if axis.scale == "log" else high + 0.22 * (high - low)
    layers = list(guides)
    for k, row in enumerate(rows):
        # A bar ends before the figures begin.
        value = row.value if row.value <= high else np.nan
        layers += [
            Curve(*segments(min(row.low, high), min(row.high, high), -k, -k), row.color, bold=True),
            Points(np.array([value]), np.array([-k], dtype=float), row.color),
            Text(right, -k, row.figure, align="end"),
        ]
    short = short_names((row.label for row in rows), letters)
    names = tuple((-float(k), short[row.label]) for k, row in enumerate(rows))
    y = Axis("", (0.4 - len(rows), 0.6), ticks=names)
    least_height = _AXIS + _ROW * min(len(rows), MOST_ROWS)
    return Plot(title, replace(axis, limits=(low, right)), y, layers, caption, least_height=least_height)
