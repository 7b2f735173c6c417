"""Choosing among fits of the same data: information criteria, and the likelihood-ratio test."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ..arguments import Array, Seed, as_count, as_seed, listing
from ..data.causes import CENSORED, UNKNOWN
from ..data.history import EventHistory
from ..data.lifedata import LifeData, outcome_codes, outcome_labels, rows_with
from ..models.core.model import source
from .checks.ratios import Law, bootstrap, chi_bar, nesting, tail
from .estimation.choice import CLOSE
from .estimation.maximum import maximum_of, refuse_prior, require_likelihood
from .group_fits import GroupFits
from .hazards.cox import Cox
from .hazards.nesting import partial_likelihood_ratio
from .hazards.regression import HazardRegression
from .life_regression import LifeRegression
from .parametric_result import ParametricResult, title_of
from .result import Display, Result, p_in_words

#: Twice a difference of log-likelihoods that is only rounding and the optimiser's tolerance.
_NOTHING = 1e-6


class Comparison:
    """Named fits of the same data, and any test between them, as a subject to explore."""

    def __init__(self, fits: Mapping[str, ParametricResult], test: LikelihoodRatio | None = None) -> None:
        self.fits, self.test = dict(fits), test
        _refuse_different_data(self.fits)
        if any(maximum_of(fit).problem.weights is not None for fit in self.fits.values()):
            raise ValueError("a weighted fit has no true likelihood, so its criteria cannot be compared")
        for fit in self.fits.values():
            refuse_prior(maximum_of(fit), "a comparison by criteria")
        self.data: Any = next(iter(self.fits.values())).data
        #: What takes a colour: here the fits.
        self.causes = tuple(self.fits)

    @property
    def result(self) -> LikelihoodRatio | Criteria:
        """What the user knows it as."""
        return self.test or self.table()

    @property
    def notes(self) -> tuple[str, ...]:
        """The result's conclusion, and then its notes."""
        result = self.result
        return result.conclusion, *result.notes

    def _code(self, prefix: str = "") -> str:
        if self.test:
            return source(self.test, prefix)
        fits = ", ".join(f"{name!r}: {source(fit, prefix)}" for name, fit in self.fits.items())
        return f"{prefix}compare({{{fits}}})"

    def table(self) -> Criteria:
        """The fits' criteria."""
        rows = [(maximum_of(fit).size, fit.loglik, fit.aic, fit.aicc, fit.bic) for fit in self.fits.values()]
        index = pd.Index(list(self.fits), name="fit")
        table = Criteria(rows, index=index, columns=["parameters", "loglik", "aic", "aicc", "bic"])
        for criterion in ("aicc", "bic"):
            values = table[criterion].to_numpy()
            table[f"delta_{criterion}"] = values - (values.min() if values.min() < math.inf else 0)
        table._fits = self.fits
        return table

    def __repr__(self) -> str:
        return repr(self.table())


class Criteria(pd.DataFrame):
    """A table of criteria that remembers its fits, also when it is sorted or cut."""

    _metadata: ClassVar[list[str]] = ["_fits"]
    _fits: dict[str, ParametricResult]

    @property
    def _constructor(self) -> type[Criteria]:
        return Criteria

    @property
    def notes(self) -> tuple[str, ...]:
        """The notes that all the fits in the table share, and then the others, each after its fit's name."""
        fits = getattr(self, "_fits", {})
        notes = {name: fits[name].notes for name in self.index if name in fits}
        counts = Counter(note for own in notes.values() for note in own)
        shared = [note for note, count in counts.items() if count == len(notes) > 1]
        return *shared, *(
            f"{name}: {note}" for name, own in notes.items() for note in own if note not in shared
        )

    @property
    def conclusion(self) -> str:
        """Which fit is best by AICc, and which are within 2 of it; nothing, if the table has lost that."""
        if "aicc" not in self or self.index.name != "fit" or not len(self):
            return ""
        (best, lowest), *others = self["aicc"].sort_values(kind="stable").items()
        if close := [name for name, aicc in others if aicc <= lowest + CLOSE]:
            return f"{best!r} has the lowest AICc, but it is not clearly better than {listing(close)}."
        return f"{best!r} fits best: it has the lowest AICc."

    def summary(self) -> pd.DataFrame:
        """Return the table with the best fit first."""
        table = self.to_frame()
        return table.sort_values("aicc", kind="stable") if "aicc" in table else table

    def to_frame(self) -> pd.DataFrame:
        """Return the table as a plain data frame."""
        return pd.DataFrame(self, copy=True)

    def __repr__(self) -> str:
        return self._display().text() if self.conclusion else super().__repr__()

    def _repr_html_(self) -> str | None:
        return self._display().html() if self.conclusion else super()._repr_html_()  # type: ignore[misc]

    def _display(self) -> Display:
        return Display(self.conclusion, "", self.to_frame().round(3).astype(str), self.notes)


