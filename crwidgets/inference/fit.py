"""`fit` and its result: a front that hands each question to the module that answers it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, Literal, overload

import pandas as pd
from numpy.typing import ArrayLike

from ..arguments import Seed, plural, position
from ..checkpoints import cached_property
from ..data.history import EventHistory
from ..data.lifedata import LifeData
from ..models.families import Weibull
from .checks.lack_of_fit import LackOfFit, is_rejected, lack_of_fit, misfit_warnings
from .checks.notes import cautions
from .decisions.forecast import Forecast
from .decisions.priorities import Priorities
from .estimation.choice import FamilyChoice, choose, offers_choice
from .estimation.estimate import estimate
from .estimation.maximum import Findings, Maximum, refuse_prior
from .estimation.ranks import RANK_METHODS, rank_regression
from .estimation.source import fit_source
from .group_fits import GroupFits
from .likelihood.problem import Problem
from .likelihood.specification import Fixed, Tied, problem_of
from .parametric_result import ParametricResult, title_of
from .pooling.verdict import Verdict, verdict
from .predictions import Interval
from .result import Display, age, captioned, percent
from .uncertainty.intervals import Method, covariance_of, parameter_table
from .uncertainty.questions import Asked
from .uncertainty.roots import Side
from .uncertainty.shown import shown_parameters, usual_method
from .warranty.backtest import Backtest, backtest
from .warranty.batches import Batches
from .warranty.forecast import WarrantyForecast

Estimator = Literal["likelihood", "rank", "rank on time"]


class Fit(ParametricResult):
    """A fit by maximum likelihood, or with a prior, as `fit` returns it.

    Attributes:
        model: The fitted model.
        data: The data that it was fitted to, with any weights multiplied into their counts.
        loglik: The log-likelihood of the model, which without a prior is its maximum.
    """

    model: Any

    def __init__(
        self, problem: Problem, model: Any, loglik: float, summit: Findings | None, families: Any = None
    ) -> None:
        self._maximum = Maximum(problem, model, loglik, summit or Findings())
        self.model, self.data, self.loglik = model, self._maximum.data, loglik
        self.causes, self._families = model.causes, families

    @cached_property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """What to know before trusting the fit: boundaries, flat likelihoods, spikes."""
        disagreements = self.choice.disagreements() if self.choice else []
        return (*cautions(self._maximum), *disagreements)

    @cached_property
    def choice(self) -> FamilyChoice | None:
        """The families that were tried for each cause, if `fit` was given a list of them; otherwise None."""
        return FamilyChoice(self._maximum) if self._maximum.findings.candidates else None

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates that are not fixed: the inverse of the observed information.

        With a prior, it is the covariance in the posterior.
        """
        names = self._maximum.problem.coordinates.names
        return pd.DataFrame(covariance_of(self._maximum), index=names, columns=names)

    def intervals(self, level: float = 0.95, method: Method = "wald", side: Side = "both") -> pd.DataFrame:
        """Return each parameter's estimate, standard error and confidence limits.

        Args:
            level: The confidence level.
            method: "wald" is symmetric, in logs for a positive parameter. "profile"
                follows the likelihood itself. "calibrated" corrects that, so that it holds its level from
                about five failures up; `notes` says where it cannot. A fit with a prior has only
                "credible" limits.
            side: "both", or "lower" or "upper" for one bound. The other end is then that of the range.

        The caption over the columns names the method, and any rows for which another had to be used. A
        fixed parameter has no error. One that is not identifiable has an infinite one.
        """
        return captioned(parameter_table(self._maximum, level, method, side), level, side)

    def interval(  # type: ignore[override]
        self,
        quantity: Asked,
        at: ArrayLike | None = None,
        cause: object = None,
        level: float = 0.95,
        side: Side = "both",
        method: Method = "wald",
    ) -> Interval:
        """Return confidence limits for a life, a probability or any function of the model.

        The arguments are those of `predict`. The pair has the attribute ``method``.

        Example:
            >>> import crwidgets as cr
            >>> fit = cr.fit(cr.LifeData([12, 20, 25, 31, 44, 58]), cr.Weibull)
            >>> [round(limit) for limit in fit.interval("quantile", 0.1)]
            [6, 30]
        """
        return super().interval(quantity, at, cause, level, side=side, method=method)

    def to_frame(self) -> pd.DataFrame:
        """Return each parameter's estimate, standard error and 95% Wald limits, and the "method" of those."""
        return parameter_table(self._maximum, 0.95, "wald")

    def summary(self) -> Summary:  # type: ignore[override]
        """Return the conclusion, the estimates with 95% limits, any lack of fit and the notes, as text."""
        display = self._display()
        summary = Summary(display.text())
        summary.html = display.html()
        return summary

    def check(
        self, *, replicates: int | None = None, rng: Seed = 0, executor: Executor | None = None
    ) -> LackOfFit:
        """Test each cause, and the whole life, for lack of fit.

        Observed failures are compared with those that the model expects at each age. The departure is judged
        against the same study, repeated by simulation from the fit.

        Args:
            replicates: The number of simulated studies; by default 499, or down to 199 for large data.
            rng: A seed or a numpy generator.
            executor: Runs the batches, such as a process pool. It does not change the numbers.

        Example:
            >>> import crwidgets as cr
            >>> cr.fit(cr.datasets.appliances(), cr.Weibull).check().passes
            False
        """
        return lack_of_fit(self._maximum, replicates, rng, executor)

    def verdict(self, tolerance: float = 0.05) -> Verdict:
        """Say whether one Weibull, ignoring the causes, "serves" or "misleads", or the data "cannot tell".

        It serves if it gives B1, B10, the median and the mean to within the fraction ``tolerance``.
        """
        refuse_prior(self._maximum, "a verdict")
        return verdict(self._maximum, tolerance)

    def forecast(
        self,
        horizons: ArrayLike | None = None,
        *,
        periods: int | None = None,
        ages: ArrayLike | None = None,
        counts: ArrayLike | None = None,
        shipments: Any = None,
        warranty: float | None = None,
        costs: float | Mapping[str, float] | None = None,
        level: float = 0.95,
        rng: Seed = 0,
    ) -> Any:
        """Forecast a fleet's first failures from now to each horizon, by cause, with prediction limits.

        Args:
            horizons: Times from now, in the data's unit.
            periods: In place of horizons, for warranty data: the number of coming calendar periods. The
                result is then a `WarrantyForecast`.
            ages: The present ages of the units in service. Left out, they are the data's survivors.
            counts: The number of units of each of those ages.
            shipments: New units to come, by the time from now at which they enter service. With
                ``periods``, also a dict by period, a list with a number for each, or one number for all.
            warranty: The age after which a failure is no longer counted; with ``periods``, by default that
                of the data.
            costs: The cost of a failure: one number, or a dict by cause.
            level: The probability that the limits hold the number that fail.
            rng: A seed or a numpy generator, for the limits.

        Example:
            >>> import crwidgets as cr
            >>> fit = cr.fit(cr.LifeData([10, 30, 60], ["seal", "seal", 0], count=[5, 5, 90]), cr.Exponential)
            >>> round(float(fit.forecast([56]).to_frame().loc[(56, "all"), "expected"]), 2)
            8.56
        """
        if (horizons is None) == (periods is None):
            raise ValueError("give either horizons, which are times from now, or periods, for warranty data")
        fleet: dict[str, Any] = {"ages": ages, "counts": counts, "shipments": shipments, "warranty": warranty}
        if horizons is not None:
            return Forecast(self, horizons, **fleet, costs=costs, level=level, rng=rng)
        assert periods is not None
        return WarrantyForecast(self, periods, **fleet, costs=costs, level=level, rng=rng)

    def backtest(self, periods: int = 3, *, level: float = 0.95, rng: Seed = 0) -> Backtest:
        """Fit warranty data as they were some periods ago, and set that forecast beside what came.

        A note says so if the latest periods look incomplete, as they do when claims are reported late.

        Args:
            periods: How many whole calendar periods to go back.
            level: The probability that the limits hold the number of returns.
            rng: A seed or a numpy generator, for the limits.
        """
        return backtest(self, periods, level, rng)

    def batches(self) -> Batches:
        """Compare the returns of each period's shipments with those of the others, and name any bad batch."""
        return Batches(self)

    def priorities(
        self, p: float = 0.1, tau: ArrayLike = (0, 0.25, 0.5, 0.75), *, level: float = 0.95
    ) -> Priorities:
        """Rank the causes by the life that designing each one out would give, under each assumed dependence.

        The fitted cause-specific hazards are held, and the causes are joined by a Gumbel copula.

        Args:
            p: The fraction failed that defines the life: 0.1 for the B10 life, 0.5 for the median.
            tau: The values of Kendall's τ to assume, from 0 (independence) up to but not including 1.
            level: The confidence level of the limits, and of the comparison between causes.

        Example:
            >>> import crwidgets as cr
            >>> cr.fit(cr.datasets.hoel()).priorities(0.1).leader()
            'thymic lymphoma'
        """
        return Priorities(self, p, tau, level)

    def _code(self, prefix: str = "") -> str:
        """Python that makes this fit again from a variable named ``data``."""
        return fit_source(self._maximum, self._families, prefix)

    @property
    def heading(self) -> str:
        """One line of plain text that says what this is."""
        problem = self._maximum.problem
        rows = plural(problem.n, "unit" if isinstance(self.data, LifeData) else "record")
        failed = "failures of their parts" if problem.has_modes else "failed"
        return f"Fit of {plural(self._maximum.size, 'parameter')} to {rows} ({problem.events:,.0f} {failed})"

    @property
    def conclusion(self) -> str:
        """The B10 life and the median, and whether the check rejects the model that gives them."""
        opening = f"By this fit ({title_of(self._maximum)})"
        if not isinstance(self.data, LifeData):
            median = age(self.model.quantile(0.5), self.data)
            return f"{opening}, half of new systems have a first event by {median}."
        early, median = (
            age(life, self.data) if life < math.inf else "" for life in self.model.quantile([0.1, 0.5])
        )
        lives = f"10% of units fail by {early} and half by {median}"
        if not median:
            lives = f"only {percent(self.model.cdf(math.inf))} of units ever fail"
        if self._maximum.can_be_checked and is_rejected(self._maximum):
            return f"{opening}, {lives}, but this model does not fit the data."
        return f"{opening}, {lives}."

    def _display(self) -> Display:
        maximum = self._maximum
        notes = list(self.notes)
        if maximum.can_be_checked and isinstance(self.data, LifeData):
            notes[:0] = misfit_warnings(maximum)
        if maximum.is_likelihood and usual_method(maximum) == "wald":
            notes.append(
                'For a fit of this size, calibrated limits take longer: intervals(method="calibrated").'
            )
        heading = f"{self.heading}: log-likelihood {self.loglik:.3f}"
        if not maximum.problem.prior:
            heading += f", AICc {self.aicc:.2f}, BIC {self.bic:.2f}"
        return Display(self.conclusion, heading, captioned(shown_parameters(maximum)), notes)

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (self._maximum.problem, self.model, self.loglik, self._maximum.findings, self._families)


