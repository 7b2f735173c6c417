"""The functions that a formula may use. Nothing else can be reached from one.

A basis, such as a spline, is fitted to the data once, with each row counted as often as it has units. It is
then a plain value, which codes the data and every prediction alike. All give the same columns as R's.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arguments import Array, as_count, as_floats

#: The most columns of one basis.
MAX_DF = 50
#: Functions of one row's values.
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "I": np.positive,
    "log": np.log,
    "log2": np.log2,
    "log10": np.log10,
    "log1p": np.log1p,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "minimum": np.minimum,
    "maximum": np.maximum,
}
#: Operators, by the names that they have in Python's syntax tree.
OPERATORS: dict[str, Callable[..., Any]] = {
    "Add": np.add,
    "Sub": np.subtract,
    "Mult": np.multiply,
    "Div": np.divide,
    "Pow": np.power,
    "UAdd": np.positive,
    "USub": np.negative,
    "Lt": np.less,
    "LtE": np.less_equal,
    "Gt": np.greater,
    "GtE": np.greater_equal,
    "Eq": np.equal,
    "NotEq": np.not_equal,
}


class Shift(NamedTuple):
    """A change of origin and unit."""

    origin: float
    unit: float

    def __call__(self, x: Array) -> Array:
        """The values from the origin, in the unit."""
        return (x - self.origin) / self.unit


class Polynomial(NamedTuple):
    """Polynomials in a shifted value, each with a row of ``weights`` on the powers from 0 up."""

    shift: Shift
    weights: Array

    def __call__(self, x: Array) -> Array:
        """The value of each polynomial."""
        return self.weights @ np.vander(self.shift(x), self.weights.shape[1], increasing=True).T


class Spline(NamedTuple):
    """B-splines without the first, which the intercept makes redundant. ``knots`` has both ends once.

    Outside the ends, a natural spline is a straight line, and any other continues its last polynomial.
    """

    knots: Array
    degree: int
    is_natural: bool

    def __call__(self, x: Array) -> Array:
        """The value of each spline."""
        from scipy.interpolate import BSpline

        knots, ends = np.pad(self.knots, self.degree, mode="edge"), self.knots[[0, -1]]
        splines = BSpline(knots, np.eye(len(knots) - self.degree - 1)[:, 1:], self.degree)
        if not self.is_natural:
            return np.asarray(splines(x).T)
        inside = np.clip(x, *ends)
        values = splines(inside) + (x - inside)[:, None] * splines(inside, 1)
        straight_at_ends = np.linalg.qr(splines(ends, 2).T, mode="complete").Q[:, 2:]
        return np.asarray((values @ straight_at_ends).T)


#: A fitted basis. Its result has the shape (columns, values), or the values' own for a `Shift`.
Basis = Shift | Polynomial | Spline


def _center(x: Array, count: Array) -> Basis:
    return Shift(float(np.average(x, weights=count)), 1.0)


def _scale(x: Array, count: Array) -> Shift:
    mean = float(np.average(x, weights=count))
    return Shift(mean, float(np.sqrt(count @ (x - mean) ** 2 / (count.sum() - 1))))


def _poly(x: Array, count: Array, degree: int = 1, raw: bool = False) -> Basis:
    degree = _size(degree, "degree", 1, x)
    if raw:
        return Polynomial(Shift(0.0, 1.0), np.eye(degree + 1)[1:])
    shift = _scale(x, count)
    powers = np.vander(shift(x), degree + 1, increasing=True) * np.sqrt(count)[:, None]
    triangle = np.linalg.qr(powers, mode="r")
    return Polynomial(shift, (np.linalg.inv(triangle) * np.sign(np.diag(triangle))).T[1:])


def _bs(
    x: Array,
    count: Array,
    df: int | None = None,
    knots: Sequence[float] | None = None,
    degree: int = 3,
    lower_bound: float | None = None,
    upper_bound: float | None = None,
) -> Basis:
    degree = _size(degree, "degree", 1, x)
    return Spline(_knots(x, count, df, degree, knots, lower_bound, upper_bound), degree, False)


def _ns(
    x: Array,
    count: Array,
    df: int | None = None,
    knots: Sequence[float] | None = None,
    lower_bound: float | None = None,
    upper_bound: float | None = None,
) -> Basis:
    return Spline(_knots(x, count, df, 1, knots, lower_bound, upper_bound), 3, True)


def _cr(x: Array, count: Array, df: int, constraints: str | None = None) -> Basis:
    """A natural spline as formulaic counts it: ``df`` includes the constant, unless that is centred away."""
    if constraints not in (None, "center"):
        raise ValueError(f"constraints must be 'center', not {constraints!r:.60}")
    distinct = np.unique(x)
    return _ns(distinct, np.ones(len(distinct)), df if constraints else as_count(df, "df", 2) - 1)


def _size(size: object, name: str, least: int, x: Array) -> int:
    """A number of columns that the values can support."""
    columns, distinct = as_count(size, name, least), len(np.unique(x))
    if columns > MAX_DF:
        raise ValueError(f"{name} must be at most {MAX_DF}, not {columns:g}")
    if columns >= distinct:
        raise ValueError(f"{name} {columns} needs {columns + 1} different values, and there are {distinct}")
    return columns


def _knots(
    x: Array, count: Array, df: int | None, least: int, inner: Any, low: float | None, high: float | None
) -> Array:
    """Both ends and the knots between them. With no inner knot, the spline has ``least`` columns."""
    low = float(x.min() if low is None else low)
    high = float(x.max() if high is None else high)
    if inner is None:
        pieces = _size(least if df is None else df, "df", least, x) - least + 1
        inside = (low <= x) & (x <= high)
        inner = _quantiles(x[inside], count[inside], np.arange(1, pieces) / pieces) if inside.any() else []
    elif df is not None:
        raise ValueError("give df or knots, not both")
    inner = np.sort(as_floats(inner, "knots").ravel())
    _size(len(inner) + least, "df", least, x)
    knots = np.array([low, *inner, high])
    if not (np.isfinite(knots).all() and (np.diff(knots) > 0).all()):
        raise ValueError(
            f"the knots ({', '.join(f'{knot:g}' for knot in inner)}) must differ and lie between finite "
            f"bounds, here {low:g} and {high:g}; give other knots, or a smaller df"
        )
    return knots


def _quantiles(x: Array, count: Array, p: Array) -> Array:
    """The usual interpolated quantiles of the values, each repeated by its count."""
    order = np.argsort(x)
    ends = np.cumsum(count[order])
    rank = p * (ends[-1] - 1)
    below, above = (x[order][np.searchsorted(ends, near(rank), "right")] for near in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (rank % 1))


#: Each takes the values, their counts and its own options, and fits a basis.
BASES: dict[str, Callable[..., Basis]] = {
    "center": _center,
    "scale": _scale,
    "standardize": _scale,
    "poly": _poly,
    "bs": _bs,
    "ns": _ns,
    "cr": _cr,
}
#: The bases that have several columns, and so cannot be inside another function.
WIDE = ("poly", "bs", "ns", "cr")
