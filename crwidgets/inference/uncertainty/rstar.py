"""What turns r, the signed root of the likelihood ratio, into r* = r + ln(u / r) / r, which is nearly normal.

u is Fraser, Reid and Wu's (1999). It needs the likelihood's canonical parameter φ(θ): how the
log-likelihood at θ would change if the data came from a model slightly different from the fitted one. That
depends on what ended the study. If it was the time, the number of failures changes, and φ is Severini's
(1999) sum over units of score × log-likelihood. If it was a failure, the times change, each keeping its rank.
"""

from __future__ import annotations

import numpy as np

from ...arguments import Array
from ...data.causes import CENSORED, UNKNOWN
from ..estimation.maximum import Maximum
from ..likelihood.binning import thinned
from ..likelihood.samples import Samples
from .paths import Path, Points

#: φ is an average, which this many rows give closely enough, and as many again for each covariate. Of
#: intervals, which take long, a fifth as many are used.
_MOST_ROWS = 600
#: The most scores to hold at once.
_MOST_SCORES = 2_000_000
#: How far the correction may move towards that for the other way of stopping: a share, and at most.
_HEDGE, _MOST_HEDGE = 1 / 3, 0.2
#: With five to ten failures r* removes too little of the bias, by about this share of what it removes.
_SHORTFALL = 0.2


class Correction:
    """r* − r along one path.

    For each way of stopping, φ is a weighted sum of the log-likelihoods of some rows: the data's own, and
    for the second way the same rows a little earlier, a little later, and with their causes unknown.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        rows, self._stopped_by_failure = path.maximum.remembered("rows of r*", lambda: _rows(path.maximum))
        count, has_causes = rows.count[0], len(path.maximum.model.causes) > 1 and rows.mode is None
        variants = [rows]
        if not rows.inspected.any():
            shift, drift = _drift(path, rows)
            variants += [rows.having(time=rows.time * np.exp(step)) for step in (-shift, shift)]
            if has_causes:
                variants.append(rows.relabelled(rows.failed, UNKNOWN))
        self._row_scores = path.row_scores(rows.joined(*variants[1:]))
        values, scores = self._row_scores(path.centre[None])
        own, *others = np.split(scores[0], len(variants))
        #: For each way of stopping, the weights of the first rows, of shape (p, rows).
        self._weights = [(own - np.average(own, axis=0, weights=count)).T * count]
        if others:
            of_time = drift.T * count / (2 * shift)
            of_cause = (own - others[-1]).T * count if has_causes else np.zeros(of_time.shape)
            self._weights.append(np.hstack([of_cause, -of_time, of_time, -of_cause][: len(variants)]))
        (self._phi,), (self._jacobian,) = self._canonical(values, scores)
        self._at_once = max(_MOST_SCORES // scores.size, 1)

        # The data may have too few different rows to give φ.
        errors = 1 / np.sqrt(np.maximum(path.information.diagonal(), 1.0))
        standard = np.nan_to_num(self._jacobian * np.outer(errors, errors), posinf=0, neginf=0)
        sizes = np.linalg.svd(standard, compute_uv=False)
        self._possible = sizes[:, -1] > 1e-7 * sizes[:, 0]

    def _canonical(self, values: Array, scores: Array) -> tuple[Array, Array]:
        """φ for each way of stopping, of shape (points, ways, p), and its Jacobian: (points, ways, p, p)."""
        phi = [values[:, : weights.shape[1]] @ weights.T for weights in self._weights]
        jacobian = [weights @ scores[:, : weights.shape[1]] for weights in self._weights]
        return np.stack(phi, axis=1), np.stack(jacobian, axis=1)

    def __call__(self, points: Points, r: Array) -> tuple[Array, Array]:
        """The least and the most that r* − r is taken to be; NaN where it cannot be computed."""
        ways = np.log(self._u(points) / r[:, None]) / r[:, None]
        ways[np.isinf(ways)] = np.nan
        shown, other = ways[:, 0], ways[:, -1]
        if self._stopped_by_failure:
            shown, other = other, shown
        shown = np.where(np.isnan(shown), other, shown)
        hedged = shown + np.nan_to_num(np.clip(_HEDGE * (other - shown), -_MOST_HEDGE, _MOST_HEDGE))
        options = [shown, hedged, shown + np.clip(_SHORTFALL * shown, -_MOST_HEDGE, _MOST_HEDGE)]
        return np.min(options, axis=0), np.max(options, axis=0)

    def _u(self, points: Points) -> Array:
        """The departure from the estimate on the scale of φ, in standard errors, for each way of stopping."""
        batches = np.split(points.z, np.arange(self._at_once, len(points.z), self._at_once))
        parts = [self._canonical(*self._row_scores(batch)) for batch in batches]
        phi, jacobian = map(np.concatenate, zip(*parts, strict=True))
        gradient = points.gradient
        departure = (_solved(jacobian, phi - self._phi) * gradient[:, None]).sum(axis=2)
        variance = (_solved(points.information, gradient) * gradient).sum(axis=1)
        informations = _log_volume(self._path.information) - _log_volume(points.information)
        stretch = _log_volume(jacobian) - _log_volume(self._jacobian)
        u = departure * np.exp(stretch + (informations - np.log(variance))[:, None] / 2)
        return np.where(self._possible, u, np.nan)


def _rows(maximum: Maximum) -> tuple[Samples, bool]:
    """Some rows that stand for the data, and whether units were removed only at exact failures."""
    sample = maximum.problem.samples
    time, failed = sample.time[0], sample.failed[0]
    watched = (sample.count[0] > 0) & (time > (0 if sample.entry is None else sample.entry[0]))
    is_exact = not sample.inspected.any()
    stopped_by_failure = is_exact and bool(np.isin(time[watched & ~failed], time[failed]).all())
    covariates = 0 if sample.covariates is None else len(sample.covariates)
    most = max(_MOST_ROWS // (1 if is_exact else 5) * (1 + covariates) // len(sample.labels), 25)
    rows = thinned(sample, np.flatnonzero(watched), most)
    return rows if rows.inspected.any() else rows.having(lower=None), stopped_by_failure


def _drift(path: Path, rows: Samples) -> tuple[float, Array]:
    """A small step in log time, and how each coordinate moves each row's log time: (rows, p).

    A row keeps its rank if the cumulative hazard that it met, which a survivor's likelihood holds, stays.
    """
    survived = rows.relabelled(True, CENSORED)
    failed = survived.relabelled(True, UNKNOWN)
    (values,), (scores,) = path.row_scores(survived.joined(failed))(path.centre[None])
    log_survival, log_density = np.split(values, 2)
    rate = rows.time[0] * np.exp(log_density - log_survival)
    shift = 1e-4 / np.nanmedian(rate / -log_survival)
    return float(shift), np.nan_to_num(scores[: len(rate)] / rate[:, None])


def _log_volume(matrices: Array) -> Array:
    """ln of each determinant; NaN unless it is positive."""
    sign, size = np.linalg.slogdet(matrices)
    return np.where(sign > 0, size, np.nan)


def _solved(matrices: Array, vectors: Array) -> Array:
    """The solution of each system; NaN where there is none."""
    regular = np.isfinite(np.linalg.slogdet(matrices)[1])
    safe = np.where(regular[..., None, None], matrices, np.eye(matrices.shape[-1]))
    return np.where(regular[..., None], np.linalg.solve(safe, vectors[..., None])[..., 0], np.nan)
