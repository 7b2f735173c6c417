"""Cox and Snell's residuals: the cumulative hazard that each unit met from each risk.

Under the right model they are censored exponential lives with mean 1, whatever the covariates.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from ...arguments import Array, Indices, Mask
from ...data.lifedata import LifeData, outcome_codes, take_rows, with_fields
from ...models.core.logs import log_shares
from ..estimation.maximum import Maximum
from ..likelihood.general import open_causes
from ..likelihood.lines import Lines
from ..likelihood.samples import Samples, only_modes
from .counts import exact_rows, running_totals
from .levels import lines_at


class Residuals(NamedTuple):
    """Each array has the shape (risks, samples, rows). An interval is shared out over several rows.

    Attributes:
        end: The cumulative hazard at the row's time.
        units: The units at risk up to then. A late entry is a row with negative units.
        failures: The units that then failed from the risk, with a masked failure shared out.
        part: The level, or the row of its sample, that each row comes from, of shape (rows,).
    """

    end: Array
    units: Array
    failures: Array
    part: Indices

    def running_counts(self, edges: Array) -> tuple[Array, Array]:
        """The failures observed and expected up to each risk's ``edges`` and in all: (risks, samples, ·)."""
        found = []
        for own, end, units, failures in zip(edges, self.end, self.units, self.failures, strict=True):
            observed, gathered, left = running_totals(own, end, np.stack([failures, units * end, units]))
            gathered[:, :-1] += own * (left[:, -1:] - left[:, :-1])
            found.append((observed, gathered))
        observed, expected = np.swapaxes(found, 0, 1)
        return observed, expected

    @property
    def of_scale(self) -> Array:
        """The martingale residuals, which are positive where lives are shorter than the model's."""
        return self.failures - self.units * self.end

    @property
    def of_shape(self) -> Array:
        """The scores for a power of the residual, which are positive where lives vary less than it says."""
        return np.asarray(self.failures + special.xlogy(self.of_scale, np.maximum(self.end, 1e-300)))


def residuals_of(apart: Samples, parts: int, is_open: Mask, lines: Lines) -> Residuals:
    """The residuals of samples that have been split into ``parts`` each, with a model for every part."""
    with np.errstate(all="ignore"):
        rows = exact_rows(apart, is_open, lines)
        x = np.log(np.maximum(rows.time, 1e-300))
        failures = rows.count * is_open.T[:, rows.outcome]
        if (is_open.sum(axis=1) > 1).any():
            shares = np.exp(log_shares(np.where(failures > 0, lines.log_rates(x), -np.inf)))
            failures = np.where(failures > 0, failures * shares, 0.0)
        units = np.array([rows.count * rows.watches(column) for column in is_open.T])
        if apart.entry is not None:
            x = np.hstack([x, np.log(np.maximum(apart.entry, 1e-300))])
            entering = np.array([apart.count * apart.watches(column) for column in is_open.T])
            units, failures = np.dstack([units, -entering]), np.dstack([failures, 0 * entering])
        end = np.where(units != 0, np.exp(np.minimum(lines.log_H(x), 50)), 0.0)
    shape = (len(lines.papers), len(apart) // parts, -1)
    end, units, failures = (np.nan_to_num(column).reshape(shape) for column in (end, units, failures))
    return Residuals(end, units, failures, np.repeat(np.arange(parts), x.shape[1]))


class RiskAlone(NamedTuple):
    """A regression's data for a plot of some of its risks, with every other failure as a survivor.

    A masked failure becomes two rows, which share its units as the model does.

    Attributes:
        data: The rows, with one cause.
        rows: The row of the regression's data that each comes from.
        residuals: The same rows with their times as residuals.
    """

    data: LifeData
    rows: Indices
    residuals: LifeData

    def among(self, rows: Indices) -> LifeData:
        """The data that come from some of the regression's rows."""
        return take_rows(self.data, np.isin(self.rows, rows))


def risk_alone_data(maximum: Maximum, causes: tuple[str, ...]) -> RiskAlone:
    """The data as they bear on these risks."""
    return maximum.remembered(("risks alone", causes), lambda: _risk_alone(maximum, causes))


def _risk_alone(maximum: Maximum, causes: tuple[str, ...]) -> RiskAlone:
    problem, data, own = maximum.problem, maximum.data, np.isin(maximum.model.causes, causes)
    form = problem.form
    assert form is not None
    if data.modes is not None:
        data = only_modes(data, causes)
    covariates = np.zeros((0, len(data))) if problem.covariates is None else problem.covariates
    theta = lines_at(form, form.theta_of(maximum.model), covariates.T[None])
    lines = Lines(form.papers, form.origin, theta.reshape(len(data), -1))
    is_open = open_causes(data, maximum.model.causes)[outcome_codes(data)].T
    with np.errstate(all="ignore"):
        log_rates = np.where(is_open, lines.log_rates(np.log(data.time)[:, None])[:, :, 0], -np.inf)
        share = np.where(data.failed, np.exp(log_shares(log_rates))[own].sum(axis=0), 0.0)
        ages = [data.time, data.time if data.lower is None else data.lower]
        ages.append(0 * data.time if data.entry is None else data.entry)
        H = np.exp(np.minimum(lines.log_H(np.log(np.transpose(ages))), 600))[own].sum(axis=0).T
    parts = np.concatenate([share, 1 - share])
    kept = np.flatnonzero(parts > 1e-9)
    rows, failed = kept % len(data), kept < len(data)
    plain = with_fields(LifeData(data.time[rows], failed * 1), count=data.count[rows] * parts[kept])

    def on_clock(time: Array, lower: Array, entry: Array) -> LifeData:
        fields = {"time": time[rows], "entry": None if data.entry is None else entry[rows]}
        return with_fields(
            plain, **fields, lower=None if data.lower is None else np.where(failed, lower[rows], time[rows])
        )

    return RiskAlone(on_clock(*ages), rows, on_clock(*H))
