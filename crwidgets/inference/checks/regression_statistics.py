"""The statistics that check a life regression, for its data and for studies simulated from it."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from ...arguments import Array, Indices, Mask
from ..covariates import Design
from ..estimation.line_fits import fit_lines
from ..estimation.maximum import Maximum
from ..likelihood.general import open_outcomes
from ..likelihood.lines import Lines
from ..likelihood.samples import Samples
from ..simulation.reduction import reduced
from ..simulation.replicates import replicate, study_of
from ..simulation.study import levels_of
from .lack_of_fit import distances
from .levels import LevelFits, fit_levels, lines_at
from .null_curves import Curves
from .residuals import Residuals, residuals_of

TESTS = ("family", "law", "common shape")
_MOST_FAILURES, _EDGES = 1500, 20
#: By default, about this many rows times causes are simulated in all, within these limits on the replicates.
_WORK, _FEWEST, _MOST = 20_000, 199, 499


class Trends(NamedTuple):
    """Functions of the covariates that the residuals should not follow, as (functions, units), by name."""

    names: list[str]
    values: Array


class Statistics(NamedTuple):
    """The tests of every risk.

    Attributes:
        values: Of shape (1 + replicates, risks, tests), with the data's first; NaN where there is none.
        df: The degrees of freedom, of shape (risks, tests); NaN for the family, which has no χ² law.
        levels: The data's fits by level, or None if the covariates make no levels.
        likeliest: With no levels, the covariate with the plainest trend, for each risk and each later test.
    """

    values: Array
    df: Array
    levels: LevelFits | None
    likeliest: list[list[str]]


@dataclass(frozen=True, eq=False)
class _Measure:
    """Fits a batch of samples and takes their residuals. ``level`` and ``trends`` go by row of the data."""

    maximum: Maximum
    level: Indices | None
    trends: tuple[Trends, ...]

    def fitted(self, samples: Samples) -> tuple[Residuals, LevelFits | None, Mask]:
        """The residuals, any fits by level, and which risks have an estimate.

        With levels, the residuals are from a free scale in each, so that a wrong law is not blamed on them.
        """
        problem, form = self.maximum.problem, self.maximum.problem.form
        assert form is not None
        theta, is_open = (
            form.theta_of(self.maximum.model),
            open_outcomes(samples.labels, problem.model.causes),
        )
        covariates = np.zeros((len(problem.data), 0)) if problem.covariates is None else problem.covariates.T
        unit = np.zeros(samples.time.shape, np.intp) if samples.unit is None else samples.unit
        plain, fits = samples.having(unit=None, covariates=None), None
        if self.level is None:
            refits = fit_lines(problem.linear_likelihood(samples), theta)
            lines, found = lines_at(form, refits.theta, covariates[unit]), refits.found
            apart = plain.mapped(lambda column: column.reshape(-1, 1))
        else:
            firsts = np.unique(self.level, return_index=True)[1]
            apart = plain.split(self.level[unit], len(firsts))
            fits = fit_levels(form, theta, covariates[firsts], apart, is_open)
            lines, found = fits.scales, np.isfinite(fits.law)
        each = Lines(form.papers, form.origin, lines.reshape(len(apart), -1))
        return residuals_of(apart, lines.shape[1], is_open, each), fits, found

    def __call__(self, edges: Array, samples: Samples) -> Array:
        """`numbers` for a batch."""
        return self.numbers(edges, samples, *self.fitted(samples))

    def numbers(
        self, edges: Array, samples: Samples, residuals: Residuals, fits: LevelFits | None, found: Mask
    ) -> Array:
        """For each sample and risk: its gaps at the edges, and then its two ratios or its sums for trends."""
        observed, expected = residuals.running_counts(edges)
        parts = [observed - expected]
        if fits is not None:
            parts.append(np.stack([fits.law.T, fits.shape.T], axis=-1))
        else:
            assert samples.unit is not None
            unit = samples.unit[:, residuals.part]
            for trends, values in zip(self.trends, (residuals.of_scale, residuals.of_shape), strict=True):
                parts += [np.vecdot(values, function[unit])[..., None] for function in trends.values]
        return np.where(found[:, :, None], np.concatenate(parts, axis=-1).swapaxes(0, 1), np.nan)

    def on(self, smaller: Maximum, kept: Mask) -> _Measure:
        """The same measure for some of the rows."""
        level = None if self.level is None else np.unique(self.level[kept], return_inverse=True)[1]
        trends = tuple(one._replace(values=one.values[:, kept]) for one in self.trends)
        return replace(self, maximum=smaller, level=level, trends=trends)


def rows_to_simulate(maximum: Maximum) -> int:
    """About how many rows each replicate of a check has."""
    return study_of(reduced(maximum, _MOST_FAILURES, np.random.default_rng(0))[0]).rows


def statistics(
    maximum: Maximum,
    design: Design,
    replicates: int | None,
    rng: np.random.Generator,
    executor: Executor | None,
) -> Statistics:
    """Measure the data, and then the same study as it is repeated under the fit."""
    problem = maximum.problem
    level = levels_of(problem.data, problem.covariates)
    measure = _Measure(maximum, level, _trends(design) if level is None else ())
    smaller, share, kept = reduced(maximum, _MOST_FAILURES, rng)
    study, on_fewer = study_of(smaller), measure.on(smaller, kept)
    pilot = study.repeat(maximum.model, int(np.clip(1000 // study.rows, 1, 30)), rng)
    edges = _edges(on_fewer.fitted(pilot)[0])
    if replicates is None:
        causes = maximum.model.causes
        fits_each = 1 if all(map(problem.stands_alone, causes)) else len(causes) ** 2
        replicates = int(np.clip(_WORK // (study.rows * len(causes) * fits_each), _FEWEST, _MOST))
    simulated = replicate(
        study, maximum.model, partial(on_fewer, edges), replicates, rng, executor=executor, progress=False
    )

    residuals, fits, found = measure.fitted(problem.samples)
    own = measure.numbers(edges, problem.samples, residuals, fits, found)
    gaps, others = np.split(np.concatenate([own, simulated]), [_EDGES + 1], axis=2)
    gaps[1:] /= np.sqrt(share)
    observed, expected = (counts[:, 0] for counts in residuals.running_counts(edges))
    curves = Curves(edges[0], observed, expected, gaps, refitted=True)
    family = np.column_stack([distances(curves, j) for j in range(len(edges))])
    if fits is None:
        others[1:] /= np.sqrt(share)
        others, df, likeliest = _of_trends(others, measure.trends, maximum)
    else:
        law_df = fits.failures.shape[1] - 1 - len(design.columns)
        shape_df = np.maximum(fits.has_shape[0].sum(axis=0) - 1, 0)
        df, likeliest = np.column_stack(np.broadcast_arrays(law_df, shape_df)), []
    others = np.where(df > 0, others, np.nan)
    return Statistics(np.dstack([family, others]), np.insert(1.0 * df, 0, np.nan, axis=1), fits, likeliest)


def _edges(pilot: Residuals) -> Array:
    """Residuals that divide each risk's failures, most closely in the tails: (risks, edges)."""
    shares = np.sin(np.linspace(0, np.pi / 2, _EDGES + 2)[1:-1]) ** 2
    return np.array(
        [
            np.quantile(end, shares, weights=failures + 1e-12, method="inverted_cdf")
            for end, failures in zip(pilot.end, pilot.failures, strict=True)
        ]
    )