class Summary(str):
    """Text that shows without quotes, and as a table in a notebook."""

    html = ""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html


@overload
def fit(
    data: LifeData | EventHistory,
    model: Any = ...,
    *,
    fixed: Fixed = ...,
    tied: Tied = ...,
    by: None = ...,
    weights: ArrayLike | str | None = ...,
    method: Estimator = ...,
    ranks: Literal["benard", "exact"] = ...,
    prior: Mapping[str, Any] | None = ...,
) -> Fit: ...


@overload
def fit(data: LifeData, model: Any = ..., *, by: str | ArrayLike, **options: Any) -> GroupFits: ...


def fit(  # type: ignore[misc]
    data: LifeData | EventHistory,
    model: Any = Weibull,
    *,
    fixed: Fixed = None,
    tied: Tied = None,
    by: Any = None,
    weights: ArrayLike | str | None = None,
    method: Estimator = "likelihood",
    ranks: Literal["benard", "exact"] = "benard",
    prior: Mapping[str, Any] | None = None,
) -> Fit | GroupFits:
    """Fit a model by maximum likelihood, or with a prior.

    Args:
        data: Life data of any kind, or an event history for a `Repairable` model.
        model: A family such as `Weibull`, for one independent risk per cause; a list of families, of which
            each cause gets the best by AICc; a dict from each risk's name to its family; or any model, which
            is then its own starting point.
        fixed: Names of parameters to keep as they are in the model, or a dict of names and values.
        tied: Parameters that share one value: a last name such as "shape" for all that have it, or groups of
            full names, as in ``[("a.shape", "b.shape")]``.
        by: A covariate's name, a list of names, or a label for each row. The result is then a mapping from
            each group to its fit. A group with no failure is left out, with a note.
        weights: A weight for each row, or a covariate's name, such as the inverse of the chance of being
            sampled. Weights may be fractions; the errors are then sandwich errors.
        method: "rank" asks for rank regression of time on rank, and "rank on time" for the reverse. Neither
            is a maximum of the likelihood.
        ranks: The median ranks of a rank regression: Benard's approximation, or "exact".
        prior: What is known of some parameters, by last name ("shape") or full name ("wear.shape"). Each is
            a range that holds the value with 95% probability, such as ``(2, 4)``, or a frozen scipy
            distribution. The fit's limits are then credible limits.

    Raises:
        NoMaximumError: If there is no estimate. The message names the cause and the reason.

    Example:
        >>> import crwidgets as cr
        >>> data = cr.LifeData([5, 8, 12, 17, 20, 26], ["seal", "wear", "seal", "unknown", "wear", 0])
        >>> list(cr.fit(data, cr.Weibull).model.parameters)
        ['seal.scale', 'seal.shape', 'wear.scale', 'wear.shape']
    """
    position(method, ("likelihood", *RANK_METHODS), "method")
    if prior is not None and (method != "likelihood" or offers_choice(model)):
        raise ValueError(
            "a prior needs the likelihood of one model, not rank regression or a list of families"
        )
    by_family = isinstance(model, type | Mapping | list | tuple)

    def fit_one(part: LifeData | EventHistory) -> Fit:
        if offers_choice(model):
            if not (fixed is None and tied is None and weights is None and method == "likelihood"):
                raise ValueError("a list of families takes no fixed, tied, weights or method; fit one family")
            maximum = choose(part, model)
        elif method == "likelihood":
            maximum = estimate(part, model, fixed, tied, weights, prior)
        else:
            maximum = rank_regression(problem_of(part, model, fixed, tied, weights), method, ranks)
        return fit_of(maximum, model if by_family else None)

    if by is None:
        return fit_one(data)
    if not isinstance(data, LifeData):
        raise ValueError(f"by needs LifeData, not {data!r:.60}")
    if weights is not None and not isinstance(weights, str):
        raise ValueError("with by=, weights must be the name of a covariate")
    return GroupFits(
        data, by, fit_one, drop_unseen=by_family and not isinstance(model, Mapping), tied=tied is not None
    )


def fit_of(maximum: Maximum, families: Any = None) -> Fit:
    """The fit that stands for a maximum. ``families`` is what was asked for, if that was not a model."""
    return Fit(maximum.problem, maximum.model, maximum.loglik, maximum.findings, families)