def compare(
    *fits: ParametricResult | Mapping[str, ParametricResult] | list[ParametricResult],
    **named: ParametricResult,
) -> Criteria:
    """Return a table of log-likelihood, AIC, AICc and BIC, with a row for each fit, in the order given.

    The lowest criterion is best; ``delta_aicc`` and ``delta_bic`` are the distances from it. Keywords, or a
    dict, name the rows. ``explore`` shows the table's fits side by side.

    A life regression is a fit too. Fits of different data are refused, and so is a fit that explains the
    causes beside one that ignores them.

    Example:
        >>> import crwidgets as cr
        >>> data = cr.datasets.appliances()
        >>> cr.compare(cr.fit(data, cr.Exponential), cr.fit(data, cr.Weibull))["aicc"].idxmin()
        'Weibull'
    """
    return Comparison(_named([*fits, named])).table()


def comparison_of(subject: object) -> Comparison | None:
    """The comparison behind a table from `compare`, a test, or a list or dict of fits; otherwise None."""
    if isinstance(subject, Comparison):
        return subject
    if isinstance(subject, LikelihoodRatio) and not isinstance(subject._fits[0], Cox):
        return Comparison(_named([subject._fits]), subject)
    if isinstance(subject, Criteria):
        known = getattr(subject, "_fits", {})
        fits = {name: known[name] for name in subject.index if name in known}
        return Comparison(fits) if fits else None
    if isinstance(subject, Mapping | list | tuple) and subject and not isinstance(subject, GroupFits):
        items = subject.values() if isinstance(subject, Mapping) else subject
        if all(isinstance(item, ParametricResult) for item in items):
            return Comparison(_named([subject]))
    return None


def _named(arguments: list[Any]) -> dict[str, ParametricResult]:
    pairs: list[tuple[Any, Any]] = []
    for given in arguments:
        if isinstance(given, Mapping):
            pairs += given.items()
        else:
            pairs += [(None, fit) for fit in (given if isinstance(given, list | tuple) else [given])]
    if not pairs:
        raise ValueError("compare needs at least one fit")
    fits: dict[str, ParametricResult] = {}
    for name, fit in pairs:
        title = _title(_checked(fit, "each argument of compare")) if name is None else str(name)
        options = (f"{title} ({number})" if number > 1 else title for number in range(1, len(pairs) + 1))
        fits[next(option for option in options if option not in fits)] = _checked(fit, title)
    return fits


def _checked(fit: object, name: str) -> ParametricResult:
    if not isinstance(fit, ParametricResult):
        raise ValueError(f"{name} must be a fit, as cr.fit or cr.life_regression returns it, not {fit!r:.80}")
    return fit


def _title(fit: ParametricResult | Cox) -> str:
    if isinstance(fit, Cox):
        return f"Cox on {' + '.join(fit.design.blocks)}" if fit.design.columns else "Cox with no covariates"
    title = title_of(maximum_of(fit))
    if isinstance(fit, LifeRegression) and fit.design.terms:
        return f"{title} on {' + '.join(fit.design.blocks)}"
    return title


