"""A smaller study with the same design, for data that are too large to be repeated hundreds of times."""

from dataclasses import replace

import numpy as np

from ...arguments import Array, Indices
from ...data.lifedata import LifeData
from ..estimation.maximum import Maximum


def reduced(maximum: Maximum, most_failures: int, rng: np.random.Generator) -> tuple[Maximum, float]:
    """The same model on fewer rows, and the share of the units that they hold.

    Survivors of nearly the same ages are gathered into crowds, which cost nothing to repeat. If the failures
    are still too many, every unit is kept only with some probability.
    """
    data: LifeData = maximum.data
    failed = data.failed
    share = min(most_failures / maximum.problem.events, 1.0)
    if share == 1 and (~failed).sum() <= most_failures / 4:
        return maximum, share
    count = rng.binomial(data.count.astype(np.int64), share)
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    survivors = ~failed & (count > 0)
    cells = _rank_bins(data.time[survivors], 100) * 10 + _rank_bins(entry[survivors], 10)
    units = np.bincount(cells, count[survivors])

    def means(ages: Array) -> Array:
        return np.asarray(np.bincount(cells, (ages * count)[survivors])[units > 0] / units[units > 0])

    kept, ages = failed & (count > 0), means(data.time)
    smaller = LifeData(
        np.append(data.time[kept], ages),
        np.append(data.cause[kept], ["censored"] * len(ages)),
        np.append(count[kept], units[units > 0]),
        None if data.entry is None else np.append(entry[kept], np.minimum(means(entry), ages)),
        None if data.lower is None else np.append(data.lower[kept], ages),
        causes=data.causes,
    )
    return replace(maximum, problem=replace(maximum.problem, data=smaller)), share


def _rank_bins(values: Array, bins: int) -> Indices:
    """Each value's bin, among bins with about equal numbers. Few distinct values each keep their own."""
    edges = np.unique(values)
    if len(edges) > bins:
        edges = np.quantile(values, np.arange(1, bins + 1) / bins)
    return np.searchsorted(edges, values)
