"""Setting the first scene for a subject: its time span, cursor and colours."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..arguments import as_times
from ..data.history import EventHistory
from ..data.lifedata import LifeData
from ..inference.comparison import comparison_of
from ..inference.fit import Fit, fit
from ..inference.nonparametric.recurrent import mean_cumulative_count
from ..inference.use_condition import UseCondition
from ..models.core.lifetime import Lifetime, as_lifetime, log_time_at
from ..models.core.logs import log_H_at
from ..models.families import Weibull
from .plot import Axis
from .pointing import fraction_along, value_along
from .readouts import lives
from .scene import Scene


def first_scene(
    subject: Any,
    data: LifeData | EventHistory | None = None,
    *,
    paper: Any = "weibull",
    settings: Any = None,
    span: Any = None,
    cursor: Any = None,
    others: Any = None,
) -> Scene:
    """Check the arguments that `explore` and `plot` share, and return the scene that they ask for."""
    subject, data = paired(subject, data)
    fields: dict[str, Any] = {"paper": paper, "controls": dict(settings or {}), "others": _others(others)}
    if span is not None:
        fields["span"] = checked_span(span)
    if cursor is not None:
        fields["cursor"] = _checked_cursor(cursor)
    subject = _with_views(subject)
    if isinstance(subject, Fit) and not isinstance(subject, UseCondition):
        subject, data, fields["fit"] = subject.model, subject.data, subject
    if isinstance(data, EventHistory):
        data, fields["history"] = data.first_events(), data
    return stage(subject, data, **fields)


def paired(subject: Any, data: Any) -> tuple[Any, Any]:
    """The subject and the data behind it, in whichever way they were given."""
    if isinstance(subject, tuple) and len(subject) == 2 and isinstance(subject[1], LifeData):
        subject, data = subject
    if subject is None:
        return data, None
    if data is not None and not (isinstance(subject, Lifetime) and isinstance(data, LifeData | EventHistory)):
        raise ValueError(f"data must be LifeData and go with a model, not {data!r:.60} with {subject!r:.60}")
    return subject, data


def checked_span(span: Any) -> tuple[float, float]:
    """Return the two ends of a logarithmic time axis."""
    ends = as_times(span, "span")
    if ends.shape != (2,) or not 0 < ends[0] < ends[1] < np.inf:
        raise ValueError(f"span must be two positive times, the earlier first, not {span!r}")
    return float(ends[0]), float(ends[1])


def _checked_cursor(cursor: Any) -> float:
    time = as_times(cursor, "cursor")
    if time.ndim or not 0 < time < np.inf:
        raise ValueError(f"cursor must be one positive time, not {cursor!r}")
    return float(time)


def _others(others: Mapping[str, Lifetime] | None) -> dict[str, Lifetime]:
    return {str(label): as_lifetime(life, f"others[{label!r}]") for label, life in (others or {}).items()}


def _with_views(subject: Any) -> Any:
    """Turn what has no views of its own into something that has."""
    if isinstance(subject, type):
        as_lifetime(subject, "subject")
    if isinstance(subject, LifeData):
        return fit(subject, Weibull)
    if isinstance(subject, EventHistory):
        return mean_cumulative_count(subject)
    return comparison_of(subject) or subject


def stage(subject: Any, data: LifeData | None = None, **fields: Any) -> Scene:
    """Return the scene in which a subject first appears; ``fields`` override what is worked out."""
    source = data if data is not None else getattr(subject, "data", None)
    scene = Scene(
        subject,
        subject,
        source if isinstance(source, LifeData) else None,
        names=colour_order((), subject, source),
        unit=getattr(source, "unit", ""),
    )
    scene = replace(scene, **fields)
    span = fields.get("span") or fitting_span(scene)
    return replace(scene, span=span, cursor=fields.get("cursor") or _first_cursor(scene, span))


def colour_order(known: Iterable[str], subject: Any, data: Any = None) -> tuple[str, ...]:
    """The names that have a colour. Those already ``known`` keep theirs."""
    own = (*getattr(subject, "causes", ()), *getattr(subject, "_parts", ()))
    return tuple(dict.fromkeys([*known, *own, *getattr(data, "causes", ())]))


def fitting_span(scene: Scene) -> tuple[float, float]:
    """The time limits that take in the data or, with none, nearly all of the model's failures."""
    source = scene.data if scene.data is not None else getattr(scene.subject, "data", None)
    model = scene.subject if isinstance(scene.subject, Lifetime) else getattr(scene.subject, "model", None)
    model = getattr(scene.subject, "_studied", model)
    times = np.array([]) if source is None else source.time
    if (lower := getattr(source, "lower", None)) is not None:  # A marker stands within its interval.
        times = np.append(times, np.where(lower == 0, times / 4, lower))
    x = np.log(times[times > 0])
    if isinstance(model, Lifetime):
        ever = float(model.cdf(np.inf))  # Some units may never fail.
        if len(x):
            # Some of the model stays in view, however badly it fits.
            early, late = np.clip(log_time_at(model, log_H_at(ever * np.array([0.05, 0.5]))), -600, 600)
            x = np.array([min(x.min(), late), max(x.max(), early if early > x.max() + 5 else -np.inf)])
        else:
            x = log_time_at(model, log_H_at(ever * np.array([0.003, 0.01, 0.1, 0.5, 0.9, 0.999])))
    x = x[np.abs(x) < 650]
    low, high = (float(x.min()), float(x.max())) if len(x) else (-4.0, 2.0)
    pad = max(0.07 * (high - low), 0.01) if high > low else 1.0
    return float(np.exp(max(low - pad, -690))), float(np.exp(min(high + 1.6 * pad, 690)))


def zoomed(scene: Scene, start: float, end: float) -> Scene:
    """The scene with every plot against time narrowed, or widened, to these times."""
    ends = as_times([start, end], "the times to zoom to")
    low, high = ends.tolist() if ends.shape == (2,) else (0, 0)
    if not low * (1 + 1e-9) < high < np.inf:
        raise ValueError(f"zoom needs two finite times, the earlier first, not {start!r} and {end!r}")
    return replace(scene, zoom=(low, high), span=(low or min(scene.span[0], high / 10), high))


def scaled_window(axis: Axis, centre: float, factor: float) -> tuple[float, float]:
    """A time axis's limits made ``factor`` times as far apart. A centre that is in view keeps its place."""
    along = float(fraction_along(axis, np.array([centre]))[0])
    along = along if 0 <= along <= 1 else 0.5
    with np.errstate(over="ignore"):
        low, high = (value_along(axis, along + factor * (end - along)) for end in (0, 1))
    if high < low * 1.001 or high > 1e300 or (axis.scale == "log" and low < 1e-300):
        return axis.limits
    return max(low, 0.0), high


def out_of_view(scene: Scene) -> bool:
    """Whether nearly all of the model's failures lie outside the time span, with no data to look at."""
    first, last = scene.hazards.log_H[[0, -1]]
    return scene.data is None and bool(first > 1.8 or last < -5.5)


def _first_cursor(scene: Scene, span: tuple[float, float]) -> float:
    """A round time near the median."""
    low, high = span
    t = lives(scene.model, 0.1)[1] if isinstance(scene.subject, Lifetime) else np.inf
    if not low < t < high:
        t = float(np.exp(0.3 * np.log(low) + 0.7 * np.log(high)))
    rounded = float(f"{t:.2g}")
    return rounded if low < rounded < high else t
