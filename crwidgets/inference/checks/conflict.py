"""What to know of a fit with a prior: any conflict with the data, and how much the data have added."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from ...arguments import listing
from ..estimation.estimate import without_prior
from ..estimation.maximum import Maximum
from ..likelihood.priors import linked_width, penalty
from ..result import figure
from ..uncertainty.credible import limits_among, parameters_at_draws
from ..uncertainty.posterior import posterior_of
from ..uncertainty.wald import normal_of

#: The chance of finding a conflict when the truth comes from the prior.
_LEVEL = 0.02
#: A posterior that keeps more than half of the prior's variance is mostly the prior's.
_MOSTLY = math.sqrt(0.5)


def prior_notes(maximum: Maximum) -> list[str]:
    """Any conflict, any parameter that the data hardly inform, and any doubt about the draws."""
    return maximum.remembered(
        "notes on the prior", lambda: [*_doubts(maximum), *_conflict(maximum), *_mostly_prior(maximum)]
    )


def _named(maximum: Maximum) -> list[str]:
    """The parameters that have a prior. One stands for those that are tied to it."""
    followers = {name for group in maximum.problem.tied for name in group[1:]}
    return [name for name in maximum.problem.prior or {} if name not in followers]


def _conflict(maximum: Maximum) -> list[str]:
    """The prior and the data are two sources, whose agreement a likelihood ratio tests.

    Where the data alone have no estimate, a conflict shows as an estimate in the prior's far tail.
    """
    prior, coordinates, alone = maximum.problem.prior, maximum.problem.coordinates, without_prior(maximum)
    assert prior is not None
    values = (alone or maximum).model.parameters
    ranges = {name: prior[name].quantiles([0.025, 0.975], coordinates.links[name].declared) for name in prior}
    tails = {
        name: min(prior[name].law.cdf(values[name]), prior[name].law.sf(values[name]))
        for name in _named(maximum)
    }
    name = min(tails, key=tails.__getitem__)
    p_value = 2 * tails[name] * len(tails)
    if alone is not None:
        medians = {
            name: float(prior[name].quantiles(0.5, coordinates.links[name].declared)) for name in prior
        }
        points = np.array([coordinates.point({**maximum.model.parameters, **medians}), maximum.z])
        highest, here = penalty(prior, coordinates, points)
        statistic = 2 * (alone.loglik - maximum.loglik + max(highest - here, 0))
        p_value = special.chdtrc(len(tails), max(statistic, 0))
        name = max(tails, key=lambda name: _pull(maximum, alone, name))
    if p_value > _LEVEL:
        return []
    low, high = map(figure, ranges[name])
    found = "the data alone give" if alone else "the data move it to"
    return [
        f"The data contradict the prior: it puts {name!r} between {low} and {high}, but {found} "
        f"{figure(values[name])}. The result lies between the two, and may suit neither."
    ]


def _pull(maximum: Maximum, alone: Maximum, name: str) -> float:
    """By how many standard errors the prior moves an estimate."""
    link = alone.problem.coordinates.links[name]
    before, after = (link.coordinate(each.model.parameters[name]) for each in (alone, maximum))
    return abs(after - before) / (normal_of(alone).errors[name][1] or 1.0)


def _mostly_prior(maximum: Maximum) -> list[str]:
    prior, coordinates = maximum.problem.prior, maximum.problem.coordinates
    assert prior is not None
    limits = dict(
        zip(coordinates.names, limits_among(maximum, parameters_at_draws(maximum), 0.95).T, strict=True)
    )
    unmoved = []
    for name in _named(maximum):
        low, high = map(coordinates.links[name].coordinate, limits[name])
        if abs(high - low) > _MOSTLY * linked_width(prior[name], coordinates, name):
            unmoved.append(name)
    if not unmoved:
        return []
    return [
        f"The answer for {listing(unmoved)} is mostly the prior's: the data add little to it. "
        "Results that depend on it are only as good as the prior."
    ]


def _doubts(maximum: Maximum) -> list[str]:
    posterior = posterior_of(maximum)
    if not posterior.is_rough:
        return []
    return [
        "The credible limits cannot be trusted: the effective sample size of the posterior is only "
        f"{posterior.effective:,.0f}. Give a prior for more of the parameters, or fit a simpler model."
    ]
