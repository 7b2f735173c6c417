"""Cox regression of a cause-specific hazard."""

from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from ...arguments import Array, listing, position
from ...checkpoints import cached_property
from ...data.lifedata import LifeData, life_data, rows_with
from ..coefficients import require_failures
from ..covariates import Covariates, Design, names_in
from ..errors import NoMaximumError
from ..nonparametric.risk_sets import inspection_notes, masking_notes, outcome_named, outcomes_of
from .partial_likelihood import Evaluation, PartialLikelihood
from .proportionality import ProportionalityCheck
from .regression import Hazard, HazardRegression
from .shares import WeightedSets


class _Hazard(NamedTuple):
    """What pickles of release 1.0 hold in place of `Hazard`. It is read, and not used."""

    times: Array
    log_baseline: Array
    beta: Array
    note: str = ""


class Cox(HazardRegression):
    """A cause's hazard as λ₀(t) exp(b′x), with the other outcomes as censoring; model-based errors.

    Incidence depends on the competing hazards too, so for a prediction each gets a regression of its own.
    """

    ratio_name = "hazard_ratio"
    _modelled = "hazard"

    def __init__(self, data: LifeData, cause: str, design: Design, ties: str) -> None:
        self._efron = ties == "efron"
        super().__init__(data, design, cause, "Cox regression")
        arguments = [repr(cause), *design.source]
        if not self._efron:
            arguments.append(f"ties={ties!r}")
        if strata := [term.name for term in design.strata]:
            arguments.append(f"strata={strata!r}")
            self._title += f", in strata by {listing(strata)}"
        self._call = ("cox", *arguments)

    @cached_property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """What was done with missing values, unknown causes, intervals and the competing hazards."""
        used = self._design.data
        rivals = [
            f"The regression for {name!r} has no maximum: incidence() uses its hazard without covariates."
            for name, hazard in self._fitted_hazards.items()
            if not hazard.covariance.any()
        ]
        return (*self._design.notes, *masking_notes(used), *inspection_notes(used), *rivals)

    def check(self) -> ProportionalityCheck:
        """Test whether each covariate's hazard ratio stays the same over time, as R's ``cox.zph`` does.

        Example:
            >>> import crwidgets as cr
            >>> fit = cr.cox(cr.datasets.melanoma(), "melanoma", ["age", "thickness"], strata="ulcer")
            >>> fit.check().table["p_value"].round(4).to_dict()
            {'age': 0.0943, 'thickness': 0.1131}
        """
        return ProportionalityCheck(self)

    @cached_property
    def _fitted_hazards(self) -> dict[str, Hazard]:
        used = self._design.data
        return {name: self._hazard_of(name) for name in outcomes_of(used) if rows_with(used, name).any()}

    def _hazard_of(self, name: str) -> Hazard:
        if name == self.cause:
            return self._hazard(self.at_maximum())
        partial = self._partial(name)
        try:
            beta = partial.maximum(self._design.columns, name).beta
        except NoMaximumError:
            return self._hazard(Evaluation(partial, 0 * self._beta), estimated=False)
        return self._hazard(Evaluation(partial, beta))

    def _partial(self, cause: str) -> PartialLikelihood:
        require_failures(self._design, cause)
        rows = self._design.stratified()
        return PartialLikelihood(WeightedSets(rows, rows_with(rows, cause)), self._design.matrix, self._efron)


def cox(
    data: LifeData,
    cause: object,
    covariates: Covariates = None,
    ties: Literal["efron", "breslow"] = "efron",
    *,
    strata: Covariates = None,
    formula: str | None = None,
    cluster: str | ArrayLike | None = None,
    weights: str | ArrayLike | None = None,
) -> Cox:
    """Regress the cause-specific hazard of ``cause`` on covariates.

    Args:
        data: Life data with covariates; counts and late entry are allowed.
        cause: The cause whose hazard is modelled.
        covariates: The names to use; all of them if left out. Text becomes categories.
        ties: The approximation for tied failures, "efron" or "breslow".
        strata: One or more covariates whose values each get a baseline hazard of their own.
        formula: The terms of the model, in place of ``covariates``, such as ``"sex * log(age)"``.

    Raises:
        NoMaximumError: If a coefficient is infinite or the cause has no failure.

    Example:
        >>> data = LifeData([1, 2, 3], ["a", "a", "b"], covariates={"hot": [0, 1, 0]})
        >>> round(float(cox(data, "a").coefficients["hot"]), 4)  # ln √2
        0.3466
    """
    position(ties, ("efron", "breslow"), "ties")
    name = outcome_named(cause, outcomes_of(life_data(data)))
    if cluster is not None or weights is not None:
        raise ValueError("cox does not take cluster= or weights= yet")
    return Cox(data, name, Design(data, covariates, names_in(strata, "strata"), formula=formula), ties)
