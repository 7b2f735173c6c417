"""How many of a fleet's units will fail, by cause, with prediction limits."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, Seed, as_seed, as_times, normal_quantile
from ...models.core.lifetime import hazards_at, knots_of
from ...models.core.logs import log_time
from ...models.core.model import source
from ..estimation.maximum import Fitted
from ..result import Result, captioned, figure
from ..uncertainty.posterior import plausible_models
from .chances import Windows, expected_failures, power_sums
from .fleet import Fleet, fleet_of
from .grounds import Costs, as_distinct, cautions_for, costs_by_cause, life_maximum, oldest_age
from .prediction import prediction_limits, simulated_counts

#: How finely ages are binned: for the expected numbers, and for each of the models behind the limits.
_FINE_BINS, _COARSE_BINS = 256, 10
_PATH_STEPS = 20
_FUTURES_A_MODEL = 20


class Forecast(Result):
    """The first failures to expect from now to each horizon, as `Fit.forecast` returns it.

    Attributes:
        horizons: The times from now, in rising order.
        level: The probability with which the prediction limits hold the number that will fail.
        costs: The cost of a failure by cause, or None.
        fleet: The ``ages`` and ``counts`` in service, the ``dates`` and numbers ``shipped``, and the
            ``warranty``.
        condensed_fleet: That fleet, with nearly equal ages merged if there are more than a thousand.
        total: The label of the rows for all causes together: "all", unless a cause has that name.
        model: The fitted model.
        fit: The fit.
    """

    #: The last answer of `at`, which linked plots ask for in turn, and the answer of `path`.
    _latest: Forecast | None
    _path: Forecast | None
    #: The futures that each model gives to every count but that from now to the last horizon.
    _futures = _FUTURES_A_MODEL

    def __init__(
        self,
        fit: Fitted,
        horizons: ArrayLike,
        *,
        ages: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        shipments: Mapping[float, float] | None = None,
        warranty: float | None = None,
        costs: Costs | None = None,
        level: float = 0.95,
        rng: Seed = 0,
    ) -> None:
        self._maximum = life_maximum(fit, "forecast")
        self.fit, self.model, self.data = fit, self._maximum.life, self._maximum.data
        self.causes = self.model.causes
        if ages is None and counts is None and self._maximum.problem.covariates is not None:
            if shipments is None:
                raise ValueError(
                    "the tested units are not in use, so say which units to forecast: give ages and counts, "
                    "or shipments"
                )
            ages = []
        self.fleet = fleet_of(self.data, ages, counts, shipments, warranty)
        self._of_survivors = ages is None
        self._refuse_impossible_ages()
        self.costs = None
        if costs is not None:
            amounts = costs_by_cause(costs, self.causes, "costs")
            self.costs = dict(zip(self.causes, amounts.tolist(), strict=True))
        self._seed = as_seed(rng)
        normal_quantile(level)
        self.level = level
        self.total = "all causes" if "all" in self.causes else "all"
        self._compute(horizons)

    def at(self, horizons: ArrayLike) -> Forecast:
        """Return the forecast for the same fleet at other horizons."""
        key = tuple(_as_horizons(horizons).tolist())
        if self._latest is None or self._latest.horizons != key:
            other = copy.copy(self)
            other._compute(key)
            if other._reach == self._reach:
                other._path = self._path
            self._latest = other
        return self._latest

    @property
    def path(self) -> Forecast:
        """The same forecast in even steps from now to the last finite horizon, for drawing."""
        if self._path is None:
            self._path = self.at(np.linspace(0, self._reach, _PATH_STEPS + 1))
        return self._path

    @property
    def _reach(self) -> float:
        finite = [horizon for horizon in self.horizons if 0 < horizon < np.inf]
        return max(finite, default=oldest_age(self._maximum))

    @property
    def heading(self) -> str:
        """One line that says which units the forecast is about."""
        units = f"{self.fleet.counts.sum():,.0f} units in service"
        if self.fleet.shipped.any():
            units += f" and {self.fleet.shipped.sum():,.0f} to be shipped"
        if self.fleet.warranty < np.inf:
            units += f", up to age {figure(self.fleet.warranty)}"
        return f"Failures from now to each horizon, among {units}"

    @property
    def conclusion(self) -> str:
        """The failures to expect by the last horizon."""
        expected, lower, upper = self._table[["expected", "lower", "upper"]].to_numpy()[-1]
        when = "in all"
        if self.horizons[-1] < np.inf:
            when = f"in the next {figure(self.horizons[-1])} {self.data.unit or 'units of time'}"
        limits = f"from {lower:,.0f} to {upper:,.0f} with {100 * self.level:g}% probability"
        return f"Expect {figure(expected)} failures {when}: {limits}."

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The warnings of the fit, whether the forecast extrapolates, and what it assumes."""
        return (*cautions_for(self.fit), *self._beyond, *self._remarks())

    def summary(self) -> pd.DataFrame:
        """Return the table of `to_frame`, less the rows of a cause that is the only one."""
        table = self.to_frame()
        return captioned(table if len(self.causes) > 1 else table.iloc[1::2], self.level)

    def to_frame(self) -> pd.DataFrame:
        """Return the expected number and its limits by horizon and cause, any costs, and the "method"."""
        return self._table.assign(method="simulation")

    def _refuse_impossible_ages(self) -> None:
        oldest = self.fleet.ages.max(initial=0.0)
        if hazards_at(self.model, log_time(np.array([oldest]))).H[0] == np.inf:
            raise ValueError(f"no unit can reach the age {oldest:g} under this model; check ages")

    def _compute(self, horizons: ArrayLike) -> None:
        """Set all that depends on the horizons."""
        times = _as_horizons(horizons)
        self.horizons = tuple(times.tolist())
        self._latest = self._path = None
        fleet = self.condensed_fleet = self.fleet.condensed(_FINE_BINS, times)
        expected = expected_failures(self.model, fleet, times)
        self._table = self._tabulated(fleet, times, expected)
        self._beyond = self._extrapolation(fleet, times, expected[-1, -1])

    def _tabulated(self, fleet: Fleet, times: Array, expected: Array, stepwise: bool = False) -> pd.DataFrame:
        """These expected numbers with their limits: from now to each time or, ``stepwise``, from the last."""
        sums = self._power_sums(fleet, times, expected, stepwise)
        futures = [self._futures] * (len(times) - 1) + [self._futures if stepwise else _FUTURES_A_MODEL]
        rows = [self._rows(expected[i], sums[:, i], futures[i]) for i in range(len(times))]
        labels = times.astype(np.int64) if (times < 1e15).all() and (times % 1 == 0).all() else times
        index = pd.MultiIndex.from_product([labels, [*self.causes, self.total]], names=["horizon", "cause"])
        return pd.DataFrame({key: np.concatenate([row[key] for row in rows]) for key in rows[0]}, index)

    def _power_sums(self, fleet: Fleet, times: Array, expected: Array, stepwise: bool) -> Array:
        """What fixes the law of each count under each plausible model, from a coarse copy of the fleet."""
        knots = knots_of(self.model)
        between = (
            np.interp(np.arange(0, len(knots), 0.25), np.arange(len(knots)), knots) if len(knots) else None
        )
        windows = Windows(fleet.condensed(_COARSE_BINS, times if stepwise else np.zeros(0)), times, between)
        sums = power_sums(plausible_models(self._maximum, self._seed).models, windows, stepwise)
        # The fitted model shows the error of the coarse sums, which the other models nearly share.
        rough = sums[0, ..., 0]
        correction = np.divide(expected, rough, out=np.ones(rough.shape), where=rough > 1e-12)
        return np.asarray(sums[..., 1:] * correction[..., None])

    def _rows(self, expected: Array, sums: Array, futures: int) -> dict[str, Array]:
        """The columns for one horizon. Each count has its own stream, so no row depends on the others."""
        limits = []
        for j in range(len(expected)):
            rng = np.random.default_rng(self._seed)
            counts = simulated_counts(sums[:, j], futures, rng)
            limits.append(prediction_limits(counts, self.level))
        lower, upper = np.transpose(limits)
        lower = np.minimum(lower, np.floor(expected + 1e-6)).astype(np.int64)
        upper = np.maximum(upper, np.ceil(expected))
        upper = np.minimum(upper, self.fleet.units.sum()).astype(np.int64)
        columns: dict[str, Any] = {"expected": expected, "lower": lower, "upper": upper}
        if self.costs is None:
            return columns
        costs = np.array(list(self.costs.values()))
        means = sums[0, :-1].T + 1e-300
        bills = rng.multinomial(counts, means / means.sum(axis=1, keepdims=True)) @ costs
        bill, (least, most) = costs @ expected[:-1], prediction_limits(bills, self.level)
        columns["cost"] = np.append(costs * expected[:-1], bill)
        columns["cost_lower"] = np.append(costs * lower[:-1], min(least, bill))
        columns["cost_upper"] = np.append(costs * upper[:-1], max(most, bill))
        return columns

    def _extrapolation(self, fleet: Fleet, times: Array, total: float) -> list[str]:
        oldest = oldest_age(self._maximum)
        starts, ends = fleet.windows(times[-1:])
        if not total or not ((ends > oldest) & (ends > starts)).any():
            return []
        inside = expected_failures(
            self.model, replace(fleet, warranty=min(fleet.warranty, oldest)), times[-1:]
        )
        share = 1 - inside[0, -1] / total
        part = f"{share:.0%}" if share >= 0.01 else "under 1%"
        return [
            f"The forecast extrapolates: {part} of the failures expected {self._by_last_horizon()} come "
            f"after age {figure(oldest)}, the greatest in the data. The limits take the model to hold there."
        ]

    def _by_last_horizon(self) -> str:
        return f"by horizon {figure(self.horizons[-1])}"

    def _of_fleet(self) -> list[str]:
        """What is assumed of the data's survivors."""
        remarks = ["Every survivor in the data is taken to be still in service, at its last age."]
        if self.data.calendar is not None and self.data.calendar.warranty < self.fleet.warranty:
            remarks.append("The records end with the warranty; forecast(periods=...) allows for that.")
        return remarks

    def _remarks(self) -> list[str]:
        remarks = [
            f"The {100 * self.level:g}% prediction limits include the fit's error as well as chance. Only "
            "first failures count: a failed unit is not replaced."
        ]
        if self._of_survivors and len(self.fleet.ages):
            remarks += self._of_fleet()
        if plausible_models(self._maximum, self._seed).is_rough:
            remarks.append(
                "The limits are rough, and may be too narrow: the fit's error was hard to simulate."
            )
        if self._maximum.findings.flat:
            remarks.append("The limits leave out the directions in which the likelihood is flat.")
        return remarks

    def _arguments(self) -> dict[str, Any]:
        """The keywords that make this forecast again."""
        fleet = self.fleet
        return {
            "ages": None if self._of_survivors else fleet.ages.tolist(),
            "counts": None if self._of_survivors else fleet.counts.tolist(),
            "shipments": dict(zip(fleet.dates.tolist(), fleet.shipped.tolist(), strict=True)),
            "warranty": fleet.warranty,
            "costs": self.costs,
            "level": self.level,
            "rng": self._seed,
        }

    def _options_source(self, usual_warranty: float = np.inf) -> list[str]:
        usual = {"shipments": {}, "warranty": usual_warranty, "level": 0.95, "rng": 0}
        return [
            f"{name}={source(value)}" for name, value in self._arguments().items() if value != usual.get(name)
        ]

    def _code(self, prefix: str = "cr.") -> str:
        arguments = [source(list(self.horizons)), *self._options_source()]
        return f"{source(self.fit, prefix)}.forecast({', '.join(arguments)})"


def _as_horizons(horizons: ArrayLike) -> Array:
    return as_distinct(as_times(horizons, "horizons"), "horizons")
