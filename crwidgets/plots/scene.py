"""What a view is given (a scene), and how it is declared."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arguments import Array
from ..data.causes import CENSORED, UNKNOWN
from ..data.history import EventHistory
from ..data.lifedata import LifeData
from ..models.core.lifetime import Lifetime, hazards_at, incidences_at, parts_of
from ..models.core.logs import Hazards, log_sum
from ..models.core.parameters import Parameter
from .plot import MUTED, Axis, CauseColor, Plot

if TYPE_CHECKING:
    from ..inference.fit import Fit

GRID_POINTS = 128


@dataclass(frozen=True)
class Scene:
    """The state of a widget, from which each of its views makes a plot.

    Attributes:
        subject: What is explored: the present model, or a result with the values of its controls applied.
        given: The subject as it was given, which sets the ranges of the controls.
        data: The data on show, if any.
        history: The event history behind a repairable model, whose first events are then the data.
        fit: The latest fit to those data, if any; the sliders may have moved away from it.
        paper: The name of the probability paper.
        span: The limits of the shared time axis.
        cursor: The time at the cursor.
        controls: The values of the views' own controls, by name.
        names: The causes and parts, in the order of their colours.
        unit: The unit of time.
        others: Further lifetimes to draw for comparison, by label.
        selected: The cause that stands out, if any.
        gathered: The minor causes, which are drawn together in grey.
        zoom: The times to which every plot against time is narrowed, if any.
    """

    subject: Any
    given: Any = None
    data: LifeData | None = None
    history: EventHistory | None = None
    fit: Fit | None = None
    paper: str = "weibull"
    span: tuple[float, float] = (0.01, 10.0)
    cursor: float = 1.0
    controls: Mapping[str, Any] = field(default_factory=dict)
    names: Sequence[str] = ()
    unit: str = ""
    others: Mapping[str, Lifetime] = field(default_factory=dict)
    selected: str | None = None
    gathered: frozenset[str] = frozenset()
    zoom: tuple[float, float] | None = None

    @property
    def model(self) -> Lifetime:
        """The subject, in a view of lifetimes."""
        assert isinstance(self.subject, Lifetime)
        return self.subject

    @cached_property
    def x(self) -> Array:
        """The shared grid of log times."""
        return np.linspace(np.log(self.span[0]), np.log(self.span[1]), GRID_POINTS)

    @cached_property
    def t(self) -> Array:
        """The shared grid of times."""
        return np.exp(self.x)

    @cached_property
    def hazards(self) -> Hazards:
        """The model on the grid."""
        return hazards_at(self.model, self.x)

    @cached_property
    def parts(self) -> dict[str, Hazards]:
        """Each of the model's risks, components or parts, acting alone, on the grid."""
        return {name: hazards_at(part, self.x) for name, part in parts_of(self.model).items()}

    @property
    def incidences(self) -> Array:
        """Each cause's incidence on the grid."""
        return self._accumulated[:, :-1]

    @property
    def probabilities(self) -> Array:
        """Each cause's probability."""
        return self._accumulated[:, -1]

    @cached_property
    def _accumulated(self) -> Array:
        return incidences_at(self.model, np.append(self.x, np.inf))

    @property
    def time_label(self) -> str:
        """The title of a time axis."""
        return f"time ({self.unit})" if self.unit else "time"

    @property
    def time_axis(self) -> Axis:
        """The shared, logarithmic time axis."""
        return Axis(self.time_label, self.span, "log")

    def color(self, name: str) -> str:
        """The colour of a cause or part; grey for outcomes that are no single cause."""
        if name in (CENSORED, UNKNOWN) or name not in self.names or name in self.gathered:
            return MUTED
        return _cause_color(name, self.names.index(name))

    @property
    def minor_label(self) -> str:
        """What the gathered causes are called."""
        return f"{len(self.gathered)} minor causes"

    def by_cause(self, rows: Array) -> dict[str, Array]:
        """Name the rows of values that add up over the model's causes; the gathered ones make one row."""
        named = dict(zip(self.model.causes, rows, strict=True))
        minor = [named.pop(cause) for cause in self.model.causes if cause in self.gathered]
        if minor:
            named[self.minor_label] = np.sum(minor, axis=0)
        return named

    @property
    def part_curves(self) -> dict[str, Array]:
        """ln H of each part acting alone, on the grid; the gathered ones act together, independently."""
        curves = {name: part.log_H for name, part in self.parts.items()}
        minor = [curves.pop(name) for name in self.parts if name in self.gathered]
        if minor:
            curves[self.minor_label] = log_sum(np.array(minor))
        return curves


_cause_color = lru_cache(maxsize=1024)(CauseColor.of)


@dataclass(frozen=True)
class Dial:
    """A view's own slider. A ``whole`` one counts things."""

    name: str
    declared: Parameter
    value: float
    whole: bool = False


@dataclass(frozen=True)
class Choice:
    """A view's own drop-down; it starts on its first option."""

    name: str
    label: str
    options: tuple[str, ...]


@dataclass(frozen=True)
class View:
    """A named way to plot a scene.

    Attributes:
        name: Its key in ``plots=`` and in a widget's ``figures``.
        label: The word or two on its button.
        draw: The pure function that makes the plot. A `ValueError` is shown to the user.
        applies: Whether it has anything to say about a scene.
        featured: Whether it is on show from the start, as the view that explains this subject.
        controls: Its own sliders and drop-downs, whose values reach it in ``Scene.controls``. Views that
            declare the same name share the control.
        revise: For controls that change the result itself, such as a plan's costs: makes the new subject
            from the given one and the controls' values. Plots, notes, files and code all come from that.
        draw_slowly: Makes the same plot with better limits. A widget shows it once the controls are at rest.
        uses_cursor: Whether it must be drawn again when the time cursor moves.
        wide: Whether it takes a whole row.
    """

    name: str
    label: str
    draw: Callable[[Scene], Plot]
    applies: Callable[[Scene], bool]
    featured: Callable[[Scene], bool] = lambda scene: True
    controls: Callable[[Scene], Sequence[Dial | Choice]] = lambda scene: ()
    uses_cursor: bool = False
    wide: bool = False
    revise: Callable[[Any, Mapping[str, Any]], Any] | None = None
    draw_slowly: Callable[[Scene], Plot] | None = None


def of(*kinds: type) -> Callable[[Scene], bool]:
    """The test that a scene's subject is one of these kinds."""
    return lambda scene: isinstance(scene.subject, kinds)


def never(scene: Scene) -> bool:
    """For a view that is offered but not shown at first."""
    return False
