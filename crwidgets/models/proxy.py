"""The independent proxy of a model, and its margins."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field
from functools import cached_property

from ..arguments import Array
from ..data.causes import cause_index
from .lifetime import Lifetime
from .logs import Hazards
from .model import INLINE
from .quadrature import log_cumulative


class ProxyMargin(Lifetime):
    """The lifetime whose hazard is one cause-specific hazard of a model. It may never fail."""

    model: Lifetime = field(kw_only=False, metadata=INLINE)
    cause: str = field(kw_only=False)

    def _evaluate(self, x: Array) -> Hazards:
        j = self.model.causes.index(self.cause)

        def log_rate(u: Array) -> Array:
            return self.model._evaluate(u).log_rates[j : j + 1]

        return Hazards(log_cumulative(log_rate, x, self.model._knots)[0], log_rate(x))

    def _code(self, prefix: str = "") -> str:
        return f"{self.model._code(prefix)}.independent_proxy().marginal({self.cause!r})"


class IndependentProxy(Lifetime):
    """Independent risks with the cause-specific hazards of another model."""

    model: Lifetime = field(kw_only=False, metadata=INLINE)

    @property
    def causes(self) -> tuple[str, ...]:
        """The causes of the original model."""
        return self.model.causes

    def marginal(self, cause: object) -> Lifetime:
        """Return the margin exp(−Λ_j) that an assumption of independence gives to ``cause``."""
        return self._parts[self.causes[cause_index(cause, self.causes)]]

    def independent_proxy(self) -> Lifetime:
        """Return this model, whose risks are already independent."""
        return self

    @cached_property
    def _parts(self) -> Mapping[str, Lifetime]:
        return {cause: ProxyMargin(self.model, cause) for cause in self.causes}

    def _evaluate(self, x: Array) -> Hazards:
        return self.model._evaluate(x)

    def _code(self, prefix: str = "") -> str:
        return f"{self.model._code(prefix)}.independent_proxy()"
