"""A model seen as lines: from the model to θ and back, what is fixed or tied, and the fit of a batch."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...arguments import Array, Indices, Mask
from ...models.families.location_scale import LogLocationScale, from_line, line_jacobian, line_of, paper_of
from ...models.risks.competing import CompetingRisks
from ..estimation.newton import Quadratic, Solution, newton, restricted
from .blocks import LineLikelihood
from .lines import LineFits, Lines
from .samples import Samples


def straight_risks(model: object) -> dict[str, LogLocationScale] | None:
    """A model's risks by the prefix of their parameters, if they are independent lines; otherwise None."""
    if isinstance(model, LogLocationScale):
        return {"": model}
    if type(model) is not CompetingRisks or model.copula is not None:
        return None
    risks = {f"{name}.": risk for name, risk in model.risks.items() if isinstance(risk, LogLocationScale)}
    return risks if len(risks) == len(model.risks) else None


def line_model(
    model: Any, fixed: Sequence[str], tied: Sequence[Sequence[str]], origin: float, spread: float
) -> LineModel | None:
    """The model as lines, or None if it is none or if what is tied is not linear in θ."""
    risks = straight_risks(model)
    if risks is None:
        return None
    kinds = {prefix + name: name for prefix, risk in risks.items() for name in _slope_names(risk)}
    for group in tied:
        if group[0] not in kinds or len({kinds.get(name) for name in group}) > 1:
            return None
    return LineModel(model, risks, fixed, tied, origin, spread)


def _slope_names(risk: LogLocationScale) -> list[str]:
    """The parameter that sets σ, if the family has one."""
    return [name for name, row in zip(risk.parameters, line_jacobian(risk), strict=True) if row[1]]


