"""The figures in a table of causes, and the sample of line and marker that stands for each."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from .legends import Entry
from .plot import CauseColor, Curve, Points

Verdict = Literal["passes", "misfits", "untested", "pending", "not checked"]


class Figures(NamedTuple):
    """One cause's figures; None for whatever does not apply or is not wanted.

    Attributes:
        failures: The failures known to be of this cause.
        share: Its probability under the model.
        hazard: Its share of the hazard at the time cursor.
        verdict: What the check for lack of fit says of it.
    """

    failures: int | None = None
    share: float | None = None
    hazard: float | None = None
    verdict: Verdict | None = None


def total_of(causes: Sequence[Figures]) -> Figures:
    """The figures of several causes together. A misfit among them is not hidden."""
    numbers = [[own[column] for own in causes if own[column] is not None] for column in range(3)]
    failures, share, hazard = (sum(column) if column else None for column in numbers)  # type: ignore[arg-type]
    misfits = any(own.verdict == "misfits" for own in causes)
    return Figures(failures, share, hazard, "misfits" if misfits else None)


def key_of(label: str, color: str, marked: bool) -> Entry:
    """The entry that shows a cause's line and, if its failures are ``marked``, its marker."""
    nothing = np.empty(0)
    line, points = Curve(nothing, nothing, color), Points(nothing, nothing, color)
    if isinstance(color, CauseColor):
        line = Curve(nothing, nothing, color, dash=color.dash)
        points = Points(nothing, nothing, color, marker=color.marker)
    return Entry(label, line, points if marked else None)
