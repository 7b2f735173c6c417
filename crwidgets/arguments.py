"""Array types, and the argument checks that every layer shares."""

from collections.abc import Iterable
from numbers import Real
from statistics import NormalDist
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None
#: A float where the argument was a number, and otherwise an array of the argument's shape.
Values: TypeAlias = Any


def as_floats(values: ArrayLike, name: str, lower: float = -np.inf, upper: float = np.inf) -> Array:
    """Return ``values`` as floats of the same shape, refusing NaN and anything outside [lower, upper]."""
    try:
        if np.asarray(values).dtype.kind in "cmM" or values is None:
            raise TypeError
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number or an array of numbers, not {values!r:.80}") from None
    good = (array >= lower) & (array <= upper)
    if not good.all():
        wanted = f"between {lower:g} and {upper:g}" if upper < np.inf else f"at least {lower:g}"
        if lower == -np.inf and upper == np.inf:
            wanted = "a number"
        raise ValueError(f"{name} must be {wanted}, not {array[~good].flat[0]:g}")
    return array


def as_times(t: ArrayLike, name: str = "time t") -> Array:
    """Return times as floats of the same shape, refusing negative ones and NaN."""
    return as_floats(t, name, 0.0)


def as_count(n: object, name: str, least: int = 0) -> int:
    """Return a whole number of at least ``least``."""
    if isinstance(n, bool) or not isinstance(n, Real) or not float(n).is_integer() or float(n) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {n!r}")
    return int(float(n))


def normal_quantile(level: float) -> float:
    """The half-width, in standard errors, of a two-sided interval at this confidence level."""
    if not isinstance(level, Real) or not 0 < level < 1:
        raise ValueError(f"level must lie strictly between 0 and 1, such as 0.95, not {level!r}")
    return -NormalDist().inv_cdf((1 - float(level)) / 2)


def shaped(values: Array, like: Array) -> Values:
    """Give flat ``values`` the shape of the argument ``like``: a float if that was a number."""
    return values.reshape(like.shape) if like.ndim else float(values.flat[0])


def listing(names: Iterable[object], most: int = 12) -> str:
    """Quote names for an error message."""
    quoted = [repr(name) for name in names]
    more = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more if quoted else "none"


def position(name: object, names: Iterable[str], what: str) -> int:
    """Return where ``name`` stands among ``names``, or raise an error that lists them."""
    known = list(names)
    if name not in known:
        raise ValueError(f"unknown {what} {name!r}; the choices are {listing(known)}")
    return known.index(str(name))


def plural(n: float, noun: str) -> str:
    """A count with its noun: "1 failure", "2 failures"."""
    return f"{n:,.0f} {noun}{'' if n == 1 else 's'}"


def as_seed(rng: Seed) -> int:
    """A seed that can be written down: the one given, or one drawn from a generator."""
    return int(rng if isinstance(rng, int | np.integer) else np.random.default_rng(rng).integers(2**32))
