"""What a reader should know about a maximum before trusting it."""

import numpy as np

from ...arguments import listing, normal_quantile
from ...data.lifedata import LifeData, outcome_codes, take_rows
from ...models.core.lifetime import hazards_at
from ...models.core.logs import log_shares
from ...models.risks.copulas import Copula
from ..estimation.maximum import Maximum
from ..likelihood.coordinates import cause_of, owner
from ..likelihood.general import lifetimes_in
from ..uncertainty.parameters import Parameters
from ..uncertainty.profile import profile_at
from ..uncertainty.wald import normal_of
from .conflict import prior_notes
from .rounding import rounding_notes

#: The fewest failures of a cause for which coverage is promised.
_FEW = 5
#: The failures from which the likelihood of risks that are never recorded is taken to be near normal.
_MANY_HIDDEN = 1000


def cautions(maximum: Maximum) -> tuple[str, ...]:
    """The reader's warnings, notes on ridges, boundaries, dependence and thin causes, and the search's."""
    warnings = [note for note in getattr(maximum.problem.data, "notes", ()) if note.startswith("Warning:")]
    if maximum.problem.prior:
        return *warnings, *prior_notes(maximum), *rounding_notes(maximum)
    return (
        *warnings,
        *_ridges(maximum),
        *_boundaries(maximum),
        *_vague_dependence(maximum),
        *_thin_causes(maximum),
        *_weights(maximum),
        *rounding_notes(maximum),
        *maximum.findings.notes,
        *_calibration(maximum),
    )


def _weights(maximum: Maximum) -> list[str]:
    if maximum.problem.weights is None:
        return []
    return [
        "The rows are weighted, so the errors are sandwich errors. The weighted log-likelihood is not a true "
        "one: it supports no criterion, test or calibrated bound."
    ]


def _ridges(maximum: Maximum) -> list[str]:
    if not maximum.findings.flat or not normal_of(maximum).unidentified:
        return []
    return [
        "The model is not identifiable from these data: the likelihood is flat along a ridge in "
        f"{listing(normal_of(maximum).unidentified)}, and other values fit exactly as well. Fix one of them."
    ]


def _boundaries(maximum: Maximum) -> list[str]:
    if not maximum.problem.coordinates.boundary(maximum.z):
        return []
    return [
        f"{name} = {maximum.model.parameters[name]:g} is on the boundary of its range. Its interval "
        "is one-sided, from the profile likelihood; the other standard errors take it as known."
        for name in normal_of(maximum).boundary
    ]


def _vague_dependence(maximum: Maximum) -> list[str]:
    return [
        f"{name} is practically not identifiable from these data: its profile likelihood is nearly "
        "flat from no dependence to strong dependence."
        for name in maximum.problem.coordinates.leaders
        if isinstance(owner(maximum.model, name), Copula) and _is_vague(maximum, name)
    ]


def _is_vague(maximum: Maximum, name: str) -> bool:
    """Whether a copula's parameter could be anything from its weakest to a strong value."""
    if name in normal_of(maximum).unidentified:
        return False
    link = maximum.problem.coordinates.links[name]
    weakest = max(link.declared.lower, 0.0)
    strong = min(weakest + 5, link.declared.upper)
    cut = normal_quantile(0.95) ** 2 / 2
    quantity = Parameters(maximum, [name])
    drops = (profile_at(maximum, quantity, [quantity.linked(value)], 1.0)[1] for value in (weakest, strong))
    return all(drop[0] < cut for drop in drops)


def _thin_causes(maximum: Maximum) -> list[str]:
    """Notes on causes that were never recorded and that explain only a few failures."""
    problem = maximum.problem
    if problem.known.all() or not isinstance(problem.data, LifeData) or problem.covariates is not None:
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


def _calibration(maximum: Maximum) -> list[str]:
    """Where ``method="calibrated"`` gives bounds that may not hold their level, and why."""
    problem = maximum.problem
    if not maximum.size or not maximum.is_likelihood:
        return []
    if not isinstance(problem.data, LifeData):
        return [
            "Bounds from an event history are not calibrated: the plain profile likelihood is used instead."
        ]
    if maximum.findings.flat:
        return [
            "Bounds cannot be calibrated on a flat likelihood: the plain profile likelihood is used instead."
        ]
    notes = []
    if problem.coordinates.boundary(maximum.z):
        notes.append(
            "Bounds that depend on an estimate on its boundary cannot be calibrated: the plain profile "
            "likelihood is used instead."
        )
    if _is_hidden(maximum):
        notes.append(
            "The data say little about which part of the model caused which failure, so bounds on a single "
            "risk or parameter cannot be calibrated, and may be too narrow. Those on the whole life "
            "suffer less."
        )
    elif thin := _causes_with_few_failures(maximum):
        notes.append(
            f"With fewer than {_FEW} failures of {listing(thin)}, even calibrated bounds are rough. If the "
            "shape is known, cr.weibayes gives a bound that needs no failures."
        )
    return notes


def _is_hidden(maximum: Maximum) -> bool:
    """Whether risks can trade places, and the failures are too few for the likelihood to be near normal."""
    problem = maximum.problem
    masked, scarce = problem.events - problem.known.sum(), problem.known.min() < _FEW
    if problem.events >= _MANY_HIDDEN:
        return False
    if masked:
        return bool(scarce and masked >= _FEW)
    return any(
        len(part.causes) > 1 for part in lifetimes_in(maximum.model) if part.causes != maximum.model.causes
    )


def _causes_with_few_failures(maximum: Maximum) -> list[str]:
    """The causes with few failures and more than one free parameter to estimate from them."""
    problem, model = maximum.problem, maximum.model
    owners = [cause_of(model, name) for name in problem.coordinates.leaders]
    return [
        cause
        for cause, failures in zip(model.causes, problem.units @ problem.open, strict=True)
        if failures < _FEW and owners.count(cause) + owners.count(None) > 1
    ]
