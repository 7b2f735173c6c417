"""Fewer rows that stand for many: bins, which keep sums of smooth functions, or an even selection."""

import numpy as np

from ...arguments import Array, Indices
from ...data.causes import CENSORED
from .samples import Samples


def two_points_a_bin(bin_of: Indices, values: Array, weights: Array, bins: int = 0) -> tuple[Array, Array]:
    """The two-point Gauss rule for the values in each bin: its nodes and weights, each of shape (2, bins).

    Two nodes keep a bin's total, mean, variance and skewness, so the error in the sum of a smooth function
    falls as the fourth power of a bin's width. A node that is not needed has no weight.
    """
    total = np.bincount(bin_of, weights, bins)
    with np.errstate(all="ignore"):
        mean = np.bincount(bin_of, weights * values, bins) / total
        gaps = values - mean[bin_of]
        squares = weights * gaps * gaps
        spread = np.sqrt(np.bincount(bin_of, squares, bins) / total)
        skewness = np.bincount(bin_of, squares * gaps, bins) / total / spread**3
    is_spread = (spread > 1e-9 * np.abs(mean)) & np.isfinite(skewness)
    skewness, spread = np.where(is_spread, skewness, 0.0), np.where(is_spread, spread, 0.0)
    above = np.exp(np.arcsinh(skewness / 2))
    share_above = np.where(is_spread, 1 / (1 + above**2), 0.0)
    nodes = np.array([mean - spread / above, mean + spread * above])
    return nodes, np.array([total * (1 - share_above), total * share_above], dtype=float)


def binned(sample: Samples, bins: int) -> Samples | None:
    """One sample with nearly the same likelihood, on bins of log time; None if that would save little.

    An entry adds what a survivor of that age takes away, so entries become survivors with a negative count.
    Intervals stay as they are, and rows with covariates or a mode are never binned.
    """
    inspected = sample.inspected[0]
    timed = ~inspected & (sample.time[0] > 0)
    late = np.zeros(0, dtype=bool) if sample.entry is None else sample.entry[0] > 0
    worthwhile = max(4 * bins * max(len(sample.labels), 2), inspected.sum())
    if sample.covariates is not None or sample.mode is not None or timed.sum() + late.sum() < worthwhile:
        return None
    labels = tuple(dict.fromkeys([*sample.labels, CENSORED]))

    def on_bins(time: Array, outcome: Indices, count: Array, sign: int) -> Samples:
        x = np.log(time)
        x_bin = ((x - x.min()) * ((bins - 1e-6) / (np.ptp(x) or 1))).astype(np.intp)
        nodes, units = two_points_a_bin(outcome * bins + x_bin, x, count)
        used = np.nonzero(units)
        ages = np.exp(nodes[used])[None]
        lower = None if sample.lower is None else ages
        return Samples(labels, used[1][None] // bins, ages, sign * units[used][None], lower=lower)

    parts = []
    if timed.any():
        rows = slice(None) if timed.all() else timed
        parts.append(on_bins(sample.time[0, rows], sample.outcome[0, rows], sample.count[0, rows], 1))
    if sample.entry is not None and late.any():
        survived = np.full(late.sum(), labels.index(CENSORED))
        parts.append(on_bins(sample.entry[0, late], survived, sample.count[0, late], -1))
    intervals = np.flatnonzero(inspected)
    return sample.having(entry=None).mapped(lambda column: column[:, intervals]).joined(*parts)


def thinned(sample: Samples, rows: Indices, most: int) -> Samples:
    """At most ``most`` of these rows for each outcome, spaced evenly through its units in order of time.

    Each is a whole unit, with its entry and covariates, and has the count of all that it stands for.
    """
    outcome, time, count = sample.outcome[0], sample.time[0], sample.count[0]
    kept, counts = [rows[:0]], [count[:0]]
    for code in np.flatnonzero(np.bincount(outcome[rows])):
        own = rows[outcome[rows] == code]
        units = count[own]
        if len(own) > most:
            own = own[np.argsort(time[own])]
            passed = np.cumsum(count[own])
            each = passed[-1] / most
            hit = own[np.searchsorted(passed, each * (np.arange(most) + 0.5))]
            own, hits = np.unique(hit, return_counts=True)
            units = each * hits
        kept.append(own)
        counts.append(units)
    chosen = np.concatenate(kept)
    return sample.mapped(lambda column: column[:, chosen]).having(count=np.concatenate(counts)[None])


def with_few_intervals(sample: Samples, most: int = 32) -> Samples:
    """One sample with its intervals `thinned` to ``most`` an outcome; itself, if that would save little."""
    inspected = sample.inspected[0]
    if inspected.sum() <= 2 * most * len(np.unique(sample.outcome[0, inspected])):
        return sample
    others = np.flatnonzero(~inspected)
    return sample.mapped(lambda column: column[:, others]).joined(
        thinned(sample, np.flatnonzero(inspected), most)
    )
