"""Fine and Gray's regression of a subdistribution hazard, by running sums over the sorted times."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...arguments import Array
from ...checkpoints import cached_property
from ...data.lifedata import LifeData, life_data, rows_with
from ..coefficients import require_failures
from ..covariates import Covariates, Design
from ..joint_tests import wald_tests
from ..nonparametric.risk_sets import (
    RiskSets,
    accumulated,
    inspection_notes,
    masking_notes,
    outcome_named,
    outcomes_of,
    product_limit,
)
from .partial_likelihood import Evaluation, PartialLikelihood
from .proportionality import ProportionalityCheck
from .regression import Hazard, HazardRegression
from .shares import Stay, WeightedSets

LATE_ENTRY = (
    "With late entry the weights are Geskus's (2011), and the standard errors treat them as known, "
    "like R's finegray() with coxph()."
)


class _Lingering(WeightedSets):
    """Risk sets in which a unit that failed otherwise at T stays on, with the weight W(t)/W(T).

    W is the chance of being under observation. As the weight is a product of a function of t and one of T,
    sums over these sets are running sums too.
    """

    def __init__(self, data: LifeData, cause: str) -> None:
        super().__init__(data, rows_with(data, cause))
        self.rivals = np.flatnonzero(data.failed & ~rows_with(data, cause))
        self.rival_stop = self.stop[self.rivals]
        self.censoring = None if _enters_late(data) else RiskSets(data, ~data.failed)
        if self.censoring is None:
            moments, watched = _watched_after_entry(data)
        else:
            moments = self.censoring.times
            watched = product_limit(self.censoring.failures, self.censoring.at_risk)
        self.now = watched[np.searchsorted(moments, self.times)]
        self.then = watched[np.searchsorted(moments, data.time[self.rivals])]

    def total(self, values: Array) -> Array:
        lingering = np.bincount(self.rival_stop, values[self.rivals] / self.then, len(self.times) + 1)
        return super().total(values) + self.now * np.cumsum(lingering[:-1])

    def exposure(self, steps: Array) -> Array:
        sums = super().exposure(steps)
        sums[self.rivals] += self.remaining(steps)[self.rival_stop] / self.then
        return sums

    def stays(self) -> list[Stay]:
        last = np.full(len(self.rivals), len(self.times))
        weights = self.data.count[self.rivals] / self.then
        return [*super().stays(), Stay(self.rivals, self.rival_stop, last, weights, self.now)]

    def remaining(self, steps: Array) -> Array:
        """The sum of W × ``steps`` from each time on, ending with a zero."""
        return accumulated((steps * self.now)[::-1])[::-1]


def _enters_late(data: LifeData) -> bool:
    return data.entry is not None and bool(data.entry.min() < data.entry.max())


def _watched_after_entry(data: LifeData) -> tuple[Array, Array]:
    """The failure times, and at each the number at risk over the survival just before: a multiple of W."""
    sets = RiskSets(data, data.failed)
    survival = product_limit(sets.failures, sets.at_risk)[:-1]
    if not survival[-1] > 0:
        raise ValueError(
            f"every unit at risk at {sets.times[np.argmin(survival > 0) - 1]:g} failed before others came, "
            "so the Fine–Gray weights are undefined; start from a later age, or use cox()"
        )
    return sets.times, sets.at_risk / survival


class FineGray(HazardRegression):
    """A cause's incidence as 1 − exp(−Λ₀(t) exp(b′x)), with sandwich standard errors."""

    ratio_name = "subhazard_ratio"
    hazard_name = "subdistribution hazard"
    remedy = "Compare the incidences with aalen_johansen(data, by=...), or use cox()."
    _modelled = "incidence"

    def __init__(self, data: LifeData, cause: str, design: Design) -> None:
        super().__init__(data, design, cause, "Fine–Gray regression")
        late = [LATE_ENTRY] if _enters_late(design.data) else []
        self.notes = (*design.notes, *masking_notes(design.data), *inspection_notes(design.data), *late)
        self._call = ("fine_gray", repr(cause), *design.source)

    def terms(self) -> pd.DataFrame:
        """Return Wald's test that all of a term's coefficients are zero, with a row for each term.

        The columns are statistic, df, p_value and method. The tests use the sandwich covariance.

        Example:
            >>> import crwidgets as cr
            >>> fit = cr.fine_gray(cr.datasets.melanoma(), "melanoma", ["sex", "ulcer"])
            >>> fit.terms()["df"].to_dict()
            {'sex': 1, 'ulcer': 1}
        """
        return wald_tests(self._design.blocks, self._beta, self._covariance(self.at_maximum()))

    def check(self) -> ProportionalityCheck:
        """Test whether each term's subdistribution hazard ratio stays the same over time."""
        return ProportionalityCheck(self)

    def fraction_failed(self, t: Array) -> Array:
        """The incidence of the cause in all the units together."""
        return np.asarray(self.observed.incidence(t, self.cause))

    @cached_property
    def _fitted_hazards(self) -> dict[str, Hazard]:
        return {self.cause: self._hazard(self.at_maximum())}

    def _partial(self, cause: str) -> PartialLikelihood:
        require_failures(self._design, cause)
        return PartialLikelihood(_Lingering(self._design.data, cause), self._design.matrix, False)

    def _covariance(self, at: Evaluation) -> Array:
        sets = at.partial.sets
        assert isinstance(sets, _Lingering)
        through_weights, scores = _through_weights(sets, at), at.residuals()
        for line, z, mean in zip(scores, at.partial.z, at.means, strict=True):
            line += sets.data.count * through_weights(z, mean)
        scores /= np.sqrt(sets.data.count)
        inverse = super()._covariance(at)
        covariance: Array = inverse @ (scores @ scores.T) @ inverse
        return covariance


