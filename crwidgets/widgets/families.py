"""Trying other families for the causes that the check rejects."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from ..arguments import listing
from ..inference.checks.lack_of_fit import MISFIT, overall_p
from ..inference.estimation.estimate import refit
from ..inference.estimation.maximum import maximum_of
from ..inference.fit import Fit, fit_of
from ..models.core.model import part_at
from ..models.families import USUAL
from .state.edits import with_family
from .state.groups import Group, groups_of


class Found(NamedTuple):
    """What came of the trial in words, and the fit that passes the check, if any does."""

    words: str
    fit: Fit | None = None


def doubted_groups(fit: Fit) -> list[Group]:
    """The rejected causes that have a family or, if only the whole life is rejected, all that have one.

    A cause keeps its family if one of its parameters is fixed or tied.
    """
    problem, findings = maximum_of(fit).problem, fit.check().table.finding
    constrained = {*problem.fixed, *(name for group in problem.tied for name in group)}
    groups = groups_of(fit.model)
    rejected = [group for group in groups if findings.get(group.title) == MISFIT] or groups
    return [
        group for group in rejected if group.family_at is not None and constrained.isdisjoint(group.slots)
    ]


@dataclass(frozen=True)
class OtherFamilies:
    """The question whether one of the usual families passes the check that this fit fails."""

    fit: Fit

    def __call__(self) -> Found:
        """Give each rejected cause, in turn, the family that serves it best."""
        best, groups = self.fit, doubted_groups(self.fit)
        for group in groups:
            by_aicc = sorted([best, *_alternatives(best, group)], key=lambda fit: fit.aicc)
            best = next((fit for fit in by_aicc if _passes(fit, group.title)), by_aicc[0])
        check = best.check()
        if check.passes:
            chosen = " and ".join(_family_in_words(best, group) for group in groups)
            return Found(f"With {chosen}, the check finds no lack of fit ({overall_p(check)}).", best)
        tried = ", ".join(family.__name__ for family in USUAL)
        where = f" for {listing(group.title for group in groups)}" if len(best.causes) > 1 else ""
        return Found(f"None fits: the families tried{where} were {tried}. Trust the markers, not the lines.")


def _alternatives(fit: Fit, group: Group) -> Iterator[Fit]:
    """The fits in which this group has each other family."""
    assert group.family_at is not None
    for family in USUAL:
        if family is not type(part_at(fit.model, group.family_at)):
            with suppress(ValueError):
                yield fit_of(refit(maximum_of(fit), with_family(fit.model, group.family_at, family)))


def _passes(fit: Fit, cause: str) -> bool:
    check = fit.check()
    return check.passes or (len(fit.causes) > 1 and check.table.finding.get(cause, MISFIT) != MISFIT)


def _family_in_words(fit: Fit, group: Group) -> str:
    assert group.family_at is not None
    family = type(part_at(fit.model, group.family_at)).__name__
    return f"{family} for {group.title!r}" if len(fit.causes) > 1 else family
