"""A fitted model, with its criteria and its uncertainty."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from ..arguments import (
    Array,
    Seed,
    Values,
    as_count,
    as_floats,
    as_times,
    listing,
    normal_quantile,
    position,
    shaped,
)
from ..data.causes import cause_index
from ..data.lifedata import LifeData
from ..models.copulas import Copula
from ..models.logs import log_H_at, log_shares
from ..models.model import source
from .fitting_scale import owner
from .problem import Problem
from .profiles import Profile
from .search import NoMaximumError, Summit
from .uncertainty import Normal

if TYPE_CHECKING:
    from .verdict import Verdict

__all__ = ["Fit", "NoMaximumError"]

_QUANTITIES = ("cdf", "quantile", "mean", "incidence", "cause_probability")


class Fit:
    """A maximum-likelihood fit, as `fit` returns it.

    Attributes:
        model: The fitted model.
        data: The data that it was fitted to.
        loglik: The maximum of the log-likelihood.
    """

    model: Any
    data: Any
    loglik: float

    def __init__(
        self, problem: Problem, model: Any, loglik: float, summit: Summit | None, families: Any = None
    ) -> None:
        self.model, self.data, self.loglik = model, problem.data, loglik
        self._problem, self._summit, self._families = problem, summit, families
        self._fixed, self._tied = problem.fixed, problem.tied
        self._profiles: dict[str, Profile] = {}

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2k − 2 loglik, for k free parameters. The lowest is best."""
        return 2 * self._size - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC corrected for a small number n of units; infinite unless n > k + 1."""
        k, spare = self._size, self._problem.rows.n - self._size - 1
        return self.aic + 2 * k * (k + 1) / spare if spare > 0 else math.inf

    @property
    def bic(self) -> float:
        """The Bayesian criterion, k ln n − 2 loglik, for n units. The lowest is best."""
        return self._size * math.log(self._problem.rows.n) - 2 * self.loglik

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the fit: boundaries, flat likelihoods, spikes."""
        if self._summit is None:
            return ()
        normal, notes = self._normal, []
        if normal.unidentified:
            notes.append(
                f"The model is not identifiable from these data: the likelihood is flat along a ridge in "
                f"{listing(normal.unidentified)}, and other values fit exactly as well. Fix one of them."
            )
        for name in normal.boundary:
            notes.append(
                f"{name} = {self.model._slots[name].value:g} is on the boundary of its range. Its interval "
                "is one-sided, from the profile likelihood; the other standard errors take it as known."
            )
        for name in filter(self._is_vague, self._problem.scale.leaders):
            notes.append(
                f"{name} is practically not identifiable from these data: its profile likelihood is nearly "
                "flat from no dependence to strong dependence."
            )
        return (*notes, *self._thin_parts(), *self._summit.notes)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance of the estimates that are not fixed: the inverse of the observed information."""
        names = self._problem.scale.names
        return pd.DataFrame(self._normal.covariance, index=names, columns=names)

    def intervals(self, level: float = 0.95, method: Literal["wald", "profile"] = "wald") -> pd.DataFrame:
        """Return each parameter's estimate, standard error and confidence limits.

        Args:
            level: The confidence level.
            method: "wald" is symmetric on the fitting scale (in logs, for a positive parameter). "profile"
                follows the likelihood itself: slower, and better for few failures.

        A fixed parameter has no error. One that is not identifiable has an infinite one.
        """
        position(method, ("wald", "profile"), "method")
        normal_quantile(level)
        slots = {name: slot for name, slot in self.model._slots.items() if slot.declared.fitted}
        rows = [(slot.value, *self._limits(name, level, method)) for name, slot in slots.items()]
        index = pd.Index(list(slots), name="parameter")
        return pd.DataFrame(rows, index=index, columns=["estimate", "standard_error", "lower", "upper"])

    def interval(
        self, quantity: str, at: ArrayLike | None = None, cause: object = None, level: float = 0.95
    ) -> tuple[Values, Values]:
        """Return confidence limits that stay in the quantity's range, by the delta method.

        Args:
            quantity: "cdf", "quantile", "mean", "incidence" or "cause_probability".
            at: The times for "cdf" and "incidence"; the probabilities for "quantile".
            cause: The cause for "incidence" and "cause_probability". With the others, it asks for that
                risk acting alone.
            level: The confidence level.

        Example:
            >>> import crwidgets as cr
            >>> fit = cr.fit(cr.LifeData([12, 20, 25, 31, 44, 58]), cr.Weibull)
            >>> [round(limit) for limit in fit.interval("quantile", 0.1)]
            [6, 30]
        """
        if not isinstance(self.data, LifeData):
            raise ValueError("interval needs a fit to life data; for an event history, use intervals()")
        position(quantity, _QUANTITIES, "quantity")
        if (at is None) != (quantity in ("mean", "cause_probability")):
            raise ValueError(f"quantity {quantity!r} {'needs' if at is None else 'takes no'} argument at")
        if cause is None and quantity in ("incidence", "cause_probability"):
            raise ValueError(f"quantity {quantity!r} needs a cause, one of {listing(self.model.causes)}")
        points = np.zeros(()) if at is None else as_times(at, "at")
        points = as_floats(points, "at", 0, 1) if quantity == "quantile" else points
        linked = _linked(quantity, points.ravel(), cause, self.model)
        with np.errstate(over="ignore"):
            limits = np.exp(self._normal.band(linked, self.model, level))
        low, high = limits if quantity in ("quantile", "mean") else -np.expm1(-limits)
        return shaped(low, points), shaped(high, points)

    def summary(self) -> Summary:
        """Return the criteria, the estimates with 95% intervals, and the notes, as text."""
        table = self.intervals().to_string(float_format="{:.6g}".format, index_names=False)
        summary = Summary("\n".join([*self._heading(), table, *self.notes]))
        summary.html = self._repr_html_()
        return summary

    def verdict(self, tolerance: float = 0.05) -> Verdict:
        """Say whether one Weibull would give the lives of this model to within a fraction ``tolerance``."""
        from .verdict import verdict  # which itself makes fits

        return verdict(self, tolerance)

    @property
    def _size(self) -> int:
        """The number of free parameters."""
        return len(self._problem.scale.leaders)

    @cached_property
    def _normal(self) -> Normal:
        scale, summit = self._problem.scale, self._summit
        if summit is None:
            z = scale.coordinates(self.model.parameters)
            surface = self._problem.surface()
            surface.lower, surface.upper = np.full_like(z, -np.inf), np.full_like(z, np.inf)
            with np.errstate(all="ignore"):
                summit = Summit(z, self.loglik, surface.information(z))
        return Normal(scale, summit)

    def _profile(self, name: str) -> Profile:
        if name not in self._profiles:
            error = self._normal.errors[name][1]
            self._profiles[name] = Profile(self._problem, self.model, self.loglik, name, error)
        return self._profiles[name]

    def _thin_parts(self) -> list[str]:
        """Notes on causes that were never recorded and that explain only a few failures."""
        problem = self._problem
        if not problem.likelihood or problem.known.all():
            return []
        rows = problem.rows._rows(problem.rows.failed)
        rates = self.model._at(np.log(rows.time)).log_rates
        shares = log_shares(
            np.where(problem.open[problem.rows._codes[problem.rows.failed]].T, rates, -np.inf)
        )
        return [
            f"{cause!r} accounts for only about {failures:.1f} of the failures, so it may be a chance "
            "cluster rather than a cause, and its Wald intervals are too narrow."
            for cause, failures, known in zip(
                self.model.causes, np.exp(shares) @ rows.count, problem.known, strict=True
            )
            if failures < 5 and not known
        ]

    def _is_vague(self, name: str) -> bool:
        """Whether a copula's parameter could be anything from its weakest to a strong value."""
        if not isinstance(owner(self.model, name), Copula):
            return False
        link = self._problem.scale.links[name]
        weakest = max(link.declared.lower, 0.0)
        ends = [link.coordinate(value) for value in (weakest, min(weakest + 5, link.declared.upper))]
        cut = normal_quantile(0.95) ** 2 / 2
        return name not in self._normal.unidentified and all(self._profile(name).drop(u) < cut for u in ends)

    def _limits(self, name: str, level: float, method: str) -> tuple[float, float, float]:
        """A parameter's standard error and confidence limits."""
        value, normal, width = self.model._slots[name].value, self._normal, normal_quantile(level)
        if name not in normal.errors or (not normal.errors[name][1] and name not in normal.boundary):
            return 0.0, value, value
        (error, linked), link = normal.errors[name], self._problem.scale.links[name]
        if name in normal.boundary:
            # Half of the null law of the likelihood ratio lies at 0, so the cut is the one-sided one.
            reach = np.subtract(*self._profile(name).interval(float(special.ndtri(0.95)) ** 2 / 2))
            cut = max(float(special.ndtri(level)), 1e-3) ** 2 / 2
            return float(abs(reach) / special.ndtri(0.95)), *self._profile(name).interval(cut)
        if method == "profile":
            return error, *self._profile(name).interval(width**2 / 2)
        ends = np.clip(link.coordinate(value) + linked * np.array([-width, width]), link.floor, link.ceiling)
        low, high = sorted(link.within(end) for end in ends)
        return error, low, high

    def _log_H_band(self, x: Array, level: float = 0.95) -> tuple[Array, Array]:
        """Pointwise confidence limits for ln H at log times ``x``."""
        return self._normal.band(lambda model: model._at(x).log_H, self.model, level)

    def _draw_models(self, n: int, rng: Seed = None) -> list[Any]:
        """Models drawn from the normal approximation on the fitting scale."""
        return self._normal.draw(as_count(n, "n", 1), np.random.default_rng(rng))

    def _refit(self, model: Any = None, data: Any = None) -> Fit:
        """Fit another model or other data, keeping whatever is fixed or tied and still exists."""
        from .fitting import fit  # which builds this class

        model = self.model if model is None else model
        names = getattr(model, "_slots", ())
        fixed = [name for name in self._fixed if name in names]
        groups = [[name for name in group if name in names] for group in self._tied]
        tied = [group for group in groups if len(group) > 1]
        return fit(self.data if data is None else data, model, fixed=fixed or None, tied=tied or None)

    def _code(self, prefix: str = "") -> str:
        """Python that makes this fit again from a variable named ``data``."""
        fixed = {name: self.model._slots[name].value for name in self._fixed}
        options = f", fixed={source(fixed)}" * bool(fixed) + f", tied={list(self._tied)!r}" * bool(self._tied)
        return f"{prefix}fit(data, {source(self._families or self.model, prefix)}{options})"

    def _heading(self) -> list[str]:
        rows = self._problem.rows
        what = "units" if isinstance(self.data, LifeData) else "records"
        return [
            f"Fit of {self._size} parameter{'s' * (self._size != 1)} to {rows.n:,} {what} "
            f"({self._problem.events:,.0f} failed)",
            f"log-likelihood {self.loglik:.3f}, AICc {self.aicc:.2f}, BIC {self.bic:.2f}",
        ]

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (self._problem, self.model, self.loglik, self._summit, self._families)

    def __repr__(self) -> str:
        return "\n".join([*self._heading(), repr(self.model), *self.notes])

    def _repr_html_(self) -> str:
        title, criteria = self._heading()
        table = self.intervals().rename(columns={"lower": "lower 95%", "upper": "upper 95%"})
        cells = table.to_html(float_format="{:.5g}".format, index_names=False, border=0)
        notes = "".join(f"<div>{escape(note)}</div>" for note in self.notes)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><b>{title}</b><div>{criteria}</div>'
            f'<div style="display:inline-block">{cells}</div>{notes}</div>'
        )


class Summary(str):
    """Text that shows without quotes, and as a table in a notebook."""

    html = ""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html


def _linked(quantity: str, at: Array, cause: object, fitted: Any) -> Callable[[Any], Array]:
    """A quantity as a function of the model, on an unbounded scale: its log, or ln(−ln(1 − p))."""
    if cause is not None:
        cause = fitted.causes[cause_index(cause, fitted.causes)]
        if quantity in ("cdf", "quantile", "mean") and not hasattr(fitted, "marginal"):
            raise ValueError(f"{type(fitted).__name__} has no margins, so {quantity!r} takes no cause")

    def linked(model: Any) -> Array:
        if quantity in ("incidence", "cause_probability"):
            chance = (
                model.incidence(at, cause) if quantity == "incidence" else [model.cause_probability(cause)]
            )
            return log_H_at(np.asarray(chance))
        life = model if cause is None else model.marginal(cause)
        if quantity == "mean":
            return np.log([life.mean()])
        return np.asarray(np.log(life.cumulative_hazard(at) if quantity == "cdf" else life.quantile(at)))

    return linked
