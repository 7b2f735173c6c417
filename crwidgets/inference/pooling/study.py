"""A simulation study of one pooled Weibull against one Weibull per cause."""

from __future__ import annotations

from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ...arguments import Array, Seed, as_count, as_floats, position
from ...models.core.lifetime import Lifetime, as_lifetime
from ...models.core.model import source
from ..result import Result
from ..simulation.replicates import batches
from ..simulation.study import Study
from ..simulation.workers import Job, as_seed, results
from .limit import QUANTITIES, log_lives, stop_time
from .trials import LEVEL as LEVEL
from .trials import Scenario, error_sums

FITS = ("pooled", "by cause")


@dataclass(frozen=True, repr=False, eq=False)
class PoolingStudy(Result):
    """The result of `pooling_study`.

    Attributes:
        table: A row for each fit and quantity (and scenario, if several were given). "bias" and "rmse" are
            fractions of "true"; "coverage" is that of 95% Wald intervals on the log scale; each has its
            Monte Carlo standard error in a column ending in "_se". They describe the "fitted" replicates;
            "no_maximum" counts the rest.
        replicates: The number of replicates of each scenario.
    """

    table: pd.DataFrame
    replicates: int
    _scenarios: dict[Any, Scenario]
    _seed: int

    @property
    def causes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The causes that are pooled."""
        return tuple(dict.fromkeys(name for one in self._scenarios.values() for name in one.model.causes))

    @property
    def _is_named(self) -> bool:
        return "scenario" in self.table.index.names

    def _code(self, prefix: str = "") -> str:
        given = {name: one._asdict() for name, one in self._scenarios.items()}
        if self._is_named:
            first = source(given, prefix)
        else:
            first = ", ".join(f"{key}={source(value, prefix)}" for key, value in given[None].items())
        return f"{prefix}pooling_study({first}, replicates={self.replicates}, rng={self._seed})"

    @property
    def heading(self) -> str:
        """The size of the study, and the units of its table."""
        return f"{self.replicates:,} replicates; bias and rmse are fractions of the true value"

    @property
    def conclusion(self) -> str:
        """For how many of the lives the pooled fit is the more accurate."""
        pooled, by_cause = (self.table["rmse"].xs(fit, level="fit").to_numpy() for fit in FITS)
        wins = int((pooled < np.nan_to_num(by_cause, nan=np.inf)).sum())
        return f"One pooled Weibull has a smaller rmse than the fit by cause in {wins} of {len(pooled)} rows."

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """A warning if some replicates could not be fitted."""
        most = self.table["no_maximum"].max()
        if not most:
            return ()
        return (f"Up to {most:,} of a row's replicates had no maximum, and its figures leave them out.",)

    def summary(self) -> pd.DataFrame:
        """Return the `table`."""
        return self.table.copy()


def pooling_study(
    model: Lifetime | Mapping[Any, Lifetime | Mapping[str, Any]],
    n: int = 50,
    replicates: int = 1000,
    censor: float | Lifetime | None = None,
    mask: float = 0.0,
    rng: Seed = None,
    executor: Executor | None = None,
) -> PoolingStudy:
    """Simulate life tests, and compare one pooled Weibull with one independent Weibull per cause.

    Args:
        model: The true lifetime, or a dict of named scenarios. A scenario is a lifetime, or a dict with
            "model" and any of "n", "censor" and "mask". Each gets the numbers that it would get alone.
        n: The units in each test.
        replicates: The number of tests.
        censor: The time at which a test stops, or a lifetime model for random censoring.
        mask: The probability that a failure's cause goes unrecorded.
        rng: A seed or a numpy generator.
        executor: Runs the batches, such as a process pool or Dask's ``client.get_executor()``. It does not
            change the numbers.

    Example:
        >>> import crwidgets as cr
        >>> study = cr.pooling_study(cr.examples()["Shock against wear"], n=200, replicates=200, rng=1)
        >>> bool(study.table.loc[("pooled", "B1"), "bias"] > 0.5)
        True
    """
    replicates = as_count(replicates, "replicates", 2)
    given: Mapping[Any, Any] = model if isinstance(model, Mapping) else {None: model}
    if not given:
        raise ValueError("model must be a lifetime or a dict of at least one scenario, not {}")
    scenarios = {name: _scenario(name, one, n=n, censor=censor, mask=mask) for name, one in given.items()}
    seed = as_seed(rng)
    truths = {name: log_lives(one.model) for name, one in scenarios.items()}
    jobs = {name: _jobs(one, truths[name], replicates, seed) for name, one in scenarios.items()}
    tables = []
    with closing(results(chain(*jobs.values()), replicates * len(scenarios), executor)) as finished:
        for name, own in jobs.items():
            sums = sum(next(finished) for _ in own)
            tables.append(_table(np.asarray(sums), truths[name], replicates))
    return study_from(pd.concat(tables), replicates, scenarios, seed, isinstance(model, Mapping))


def study_from(
    rows: pd.DataFrame, replicates: int, scenarios: Mapping[Any, Any], seed: int, is_named: bool
) -> PoolingStudy:
    """The study whose table has these rows: for each scenario, each fit and each quantity in turn."""
    # Levels in the order of the rows keep the index sorted, as pandas wants for look-ups.
    levels: list[Any] = [pd.Index(list(scenarios), tupleize_cols=False), pd.Index(FITS), pd.Index(QUANTITIES)]
    codes = np.indices([len(level) for level in levels]).reshape(3, -1).tolist()
    table = rows.set_axis(pd.MultiIndex(levels, codes, names=["scenario", "fit", "quantity"]))
    tests = {name: Scenario(*one) for name, one in scenarios.items()}
    return PoolingStudy(table if is_named else table.droplevel(0), replicates, tests, seed)


def _scenario(name: object, given: object, **settings: Any) -> Scenario:
    own = given if isinstance(given, Mapping) else {"model": given}
    for key, value in own.items():
        position(key, Scenario._fields, f"setting of scenario {name!r}:")
        settings[key] = value
    model = as_lifetime(settings.get("model"), "model" if name is None else f"the model of scenario {name!r}")
    censor, mask = settings["censor"], as_floats(settings["mask"], "mask", 0, 1)
    if mask.ndim:
        raise ValueError(f"mask must be one probability, not {settings['mask']!r:.60}")
    if censor is not None and not isinstance(censor, Lifetime):
        censor = stop_time(censor)
    return Scenario(model, as_count(settings["n"], "n", 2), censor, float(mask))


def _jobs(scenario: Scenario, truth: Array, replicates: int, seed: int) -> list[Job[Array]]:
    model, n, censor, mask = scenario
    study = Study.planned(model.causes, n, censor, mask)
    return batches(study, model, partial(error_sums, model, study.is_open, truth), replicates, seed)


def _table(sums: Array, truth: Array, replicates: int) -> pd.DataFrame:
    fitted, *totals = sums.reshape(-1, 5).T
    with np.errstate(all="ignore"):
        bias, square, fourth, coverage = totals / fitted

        def standard_error(mean_square: Array, mean: Array) -> Array:
            spread = np.where(np.isinf(mean_square), np.inf, np.maximum(mean_square - mean**2, 0))
            return np.asarray(np.sqrt(np.where(fitted == 1, np.inf, spread / (fitted - 1))))

        of_square = standard_error(fourth, square)
        columns = {
            "true": np.tile(np.exp(truth), len(FITS)),
            "bias": bias,
            "bias_se": standard_error(square, bias),
            "rmse": np.sqrt(square),
            "rmse_se": np.where(np.isinf(of_square), np.inf, of_square / (2 * np.sqrt(square))),
            "coverage": coverage,
            "coverage_se": standard_error(coverage, coverage),
            "fitted": fitted.astype(int),
            "no_maximum": replicates - fitted.astype(int),
        }
    return pd.DataFrame(columns)