def _evidence(fit: ParametricResult) -> dict[str, Array]:
    """What a fit's likelihood is the probability of: by outcome, the distinct rows and their units."""
    rows, found = maximum_of(fit).problem.rows, {}
    if isinstance(fit.data, EventHistory):
        return {text: np.sort(rows.time[rows_with(rows, text)]) for text in outcome_labels(rows)}
    # Pooled and masked failures tell the same: that the unit failed, of any cause.
    outcomes = np.where(
        maximum_of(fit).problem.open.all(axis=1), UNKNOWN, np.array(outcome_labels(rows), dtype=object)
    )
    entry = np.zeros(len(rows)) if rows.entry is None else rows.entry
    table = np.stack([rows.time, entry, rows.time if rows.lower is None else rows.lower])
    for outcome in set(outcomes):
        own = (outcomes == outcome)[outcome_codes(rows)] & (rows.time > entry)
        order = np.flatnonzero(own)[np.lexsort(table[:, own])]
        if len(order):
            starts = np.flatnonzero(np.diff(table[:, order], prepend=-1).any(axis=0))
            found[outcome] = np.vstack([table[:, order[starts]], np.add.reduceat(rows.count[order], starts)])
    return found


def _refuse_different_data(fits: Mapping[str, ParametricResult]) -> None:
    (first, model), *others = fits.items()
    for name, fit in others:
        if isinstance(fit.data, EventHistory) and fit.data is model.data:
            if len({maximum_of(f).model.preventive in f.causes for f in (fit, model)}) == 1:
                continue
            raise ValueError(
                f"{first!r} and {name!r} explain different data: only one explains the maintenance"
            )
        blind = [maximum_of(f).problem.open.all(axis=1).tolist() for f in (fit, model)]
        if maximum_of(fit).data is maximum_of(model).data and blind[0] == blind[1]:
            continue
        ours, theirs = _evidence(model), _evidence(fit)
        same = ours.keys() == theirs.keys() and all(np.array_equal(ours[key], theirs[key]) for key in ours)
        if not same or isinstance(fit.data, LifeData) != isinstance(model.data, LifeData):
            causes = set(ours) - {CENSORED} != set(theirs) - {CENSORED}
            hint = ""
            if causes:
                hint = "; their causes differ, so fit all to the same causes, or all to data.masked()"
            elif maximum_of(fit).problem.rows.n != maximum_of(model).problem.rows.n:
                hint = "; their numbers of units differ, as when a missing covariate leaves rows out"
            raise ValueError(
                f"{first!r} and {name!r} are fits of different data, so they cannot be compared{hint}"
            )


@dataclass(frozen=True, repr=False)
class LikelihoodRatio(Result):
    """The result of `likelihood_ratio`.

    Attributes:
        statistic: Twice the gain in log-likelihood.
        df: The number of parameters added.
        p_value: The chance of so large a gain if the simpler model is right.
        null_law: In words, the distribution behind the p-value.
    """

    statistic: float
    df: int
    p_value: float
    null_law: str
    _fits: tuple[ParametricResult, ParametricResult] | tuple[Cox, Cox] = field(compare=False)
    #: The keywords that repeat a bootstrap.
    _arguments: tuple[tuple[str, int], ...] = field(default=(), compare=False)

    @property
    def data(self) -> Any:
        """The data of the simpler fit."""
        return self._fits[0].data

    @property
    def fits(self) -> tuple[Any, Any]:
        """The simpler fit and the fuller one."""
        return self._fits

    @property
    def heading(self) -> str:
        """One line of plain text that says what this is."""
        simpler, fuller = (_title(fit) for fit in self._fits)
        return f"Likelihood ratio of {simpler} against {fuller}"

    @property
    def conclusion(self) -> str:
        """Whether the test at 5% prefers the fuller model."""
        simpler, fuller = (_title(fit) for fit in self._fits)
        verb = "fits" if self.p_value <= 0.05 else "is not shown to fit"
        return f"{fuller} {verb} better than {simpler} ({p_in_words(self.p_value)})."

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        """The null law, in words."""
        return (f"Null law: {self.null_law}.",)

    def summary(self) -> pd.DataFrame:
        """Return the statistic, its degrees of freedom and the p-value."""
        row = {"statistic": self.statistic, "df": self.df, "p_value": self.p_value}
        return pd.DataFrame(row, pd.Index(["likelihood ratio"], name="test"))

    def _code(self, prefix: str = "cr.") -> str:
        arguments = [source(fit, prefix) for fit in self._fits]
        arguments += [f"{name}={value!r}" for name, value in self._arguments]
        return f"{prefix}likelihood_ratio({', '.join(arguments)})"


