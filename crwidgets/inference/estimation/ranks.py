"""Rank regression: the least-squares line through the points of a probability plot."""

from __future__ import annotations

import numpy as np
from scipy import special

from ...arguments import Array, Mask, position
from ...data.lifedata import LifeData, outcome_codes
from ...models.core.logs import log_H_at
from ...models.families.location_scale import LogLocationScale, from_line, paper_of
from ..likelihood.general import loglik
from ..likelihood.linear_form import straight_risks
from ..likelihood.problem import Problem
from .maximum import Findings, Maximum

#: Each method, and what it regresses on what.
RANK_METHODS = {"rank": "time on rank", "rank on time": "rank on time"}
_RANKS = {"benard": "Benard's", "exact": "exact"}
_MOST_FAILURES = 5_000_000


def rank_regression(problem: Problem, method: str, ranks: str) -> Maximum:
    """Fit each cause's line, with the other causes as suspensions. The record is of no maximum."""
    position(ranks, _RANKS, "ranks")
    data, risks = problem.rows, straight_risks(problem.model)
    if risks is None or problem.form is None or any(len(risk.parameters) != 2 for risk in risks.values()):
        raise ValueError("rank regression needs independent Weibull, Lognormal or Loglogistic risks")
    late = data.entry is not None and data.entry.any()
    if late or data.lower is not None or problem.known.sum() < problem.events:
        raise ValueError(
            "rank regression needs exact times and known causes, and no late entry; "
            "maximum likelihood takes these data"
        )
    if problem.has_modes:
        raise ValueError("rank regression takes one mode at a time: fit each data.mode(name)")
    if problem.fixed or problem.tied or problem.weights is not None:
        raise ValueError("rank regression takes no fixed, tied or weights")
    values: dict[str, float] = {}
    for j, (prefix, risk) in enumerate(risks.items()):
        own = problem.open[outcome_codes(data), j]
        if len(np.unique(data.time[own])) < 2:
            cause = problem.model.causes[j]
            raise ValueError(f"rank regression needs failures of {cause!r} at two or more different times")
        line = _line(type(risk), *_median_ranks(data, own, ranks), method)
        values |= {prefix + name: value for name, value in line.parameters.items()}
    model = problem.model.replace(values)
    note = (
        f"This is a rank regression ({RANK_METHODS[method]}, with {_RANKS[ranks]} median ranks), and no "
        "maximum of the likelihood. Its limits are rough; use maximum likelihood for bounds and tests."
    )
    findings = Findings(notes=(note,), method=method, ranks=ranks)
    return Maximum(problem, model, loglik(model, data), findings)


def _median_ranks(data: LifeData, failed: Mask, ranks: str) -> tuple[Array, Array]:
    """Each failure's log time and plotting position, from Johnson's adjusted ranks."""
    if data.count[failed].sum() > _MOST_FAILURES:
        raise ValueError(f"rank regression takes at most {_MOST_FAILURES:,} failures")
    order = np.lexsort([~failed, data.time])  # At one time, failures come before suspensions.
    count, failed = data.count[order], failed[order]
    n = count.sum()
    repeats = count[failed].astype(np.intp)
    within_row = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats)
    at_risk = np.repeat((n - np.cumsum(count) + count)[failed], repeats) - within_row
    rank = -(n + 1) * np.expm1(np.cumsum(-np.log1p(1 / at_risk)))
    x = np.repeat(np.log(data.time[order][failed]), repeats)
    if ranks == "exact":
        return x, special.betaincinv(rank, n + 1 - rank, 0.5)
    return x, (rank - 0.3) / (n + 0.4)


def _line(family: type[LogLocationScale], x: Array, fractions: Array, method: str) -> LogLocationScale:
    z = paper_of(family).height(log_H_at(fractions))
    spread = np.cov(x, z)
    sigma = spread[0, 1] / spread[1, 1] if method == "rank" else spread[0, 0] / spread[0, 1]
    return from_line(family, float(x.mean() - sigma * z.mean()), float(sigma))