def _through_weights(sets: _Lingering, at: Evaluation) -> Callable[[Array, Array], Array | float]:
    """Fine and Gray's ψ: each unit's influence on one score through the estimated censoring curve."""
    censoring, rivals = sets.censoring, sets.rivals
    if censoring is None or not len(rivals):
        return lambda z, mean: 0.0
    # Risks are measured against the rivals' largest; a risk set far below that comes before that rival.
    top = np.max(at.predictor[rivals], initial=at.shares.log_total.min())
    steps = sets.failures * np.exp(np.minimum(top - at.shares.log_total, 600))
    weights = np.exp(at.predictor[rivals] - top) * sets.data.count[rivals] / sets.then
    behind, ahead = censoring.stop[rivals], np.searchsorted(sets.times, censoring.times)

    def gone(values: Array) -> Array:
        sums: Array = np.cumsum(np.bincount(behind, values, len(ahead) + 1)[:-1], dtype=float)
        return sums / censoring.at_risk

    lingering, to_come = gone(weights), sets.remaining(steps)[ahead]
    rate = censoring.failures / censoring.at_risk

    def influence(z: Array, mean: Array) -> Array:
        effect = gone(weights * z[rivals]) * to_come - lingering * sets.remaining(steps * mean)[ahead]
        result = censoring.exposure(-effect * rate)
        result[censoring.rows] += effect[censoring.slots]
        return result

    return influence


def fine_gray(
    data: LifeData, cause: object, covariates: Covariates = None, *, formula: str | None = None
) -> FineGray:
    """Regress the cumulative incidence of ``cause`` on covariates, as R's ``crr`` does.

    Censoring is taken not to depend on the covariates, and ties are handled by Breslow's rule.

    Args:
        data: Life data with covariates; counts and late entry are allowed.
        cause: The cause whose incidence is modelled.
        covariates: The names to use; all of them if left out. Text becomes categories.
        formula: The terms of the model, in place of ``covariates``, such as ``"sex * log(age)"``.

    Raises:
        NoMaximumError: If a coefficient is infinite or the cause has no failure.

    Example:
        >>> data = LifeData([1, 2, 3], ["b", "a", "a"], covariates={"hot": [0, 0, 1]})
        >>> round(float(fine_gray(data, "a").coefficients["hot"]), 4)  # ln √2
        0.3466
    """
    name = outcome_named(cause, outcomes_of(life_data(data)))
    return FineGray(data, name, Design(data, covariates, formula=formula))