def likelihood_ratio(
    simpler: ParametricResult | Cox,
    fuller: ParametricResult | Cox,
    *,
    replicates: int | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
) -> LikelihoodRatio:
    """Test a fit, a life regression or a Cox regression against a fuller one of the same data.

    The null law is χ², or a mixture of χ² where the simpler model lies on a boundary of the fuller (λ = 0,
    θ = 1). Where no such law holds, as for one risk against two hidden ones, it is found by simulation.
    Cox regressions with clusters or weights get Rao and Scott's correction of χ².

    Args:
        simpler: The fit under the null hypothesis.
        fuller: A fit of a model that contains the simpler one.
        replicates: The size of the parametric bootstrap; 199 if one is needed. Giving it asks for one.
        rng: Its seed, or a numpy generator. Left out, the seed is 0.
        executor: Runs the bootstrap's batches, such as a process pool. It does not change the numbers.

    Example:
        >>> import crwidgets as cr
        >>> data = cr.datasets.appliances()
        >>> test = cr.likelihood_ratio(cr.fit(data, cr.Exponential), cr.fit(data, cr.ModifiedWeibull))
        >>> round(test.p_value, 6), test.null_law
        (0.004293, '1/4 χ²(2) + 1/2 χ²(3) + 1/4 χ²(4)')
    """
    if isinstance(simpler, HazardRegression) or isinstance(fuller, HazardRegression):
        return _cox_ratio(simpler, fuller, replicates)
    _refuse_different_data({"simpler": _checked(simpler, "simpler"), "fuller": _checked(fuller, "fuller")})
    size = 199 if replicates is None else as_count(replicates, "replicates", 1)
    null, full = maximum_of(simpler), maximum_of(fuller)
    for maximum in (null, full):
        require_likelihood(maximum, "a likelihood-ratio test")
    df, statistic = full.size - null.size, 2 * (fuller.loglik - simpler.loglik)
    if df < 1:
        raise ValueError(
            f"fuller must have more free parameters than simpler, but it has {full.size} against "
            f"{null.size}; give the simpler fit first, or use compare for models that are not nested"
        )
    if null.problem.covariates is not None:
        nesting(null, full)
    nothing = _NOTHING + 1e-12 * abs(simpler.loglik)
    if statistic < -100 * nothing:
        raise ValueError(
            f"fuller fits worse than simpler (log-likelihood {fuller.loglik:.6g} against "
            f"{simpler.loglik:.6g}), so the models are not nested; use compare"
        )
    statistic = statistic if statistic > nothing else 0.0
    law = chi_bar(null, full) if replicates is None else None
    if law:
        return LikelihoodRatio(statistic, df, tail(law, statistic), _in_words(law), (simpler, fuller))
    seed = 0 if rng is None else as_seed(rng)
    fits, arguments = (simpler, fuller), (("replicates", size), ("rng", seed))
    if not statistic:
        return LikelihoodRatio(0.0, df, 1.0, "any, since nothing is gained", fits, arguments)
    draws = bootstrap(null, full, size, seed, executor)
    words = f"parametric bootstrap of {len(draws)} replicates"
    if len(draws) < size:
        words += f" ({size - len(draws)} more had no maximum)"
    p_value = (1 + int((draws >= statistic).sum())) / (1 + len(draws))
    return LikelihoodRatio(statistic, df, p_value, words, fits, arguments)


def _cox_ratio(simpler: Any, fuller: Any, replicates: int | None) -> LikelihoodRatio:
    statistic, law = partial_likelihood_ratio(simpler, fuller)
    if replicates is not None:
        raise ValueError("replicates is for parametric fits; a test of Cox regressions is not simulated")
    return LikelihoodRatio(statistic, law.df, float(law.tail(statistic)), str(law), (simpler, fuller))


def _in_words(law: Law) -> str:
    if len(law) == 1:
        return f"χ²({next(iter(law))})"
    return " + ".join(f"{weight} χ²({df})" for df, weight in law.items())