def _trends(design: Design) -> tuple[Trends, Trends]:
    """For the law, a bend in each number that the model does not have; for the shape, each covariate."""
    bends, slopes = [], []
    for term in design.terms:
        distinct, place, counts = np.unique(term.values, return_inverse=True, return_counts=True)
        if term.levels:
            slopes += [(term.name, 1.0 * (term.values == value)) for value in distinct[1:]]
            continue
        ranks = ((counts.cumsum() - counts / 2) / counts.sum())[place]
        slopes.append((term.name, special.ndtri(ranks)))
        bends.append((term.name, (ranks - 0.5) ** 2))
    constant = np.ones((1, len(design.data)))
    return _beyond(bends, np.vstack([constant, design.matrix])), _beyond(slopes, constant)


def _beyond(functions: list[tuple[str, Array]], fitted: Array) -> Trends:
    """What is left of each function once the ``fitted`` ones are taken out, if anything is."""
    values = np.reshape([function for _, function in functions], (-1, fitted.shape[1]))
    left = values - np.linalg.lstsq(fitted.T, values.T)[0].T @ fitted
    is_new = left.std(axis=1) > 1e-6
    return Trends([name for (name, _), new in zip(functions, is_new, strict=True) if new], left[is_new])


def _of_trends(
    sums: Array, trends: tuple[Trends, ...], maximum: Maximum
) -> tuple[Array, Array, list[list[str]]]:
    """Each test's statistic and degrees of freedom from its sums, and the covariate that departs most."""
    size, risks, _ = sums.shape
    values, df = np.full((size, risks, 2), np.nan), np.zeros((risks, 2))
    likeliest = [["", ""] for _ in range(risks)]
    for j, risk in enumerate(maximum.model.risks.values()):
        parts = np.split(sums[:, j], [len(trends[0].names)], axis=1)
        for k, (own, (names, _)) in enumerate(zip(parts, trends, strict=True)):
            found = np.isfinite(own.sum(axis=1))
            if not names or found.sum() < 20 or not found[0] or (k and len(risk.parameters) == 1):
                continue
            values[found, j, k], df[j, k] = _mahalanobis(own[found]), len(names)
            likeliest[j][k] = names[
                np.argmax(np.abs(own[0] - own[found].mean(axis=0)) / own[found][1:].std(axis=0))
            ]
    return values, df, likeliest


def _mahalanobis(points: Array) -> Array:
    """Each point's squared distance from all the others, in their own spread."""
    gaps = points - points.mean(axis=0)
    leverage = np.vecdot(gaps, np.linalg.pinv(gaps, 1e-8).T) * len(points) / (len(points) - 1)
    return np.asarray((len(points) - 2) * leverage / np.maximum(1 - leverage, 1e-12))
