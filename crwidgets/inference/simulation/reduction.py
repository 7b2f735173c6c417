"""A smaller study with the same design, for data that are too large to be repeated hundreds of times."""

from dataclasses import replace

import numpy as np

from ...arguments import Mask
from ...data.lifedata import LifeData, take_rows, with_fields
from ..estimation.maximum import Maximum
from ..likelihood.binning import thinned
from ..likelihood.samples import Samples


def reduced(maximum: Maximum, most_failures: int, rng: np.random.Generator) -> tuple[Maximum, float, Mask]:
    """The same model on fewer rows, the share of the units that they hold, and which rows they are.

    A few survivors stand for all, as crowds that cost nothing to repeat. If the failures are still too many,
    every unit is kept only with some probability.
    """
    data: LifeData = maximum.data
    failed = data.failed if data.modes is None else data.modes.failed.any(axis=1)
    share = min(most_failures / (maximum.problem.events or 1), 1.0)
    if share == 1 and (~failed).sum() <= most_failures / 4:
        return maximum, share, np.ones(len(data), dtype=bool)
    count = rng.binomial(data.count.astype(np.int64), share).astype(float)
    sample = Samples.of(with_fields(data, modes=None)).having(
        count=count[None], unit=np.arange(len(data))[None]
    )
    is_plain = data.entry is None and maximum.problem.covariates is None
    crowds = thinned(sample, np.flatnonzero(~failed & (count > 0)), 100 if is_plain else 1000)
    assert crowds.unit is not None
    count[~failed] = 0
    count[crowds.unit[0]] = np.diff(np.rint(crowds.count[0].cumsum()), prepend=0)
    smaller = take_rows(with_fields(data, count=count, covariates=None), count > 0)
    covariates = maximum.problem.covariates
    problem = replace(
        maximum.problem, data=smaller, covariates=None if covariates is None else covariates[:, count > 0]
    )
    return replace(maximum, problem=problem), share, count > 0
