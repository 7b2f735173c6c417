"""The estimates of a life regression, from the likelihood and the maximiser that fits use."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ..arguments import Array, Mask
from ..data.lifedata import LifeData, candidate_causes, outcome_codes, outcome_labels
from ..models.families import Exponential, Weibull
from ..models.families.location_scale import LogLocationScale, paper_of
from .coefficients import no_maximum, require_failures
from .covariates import Design
from .estimation.newton import Solution, newton, restricted
from .likelihood.blocks import LineLikelihood
from .likelihood.samples import Samples

INTERCEPT, LOG_SIGMA, SHARED = "intercept", "log_sigma", "shared"
ByCause = Mapping[str, type[LogLocationScale]]


class FittedLines(NamedTuple):
    """The maximum of a life regression.

    Attributes:
        estimates: For each cause (intercept, b, ln σ), for the standardised covariates.
        covariance: Of all of those, cause after cause.
        logliks: The parts of the log-likelihood.
        auxiliary: The causes that were not asked for, but had to be fitted too.
    """

    estimates: dict[str, Array]
    covariance: Array
    logliks: dict[str, float]
    auxiliary: list[str]


class _Lines:
    """Some causes' lines z = a + b (ln t − origin) + c′w, as one problem in θ = (a, b, c) for each."""

    def __init__(self, design: Design, families: ByCause, samples: Samples, is_open: Mask) -> None:
        self.design, self.families, self.samples, self.is_open = design, families, samples, is_open
        logs = np.log(design.data.time[design.data.time > 0])
        self.origin, self.spread = float(logs.mean()), float(np.ptp(logs)) or 1.0
        papers = [paper_of(family) for family in families.values()]
        self.likelihood = LineLikelihood(samples, is_open, papers, self.origin, design.matrix)
        free = np.ones((len(families), len(design.columns) + 2), dtype=bool)
        free[:, 1] = [not issubclass(family, Exponential) for family in families.values()]
        self.free = free.ravel()

    def flat_start(self) -> Array:
        """Gentle lines without effects, each of which expects its cause's share of the failures."""
        time, count = self.samples.time[0], self.samples.count[0]
        shares = self.is_open / np.maximum(self.is_open.sum(axis=1, keepdims=True), 1)
        failures = np.bincount(self.samples.outcome[0], count, len(shares)) @ shares
        theta = np.zeros(len(self.free)).reshape(len(failures), -1)
        theta[:, 1] = np.where(self.free.reshape(theta.shape)[:, 1], 4 / self.spread, 1.0)
        exposures = np.exp(theta[:, 1:2] * (np.log(time[time > 0]) - self.origin)) @ count[time > 0]
        theta[:, 0] = np.log(failures / exposures)
        return theta.ravel()

    def solve(self, start: Array) -> Solution:
        """Climb from ``start``. The point comes back as the whole θ, and the rest in its free part."""
        basis, offset = np.eye(len(start))[:, self.free], np.where(self.free, 0.0, 1.0)
        reach = np.tile([1.0, self.spread, *self.design.reach], len(self.families))[self.free]
        solved = newton(restricted(self.likelihood, offset, basis), start[self.free][None], reach)
        return solved._replace(theta=offset + solved.theta @ basis.T)

    def estimates(self, solved: Solution) -> tuple[dict[str, Array], Array]:
        """Each cause's (intercept, b, ln σ) and their covariance; or the error that names what runs away."""
        if not solved.converged[0]:
            names = [INTERCEPT, "the shape", *self.design.columns]
            causes, places = np.divmod(np.flatnonzero(self.free)[solved.moving[0]], len(names))
            worst = int(causes[0]) if len(causes) else 0
            runaway = [names[k] for k in places[causes == worst]]
            # The intercept here is at the covariates' centre, so it is dragged along by any effect.
            effects = [name for name in runaway if name != INTERCEPT]
            raise no_maximum(list(self.families)[worst], effects or runaway)
        estimates, slopes = {}, []
        for cause, theta in zip(self.families, solved.theta.reshape(len(self.families), -1), strict=True):
            sigma = 1 / theta[1]
            location = -sigma * np.delete(theta, 1)
            estimates[cause] = np.r_[location[0] + self.origin, location[1:], np.log(sigma)]
            others = np.eye(len(theta))[:, :-1]
            slopes.append(-sigma * np.insert(others, 1, np.r_[location, 1.0], axis=1))
        chain = block_diag(*slopes)[:, self.free]
        return estimates, chain @ np.linalg.solve(solved.information[0], chain.T)