class LineModel:
    """Independent lines, whose allowed values are θ = offset + basis φ for free coordinates φ.

    Args:
        model: The kind of model, with the values of the fixed parameters.
        risks: Its risks, by the prefix of their parameters.
        fixed: The names of the fixed parameters.
        tied: Groups of shapes that share one value.
        origin: The log time at which x is 0.
        spread: How far the data reach from it.
    """

    def __init__(
        self,
        model: Any,
        risks: Mapping[str, LogLocationScale],
        fixed: Sequence[str],
        tied: Sequence[Sequence[str]],
        origin: float,
        spread: float,
    ) -> None:
        self.model, self.risks, self.origin = model, dict(risks), origin
        self.papers = tuple(paper_of(risk) for risk in risks.values())
        self._fixed = set(fixed)
        leaders = {name: group[0] for group in tied for name in group}
        size = 2 * len(risks)
        self.offset = np.zeros(size)
        columns: dict[str, Array] = {}
        for j, (prefix, risk) in enumerate(risks.items()):
            mu, sigma = line_of(risk)
            slopes = [prefix + name for name in _slope_names(risk) if prefix + name not in fixed]
            locations = [name for name in risk.parameters if name not in _slope_names(risk)]
            turn = np.zeros(size)
            turn[2 * j + 1] = 1
            if prefix + locations[0] in fixed:
                turn[2 * j] = origin - mu  # The line can only turn about its location.
            else:
                columns[prefix + locations[0]] = np.eye(size)[2 * j]
            if slopes:
                leader = leaders.get(slopes[0], slopes[0])
                columns[leader] = columns.get(leader, 0) + turn
            else:
                self.offset += turn / sigma
        self.basis = np.array(list(columns.values())).reshape(-1, size).T
        #: How much a unit of each coefficient of θ can change z.
        self.reach = np.tile([1.0, spread], len(risks))

    def theta_of(self, model: Any) -> Array:
        """The θ of a model of this kind."""
        risks = straight_risks(model)
        assert risks is not None
        mu, sigma = np.array([line_of(risk) for risk in risks.values()]).T
        return np.column_stack([(self.origin - mu) / sigma, 1 / sigma]).ravel()

    def jacobian(self, model: Any) -> Array:
        """The derivatives of θ in the model's parameters, of shape (coefficients, parameters)."""
        risks = straight_risks(model)
        assert risks is not None
        jacobian, column = np.zeros((2 * len(risks), len(model.parameters))), 0
        for j, risk in enumerate(risks.values()):
            mu, sigma = line_of(risk)
            in_line = np.array([[-1, (mu - self.origin) / sigma], [0, -1 / sigma]]) / sigma
            block = in_line @ line_jacobian(risk).T
            jacobian[2 * j : 2 * j + 2, column : column + block.shape[1]] = block
            column += block.shape[1]
        return jacobian

    def model_at(self, theta: Array) -> Any:
        """The model with these lines; a `ValueError` if its parameters are beyond the range of a float."""
        values: dict[str, float] = {}
        for (prefix, risk), (a, b) in zip(self.risks.items(), theta.reshape(-1, 2).tolist(), strict=True):
            member = from_line(type(risk), self.origin - a / b, 1 / b)
            values |= {prefix + name: value for name, value in member.parameters.items()}
        return self.model.replace({name: value for name, value in values.items() if name not in self._fixed})

    def lines(self, theta: Array) -> Lines:
        """A batch of models of this kind."""
        return Lines(self.papers, self.origin, np.atleast_2d(theta))

    def likelihood(self, samples: Samples, is_open: Mask) -> LineLikelihood:
        """The likelihood of these lines on some samples."""
        return LineLikelihood(samples.merged(), is_open, self.papers, self.origin)

    def fit(self, likelihood: LineLikelihood, start: Array) -> LineFits:
        """Fit every sample from the θ ``start``, a risk at a time where the likelihood splits."""
        size, risks = likelihood.size, len(self.papers)
        theta = np.array(np.broadcast_to(start, (size, 2 * risks)))
        acts_on = (self.basis != 0).reshape(risks, 2, -1).any(axis=1)
        if likelihood.splits and (acts_on.sum(axis=0) == 1).all():
            parts = [(likelihood.factor(j), slice(j, j + 1)) for j in range(risks)]
            loglik = likelihood.constant.copy()
        else:
            parts, loglik = [(likelihood, slice(0, risks))], np.zeros(size)
        information = np.zeros((size, 2 * risks, 2 * risks))
        found = np.zeros((size, risks), dtype=bool)
        for part, own in parts:
            span, free = slice(2 * own.start, 2 * own.stop), acts_on[own].any(axis=0)
            solved = self._solve(part, theta[:, span], span, free)
            theta[:, span], information[:, span, span] = solved.theta, solved.information
            loglik += np.where(solved.levelled, solved.loglik, np.nan)
            found[:, own] = solved.levelled[:, None] & ~(solved.moving @ acts_on[own][:, free].T)
        return LineFits(self.lines(theta), loglik, information, found)

    def fit_one(self, likelihood: LineLikelihood, start: Array) -> LineFits:
        """Fit a single sample. A large one is approached on its coarse likelihood, and then finished."""
        coarse = likelihood.coarse()
        if coarse is not likelihood:
            everything = np.ones(self.basis.shape[1], dtype=bool)
            near = self._solve(coarse, start[None], slice(None), everything)
            if near.converged[0]:
                start = near.theta[0]
        return self.fit(likelihood, start)

    def _solve(self, likelihood: LineLikelihood, start: Array, span: slice, free: Mask) -> Solution:
        """Maximise over some of the free coordinates. The point and the information come back in θ."""
        offset, basis = self.offset[span], self.basis[span][:, free]
        if np.array_equal(basis, np.eye(len(basis))):
            return newton(likelihood, start, self.reach[span])
        information = np.zeros((len(start), len(basis), len(basis)))

        def recorded(theta: Array, rows: Indices) -> Quadratic:
            at = likelihood(theta, rows)
            information[rows] = at.information
            return at

        # Each coordinate starts from its slopes alone, if it has any, so that they start positive.
        readers = np.where(basis[1::2].any(axis=0), np.arange(len(basis))[:, None] % 2, 1) * basis
        phi = (start - offset) @ readers / readers.sum(axis=0)
        solved = newton(restricted(recorded, offset, basis), phi, self.reach[span] @ np.abs(basis))
        return solved._replace(theta=offset + solved.theta @ basis.T, information=information)
