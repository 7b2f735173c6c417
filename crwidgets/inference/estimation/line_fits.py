"""Fitting lines to a whole batch of samples, by Newton's method."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arguments import Array, Mask
from ..likelihood.linear import LinearLikelihood
from ..likelihood.quadratic import BatchObjective, restricted
from .newton import newton


class LineFits(NamedTuple):
    """Lines fitted to a batch of samples.

    Attributes:
        theta: The estimates, of shape (samples, coefficients).
        loglik: The maximum, or the limit that the likelihood approaches as a risk vanishes; otherwise NaN.
        information: Minus the Hessian in the free coordinates, of shape (samples, free, free).
        found: Whether each risk has an estimate, of shape (samples, risks).
        moving: Which coefficients had not settled, in the shape of ``theta``.
    """

    theta: Array
    loglik: Array
    information: Array
    found: Mask
    moving: Mask


def fit_lines(likelihood: LinearLikelihood, start: Array, apart: bool = True) -> LineFits:
    """Fit every sample from the θ ``start``; if ``apart``, a risk at a time where the likelihood splits."""
    form, blocks = likelihood.form, likelihood.blocks
    size, risks, free = blocks.size, len(form.papers), form.basis.shape[1]
    phi = np.array(np.broadcast_to(form.phi_of(start), (size, free)))
    acts_on = (form.basis != 0).reshape(risks, form.width, free).any(axis=1)
    parts, loglik = [(blocks, slice(0, risks))], np.zeros(size)
    if apart and blocks.splits and (acts_on.sum(axis=0) == 1).all():
        parts, loglik = [(blocks.factor(j), slice(j, j + 1)) for j in range(risks)], blocks.constant.copy()
    information = np.zeros((size, free, free))
    levelled, moving = np.zeros((size, risks), dtype=bool), np.zeros((size, free), dtype=bool)
    for part, own in parts:
        span = slice(form.width * own.start, form.width * own.stop)
        moves = np.flatnonzero(acts_on[own].any(axis=0))
        basis = form.basis[span][:, moves]
        objective: BatchObjective = part
        if not np.array_equal(basis, np.eye(len(basis))):
            objective = restricted(part, form.offset[span], basis)
        solved = newton(objective, phi[:, moves], form.reach[span] @ np.abs(basis))
        phi[:, moves], moving[:, moves] = solved.theta, solved.moving
        information[:, moves[:, None], moves] = solved.information
        loglik += np.where(solved.levelled, solved.loglik, np.nan)
        levelled[:, own] = solved.levelled[:, None]
    found = levelled & ~(moving @ acts_on.T)
    return LineFits(form.theta_at(phi), loglik, information, found, moving @ (form.basis != 0).T)