def estimate_lines(design: Design, families: ByCause) -> FittedLines:
    """Fit the causes together where masked causes or inspections tie them, and otherwise one at a time."""
    data = design.data
    named = {name for label in outcome_labels(data) for name in label.split("|")}
    for cause in families:
        if cause not in named:
            require_failures(design, cause)
    others = [cause for cause in data.causes if cause in named and cause not in families]
    everything = {**families, **dict.fromkeys(others, Weibull)}
    is_open = candidate_causes(data, everything)
    masked = (is_open.sum(axis=1) > 1) & is_open[:, : len(families)].any(axis=1)
    if len(everything) > 1 and not masked.any() and not _inspected(data).any():
        return separate_lines(design, families)
    joint = _Lines(design, everything, Samples.of(data), is_open)
    solved = _best([joint.solve(start) for start in _starts(joint)])
    estimates, covariance = joint.estimates(solved)
    logliks = dict.fromkeys(families, float(solved.loglik[0]))
    if len(everything) > 1:
        logliks = _own_parts(joint, solved.theta, families)
        logliks[SHARED] = float(solved.loglik[0]) - sum(logliks.values())
    size = len(families) * (len(design.columns) + 2)
    return FittedLines(
        {name: estimates[name] for name in families}, covariance[:size, :size], logliks, others
    )


def separate_lines(design: Design, families: ByCause) -> FittedLines:
    """Fit each cause to the failures that are known to be its own, with all others as censoring."""
    estimates, covariances, logliks = {}, [], {}
    for cause, family in families.items():
        lines = _alone(design, cause, family, Samples.of(design.data))
        solved = lines.solve(lines.flat_start())
        own, covariance = lines.estimates(solved)
        estimates[cause], logliks[cause] = own[cause], float(solved.loglik[0])
        covariances.append(covariance)
    return FittedLines(estimates, block_diag(*covariances), logliks, [])


def _inspected(data: LifeData) -> Mask:
    return np.zeros(len(data), dtype=bool) if data.lower is None else data.lower < data.time


def _alone(design: Design, cause: str, family: type[LogLocationScale], samples: Samples) -> _Lines:
    own = np.array([[label == cause] for label in samples.labels])
    return _Lines(design, {cause: family}, samples, own)


def _starts(joint: _Lines) -> list[Array]:
    """Flat lines; and, as masking can make several maxima, each cause's line through its own failures."""
    data, flat = joint.design.data, joint.flat_start()
    if len(joint.families) == 1:
        return [flat]
    time = data.time if data.lower is None else (data.lower + data.time) / 2
    rough = joint.samples.having({"time": time[None], "lower": None})
    own = flat.reshape(len(joint.families), -1).copy()
    for k, (cause, family) in enumerate(joint.families.items()):
        solved = _alone(joint.design, cause, family, rough).solve(own[k])
        if solved.converged[0]:
            own[k] = solved.theta[0]
    is_masked = joint.is_open.sum(axis=1)[outcome_codes(data)] > 1
    return [own.ravel(), flat] if is_masked.any() else [own.ravel()]


def _best(solutions: list[Solution]) -> Solution:
    """The highest of those that levelled off; a maximum wins over a limit that is no higher."""
    return max(
        solutions, key=lambda solved: (solved.levelled[0], solved.loglik[0] + 1e-6 * solved.converged[0])
    )


def _own_parts(joint: _Lines, theta: Array, families: ByCause) -> dict[str, float]:
    """For each cause, the terms of the log-likelihood that hold no other cause's parameters."""
    data = joint.design.data
    timed = joint.samples.having({"count": (data.count * ~_inspected(data))[None], "lower": None})
    parts = {}
    for (cause, family), own in zip(families.items(), theta.reshape(len(joint.families), -1), strict=False):
        likelihood = _alone(joint.design, cause, family, timed).likelihood
        parts[cause] = float(likelihood(own[None], np.arange(1)).loglik[0])
    return parts
