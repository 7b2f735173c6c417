"""Small builders for the layers and axes of a plot."""

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import Array, Indices
from .plot import INK, MUTED, Area, Axis, Curve, Dash


def band(x: Array, low: Array, high: Array, color: str = INK, label: str = "", opacity: float = 0.18) -> Area:
    """The area between two curves."""
    known = ~(np.isnan(low) | np.isnan(high))
    x, low, high = x[known], low[known], high[known]
    return Area(np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]]), color, label, opacity)


def box(left: float, right: float, bottom: float, top: float, color: str, opacity: float) -> Area:
    """A filled rectangle."""
    return Area(
        np.array([left, right, right, left]), np.array([bottom, bottom, top, top]), color, "", opacity
    )


def segments(x0: ArrayLike, x1: ArrayLike, y0: ArrayLike, y1: ArrayLike) -> tuple[Array, Array]:
    """Coordinates of many separate strokes, to be drawn as one curve."""
    a, b, c, d, gap = np.broadcast_arrays(*(np.atleast_1d(v) for v in (x0, x1, y0, y1, np.nan)))
    return np.stack([a, b, gap], axis=1).ravel(), np.stack([c, d, gap], axis=1).ravel()


def level(axis: Axis, y: float, color: str = MUTED, label: str = "", dash: Dash = "dashed") -> Curve:
    """A horizontal line across the x ``axis``."""
    return Curve(np.array(axis.limits), np.array([y, y]), color, label, dash)


def upright(x: float, color: str = MUTED, label: str = "", dash: Dash = "dashed") -> Curve:
    """A vertical line from the bottom of the plot to the top."""
    return Curve(np.array([x, x]), np.array([-1e300, 1e300]), color, label, dash)


def steps(x: Array, y: Array) -> tuple[Array, Array]:
    """Coordinates of the right-continuous staircase that takes the value y[i] from x[i] on."""
    return np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]


def thin(n: int, most: int = 400) -> Indices:
    """Indices of at most about ``most`` of ``n`` sorted items, keeping both tails in detail."""
    if n <= most:
        return np.arange(n)
    tail = np.geomspace(1, n / 2, most // 4).astype(np.intp) - 1
    return np.unique(np.concatenate([tail, n - 1 - tail, np.linspace(0, n - 1, most // 2).astype(np.intp)]))


def fitted_axis(label: str, *values: ArrayLike, log: bool = False, zero: bool = False) -> Axis:
    """An axis with room for all the finite ``values``; with ``zero``, it takes in 0 too."""
    pooled = np.concatenate([np.ravel(np.asarray(v, dtype=float)) for v in (*values, [0.0] * zero)])
    pooled = pooled[np.isfinite(pooled) & ((pooled > 0) | (not log))]
    pooled = np.log10(pooled) if log else pooled
    low, high = (float(pooled.min()), float(pooled.max())) if len(pooled) else (0.0, 1.0)
    flat = high - low <= 1e-9 * max(abs(high), abs(low))
    pad = (0.5 if log else abs(high) / 2 or 1.0) if flat else 0.08 * (high - low)
    low, high = 0.0 if zero and low == 0 and not log else low - pad, high + pad
    if log:
        return Axis(label, (10 ** max(low, -300), 10 ** min(high, 300)), "log")
    return Axis(label, (low, high))


def number(value: float, digits: int = 3) -> str:
    """A number for people: 1,234 and 0.0123, with an exponent only at the extremes."""
    if np.isinf(value):
        return "∞" if value > 0 else "−∞"
    text = f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e7 else f"{value:.{digits}g}"
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-").replace("-", "−")


def percent(fraction: float) -> str:
    """A fraction as a percentage. Below a millionth of a millionth, it is taken for rounding noise."""
    return f"{number(100 * fraction, 2)}%" if 1e-12 < abs(fraction) < 0.001 else f"{fraction:.1%}"
