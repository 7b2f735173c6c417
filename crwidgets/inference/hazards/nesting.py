"""Whether one Cox regression is a special case of another, and which coefficients it holds at zero."""

import numpy as np
import pandas as pd

from ...arguments import Array, Indices, listing
from ...data.lifedata import rows_with
from ..joint_tests import NullLaw
from .cox import Cox
from .fine_gray import FineGray

#: The mean square that a column of unit variance may keep, and still count as explained by others.
_EXPLAINED = 1e-12


def partial_likelihood_ratio(simpler: object, fuller: object) -> tuple[float, NullLaw]:
    """Twice the gain in log partial likelihood and its null law, or an error that says why there is none."""
    if isinstance(simpler, FineGray) or isinstance(fuller, FineGray):
        raise ValueError(
            "a Fine–Gray regression has no true likelihood, so it has no likelihood ratio; "
            "use fuller.terms(), which gives a Wald test of each term"
        )
    if not (isinstance(simpler, Cox) and isinstance(fuller, Cox)):
        other = fuller if isinstance(simpler, Cox) else simpler
        raise ValueError(
            f"a Cox regression can be tested only against another, not against {type(other).__name__}; "
            "the one with no effects is cox(data, cause, covariates=[])"
        )
    _refuse_different_likelihoods(simpler, fuller)
    law = fuller.null_law(_constraints(simpler, fuller))
    return max(2 * (fuller.loglik - simpler.loglik), 0.0), law


def _refuse_different_likelihoods(simpler: Cox, fuller: Cox) -> None:
    for name in ("cause", "ties"):
        if (ours := getattr(simpler, name)) != (theirs := getattr(fuller, name)):
            raise ValueError(f"simpler and fuller must have the same {name}, not {ours!r} and {theirs!r}")
    evidence = _evidence(simpler), _evidence(fuller)
    differing = [name for name in evidence[0] if not np.array_equal(evidence[0][name], evidence[1][name])]
    if "data" in differing and any(len(fit.design.data) < len(fit.data) for fit in (simpler, fuller)):
        raise ValueError(
            f"simpler and fuller use different rows ({simpler.n:,} and {fuller.n:,} units), since rows with "
            "a missing value or a weight of 0 are left out; fit both to the complete rows, as in "
            "data[data.covariates.notna().all(axis=1)]"
        )
    if differing:
        raise ValueError(f"simpler and fuller differ in their {differing[0]}, so they cannot be compared")


def _evidence(fit: Cox) -> dict[str, Array | Indices]:
    """All that its likelihood and its errors depend on, but for the covariates."""
    data, sampling = fit.design.data, fit.sampling
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    clusters = None if sampling is None else sampling.clusters
    return {
        "data": np.array([data.time, entry, data.count, rows_with(data, fit.cause)]),
        "strata": pd.factorize(fit.design.stratum)[0],
        "weights": np.zeros(0)
        if sampling is None or "weights" not in sampling.arguments
        else sampling.weights,
        "cluster": np.zeros(0) if clusters is None else pd.factorize(clusters)[0],
    }


def _constraints(simpler: Cox, fuller: Cox) -> Array:
    """The combinations of the fuller's standardised coefficients that are zero in the simpler, as rows.

    Columns are compared by their values, so a straight line is found to be a special case of a spline.
    """
    few, many = simpler.design.matrix, fuller.design.matrix
    if len(few) >= len(many):
        raise ValueError(
            f"fuller must have more coefficients than simpler, but it has {len(many)} against {len(few)}; "
            "give the simpler regression first"
        )
    mixtures = np.linalg.lstsq(many.T, few.T)[0]
    unexplained = ((few - mixtures.T @ many) ** 2).mean(axis=1) > _EXPLAINED
    if unexplained.any():
        lacking = np.array(simpler.design.columns, dtype=object)[unexplained]
        raise ValueError(f"the models are not nested: simpler has {listing(lacking)}, which fuller lacks")
    return np.asarray(np.linalg.qr(mixtures, mode="complete").Q[:, len(few) :].T)
