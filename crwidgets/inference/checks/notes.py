"""What a reader should know about a maximum before trusting it."""

import numpy as np

from ...arguments import listing, normal_quantile
from ...data.lifedata import outcome_codes, take_rows
from ...models.core.lifetime import hazards_at
from ...models.core.logs import log_shares
from ...models.risks.copulas import Copula
from ..estimation.maximum import Maximum
from ..likelihood.coordinates import owner
from ..uncertainty.shown import calibration_notes


def cautions(maximum: Maximum) -> tuple[str, ...]:
    """Notes on ridges, boundaries, vague dependence and thin causes, and then those of the search."""
    return (
        *_ridges(maximum),
        *_boundaries(maximum),
        *_vague_dependence(maximum),
        *_thin_causes(maximum),
        *_weights(maximum),
        *maximum.findings.notes,
        *calibration_notes(maximum),
    )


def _weights(maximum: Maximum) -> list[str]:
    if maximum.problem.weights is None:
        return []
    return [
        "The rows are weighted, so the errors are sandwich errors. The weighted log-likelihood is no true "
        "one: it supports no criterion, test or calibrated bound."
    ]


def _ridges(maximum: Maximum) -> list[str]:
    if not maximum.findings.flat or not maximum.normal.unidentified:
        return []
    return [
        "The model is not identifiable from these data: the likelihood is flat along a ridge in "
        f"{listing(maximum.normal.unidentified)}, and other values fit exactly as well. Fix one of them."
    ]


def _boundaries(maximum: Maximum) -> list[str]:
    if not maximum.problem.scale.boundary(maximum.z):
        return []
    return [
        f"{name} = {maximum.model.parameters[name]:g} is on the boundary of its range. Its interval "
        "is one-sided, from the profile likelihood; the other standard errors take it as known."
        for name in maximum.normal.boundary
    ]


def _vague_dependence(maximum: Maximum) -> list[str]:
    return [
        f"{name} is practically not identifiable from these data: its profile likelihood is nearly "
        "flat from no dependence to strong dependence."
        for name in maximum.problem.scale.leaders
        if isinstance(owner(maximum.model, name), Copula) and _is_vague(maximum, name)
    ]


def _is_vague(maximum: Maximum, name: str) -> bool:
    """Whether a copula's parameter could be anything from its weakest to a strong value."""
    if name in maximum.normal.unidentified:
        return False
    link = maximum.problem.scale.links[name]
    weakest = max(link.declared.lower, 0.0)
    strong = min(weakest + 5, link.declared.upper)
    cut = normal_quantile(0.95) ** 2 / 2
    return all(maximum.profile(name).drop(link.coordinate(value)) < cut for value in (weakest, strong))


def _thin_causes(maximum: Maximum) -> list[str]:
    """Notes on causes that were never recorded and that explain only a few failures."""
    problem = maximum.problem
    if problem.known.all() or problem.likelihood is None:
        return []
    failed = problem.rows.failed
    rows = take_rows(problem.rows, failed)
    rates = hazards_at(maximum.model, np.log(rows.time)).log_rates
    is_open = problem.open[outcome_codes(problem.rows)[failed]].T
    shares = np.exp(log_shares(np.where(is_open, rates, -np.inf)))
    return [
        f"{cause!r} accounts for only about {failures:.1f} of the failures, so it may be a chance "
        "cluster rather than a cause, and its Wald intervals are too narrow."
        for cause, failures, known in zip(
            maximum.model.causes, shares @ rows.count, problem.known, strict=True
        )
        if failures < 5 and not known
    ]
