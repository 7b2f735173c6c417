"""Cox regression of a cause-specific hazard."""

import re
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...arguments import Array, listing, position
from ...checkpoints import cached_property
from ...data.lifedata import LifeData, life_data, rows_with, with_fields
from ...models.core.model import source
from ..coefficients import require_failures
from ..covariates import Covariates, Design, names_in
from ..errors import NoMaximumError
from ..joint_tests import NullLaw, rao_scott, table_of_tests
from ..nonparametric.incidence import AalenJohansen
from ..nonparametric.risk_sets import inspection_notes, masking_notes, outcome_named, outcomes_of
from ..nonparametric.survival import KaplanMeier
from .partial_likelihood import Evaluation, PartialLikelihood
from .proportionality import ProportionalityCheck
from .regression import Hazard, HazardRegression
from .sampling import Sampling, sampling_of
from .shares import WeightedSets


class _Hazard(NamedTuple):
    """What pickles of release 1.0 hold in place of `Hazard`. It is read, and not used."""

    times: Array
    log_baseline: Array
    beta: Array
    note: str = ""


class Cox(HazardRegression):
    """A cause's hazard as λ₀(t) exp(b′x), with the other outcomes as censoring.

    The errors are model-based, or robust if there are clusters or weights.
    Incidence depends on the competing hazards too, so for a prediction each gets a regression of its own.
    """

    ratio_name = "hazard_ratio"
    hazard_name = _modelled = "hazard"
    remedy = "Move a category to strata=, or fit the periods apart."

    def __init__(
        self, data: LifeData, cause: str, design: Design, ties: str, sampling: Sampling | None = None
    ) -> None:
        self._efron, self.sampling = ties == "efron", sampling
        super().__init__(data, design, cause, "Cox regression")
        if design.strata:
            self._title += f", in strata by {listing(term.name for term in design.strata)}"

    @property
    def ties(self) -> str:
        """The rule for tied failures, "efron" or "breslow"."""
        return "efron" if self._efron else "breslow"

    @cached_property
    def _call(self) -> tuple[str, ...]:  # type: ignore[override]
        arguments = [repr(self.cause), *self._design.source]
        if not self._efron:
            arguments.append(f"ties={self.ties!r}")
        if strata := [term.name for term in self._design.strata]:
            arguments.append(f"strata={strata!r}")
        for name, given in self.sampling.arguments.items() if self.sampling else ():
            arguments.append(f"{name}={source(given if isinstance(given, str) else given.tolist())}")
        return "cox", *arguments

    @cached_property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """What was done with missing values, clusters, weights, unknown causes and the competing hazards."""
        used = self._design.data
        robust = self.sampling.notes(self._design, used.counts[self.cause]) if self.sampling else []
        rivals = [
            f"The regression for {name!r} has no maximum: incidence() uses its hazard without covariates."
            for name, hazard in self._fitted_hazards.items()
            if len(hazard.beta) and not (hazard.covariance.any() or name == self.cause)
        ]
        return (*self._design.notes, *robust, *masking_notes(used), *inspection_notes(used), *rivals)

    @cached_property
    def observed(self) -> AalenJohansen:
        """The incidences of all the units used, with any weights, whatever their covariates."""
        used = self._design.data
        return AalenJohansen(self.sampling.weighted(used) if self.sampling else used)

    def terms(self) -> pd.DataFrame:
        """Return the likelihood-ratio test for dropping each term, with all the other terms kept.

        The columns are statistic, df, p_value and method. With clusters or weights the statistic does not
        follow the χ² law. ``p_value`` then has Rao and Scott's correction (the method "rao-scott"), and
        ``p_value_plain`` has none.

        Example:
            >>> import crwidgets as cr
            >>> fit = cr.cox(cr.datasets.melanoma(), "melanoma", ["sex", "ulcer"])
            >>> fit.terms()["statistic"].round(2).to_dict()
            {'sex': 3.72, 'ulcer': 26.01}
        """
        columns, tests = self._design.columns, {}
        for name, block in self._design.blocks.items():
            kept = [k for k in range(len(columns)) if k not in block]
            without = self._partial(self.cause, kept).maximum([columns[k] for k in kept], self.cause)
            statistic = max(2 * (self.loglik - without.loglik), 0.0)
            tests[name] = statistic, self.null_law(np.eye(len(columns))[block])
        return table_of_tests(tests, "likelihood ratio")

    def null_law(self, constraints: Array) -> NullLaw:
        """The law of the likelihood ratio, if these combinations of standardised coefficients are zero."""
        if self.sampling is None:
            return NullLaw(len(constraints))
        assumed, robust = (constraints @ covariance @ constraints.T for covariance in self._covariances)
        return rao_scott(assumed, robust, self.sampling.size)

    @cached_property
    def _covariances(self) -> tuple[Array, Array]:
        """The inverse of the information, and the covariance that is shown."""
        at = self.at_maximum()
        return np.asarray(np.linalg.inv(at.derivatives.information), dtype=float), self._covariance(at)

    def fraction_failed(self, t: Array) -> Array:
        """One minus the Kaplan–Meier curve of the cause, in all the strata together and with no weights."""
        return np.asarray(KaplanMeier(self._design.data, self.cause).cdf(t))

    def check(self) -> ProportionalityCheck:
        """Test whether each term's hazard ratio stays the same over time, as R's ``cox.zph`` does.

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

    def _partial(self, cause: str, columns: list[int] | None = None) -> PartialLikelihood:
        require_failures(self._design, cause)
        rows, units, matrix = self._design.stratified(), None, self._design.matrix
        if self.sampling:
            rows, units = self.sampling.weighted(rows), rows.count
        sets = WeightedSets(rows, rows_with(rows, cause))
        return PartialLikelihood(sets, matrix if columns is None else matrix[columns], self._efron, units)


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
        covariates: The names to use; all of them if left out, and [] for the null model. Text becomes
            categories.
        ties: The approximation for tied failures, "efron" or "breslow".
        strata: One or more covariates whose values each get a baseline hazard of their own.
        formula: The terms of the model, in place of ``covariates``, such as ``"sex * log(age)"``.
        cluster: A covariate's name, or a label for each row. Units with the same label may depend on each
            other, and the errors are robust (sandwich) errors that allow for it.
        weights: A covariate's name, or a weight for each row, such as the inverse of the chance of being
            sampled. The errors are then robust too. For identical units, use the data's ``count`` instead.

    Raises:
        NoMaximumError: If a coefficient is infinite or the cause has no failure.

    Example:
        >>> data = LifeData([1, 2, 3], ["a", "a", "b"], covariates={"hot": [0, 1, 0]})
        >>> round(float(cox(data, "a").coefficients["hot"]), 4)  # ln √2
        0.3466
    """
    position(ties, ("efron", "breslow"), "ties")
    name = outcome_named(cause, outcomes_of(life_data(data)))
    stratifying = names_in(strata, "strata")
    if cluster is None and weights is None:
        return Cox(data, name, Design(data, covariates, stratifying, formula=formula), ties)
    sampling = sampling_of(data, cluster, weights)
    usable = sampling.chosen(data)
    if covariates is None and usable.covariates is not None:
        # These columns are covariates only if they are named again, so a formula's "." leaves them out too.
        apart = [given for given in (cluster, weights) if isinstance(given, str) and given not in stratifying]
        apart = [
            column
            for column in apart
            if not re.search(rf"(?<!\w){re.escape(column)}(?!\w)", str(formula or ""))
        ]
        usable = with_fields(usable, covariates=usable.covariates.drop(columns=apart))
    design = Design(usable, covariates, stratifying, formula=formula)
    return Cox(data, name, design, ties, sampling.taken(design.rows))
