"""The state of an explorer of a lifetime model, and each change that its controls can make."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...arguments import as_count, position
from ...inference.fit import Fit
from ...models.core.lifetime import Lifetime, as_lifetime, parts_of
from ...models.core.parameters import Parameter
from ...plots.bands import CONFIDENCES, Confidence
from ...plots.readouts import Fact
from ...plots.scene import Scene, View
from ...plots.staging import colour_order, fitting_span, out_of_view
from .base import State
from .edits import as_risks, with_line
from .fitting import Evidence, Fitting, Shortfall
from .groups import structure

_PERCENT = Parameter("B", "percentage failed", 0, 100)
_WHOLE = "with every risk"


@dataclass(frozen=True, eq=False)
class ModelState(State):
    """A model as the user has set it. The scene's subject is the model less its unticked risks.

    Attributes:
        whole: The model with its unticked risks.
        fitting: How it stands to the data, if there are any.
        off: The names of the unticked risks.
        percent: The percentage failed at the B-life.
        confidence: The kind of limits in the band and the read-outs.
        order: The order of the table of causes, once it has been sorted.
        doubted: A fit for which the user has asked to try other families.
    """

    SETTINGS = ("model", "locked", "without", "percent", "limits", "gather", "selected", "order", "zoom")

    whole: Lifetime
    fitting: Fitting | None
    off: frozenset[str] = frozenset()
    percent: float = 10.0
    confidence: Confidence = Confidence()  # noqa: RUF009
    order: tuple[str, ...] = ()
    doubted: Fit | None = None

    @classmethod
    def opening(cls, scene: Scene, views: Sequence[View], shortfall: Shortfall | None) -> Self:
        """The state in which a scene opens."""
        fitting = None if scene.data is None else Fitting.opening(Evidence(scene, shortfall), scene.fit)
        return cls(scene, tuple(views), scene.model, fitting)

    @cached_property
    def structure(self) -> tuple[object, ...]:
        """What stays the same while only the model's numbers change."""
        return structure(self.whole)

    @property
    def layout(self) -> tuple[object, ...]:
        """What decides which plots and controls there are."""
        return self.views, self.structure, self.off, self.scene.gathered, self.scene.fit, self.is_blank

    @property
    def is_blank(self) -> bool:
        """Whether the model is a mere guess, which is kept out of sight until the user asks for it."""
        return self.fitting is not None and self.fitting.blank

    @property
    def is_at_fit(self) -> bool:
        """Whether the model on show is the fit itself, which alone has a check and limits."""
        return self.scene.fit is not None and self.scene.fit.model == self.scene.model

    @property
    def locked(self) -> frozenset[str]:
        """The parameters that a fit holds where they are."""
        return frozenset(self.fitting.locks.keys() & self.whole.parameters if self.fitting else ())

    @property
    def unfitted(self) -> Mapping[str, int]:
        """The causes that were left out for want of an estimate, with their failures."""
        return self.fitting.evidence.unfitted if self.fitting else {}

    @cached_property
    def likelihood(self) -> list[Fact]:
        """The log-likelihood of the model on show, against its maximum."""
        return self.fitting.facts(self.scene.model) if self.fitting else []

    def needs_axes(self, before: Self | None) -> bool:
        """Whether the axes of an earlier state no longer serve."""
        return super().needs_axes(before) or (before is not None and before.is_blank != self.is_blank)

    def in_order(self, names: Iterable[str]) -> list[str]:
        """Names in the order of the table of causes."""
        places = {name: place for place, name in enumerate(self.order)}
        return sorted(names, key=lambda name: places.get(name, len(places)))

    def by_share(self) -> list[str]:
        """The causes on show, the likeliest first."""
        order = np.argsort(-self.scene.probabilities, kind="stable")
        return [self.scene.model.causes[j] for j in order]

    # Changes of the model.

    def with_value(self, name: str, value: Any) -> Self:
        """Set a parameter, as its slider does. Of the locked values, only those tied to it move with it."""
        names = self.fitting.with_ties(name) if self.fitting and name in self.locked else [name]
        values = {one: value for one in names if one == name or one in self.locked}
        return self._moved_to(self.whole.replace(values), values)

    def with_line(self, name: str, mu: float, sigma: float) -> Self:
        """Move a straight part as its handles do. Not even rounding error reaches a locked value."""
        whole = with_line(self.whole, name, mu, sigma)
        return self._with(
            self.fitting.held_in(whole) if self.locked and self.fitting else whole, self.off, self.fitting
        )

    def _moved_to(self, whole: Lifetime, meant: Collection[str]) -> Self:
        """Take other numbers. Of the locked ones, only those that are ``meant`` to may change."""
        for name in self.locked.difference(meant):
            if whole.parameters[name] != self.whole.parameters[name]:
                raise ValueError(f"that would move {name}, which is locked")
        return self._with(whole, self.off, self.fitting and self.fitting.following(whole))

    def with_model(self, model: Lifetime) -> Self:
        """Show exactly this model. If it is the one on show with other numbers, unticked risks stay."""
        if structure(model) == structure(self.scene.model):
            whole = self.whole.replace(model.parameters) if self.off else model
            return self._moved_to(whole, whole.parameters)
        fitting = self.fitting and self.fitting.following(model)
        if fitting and structure(model) != self.structure:
            fitting = fitting.refitted(model)
        return self._with(model, frozenset(), fitting)

    def restructured(self, whole: Lifetime, off: frozenset[str] | None = None) -> Self:
        """Take another structure, with every locked value that it can hold, and fit that afresh."""
        off = self.off if off is None else off
        if self.fitting is None or structure(whole) == self.structure:
            return self._with(whole, off, self.fitting)
        return self._refitted(self.fitting, self.fitting.held_in(whole), off)

    def with_locked(self, names: Collection[str]) -> Self:
        """Lock these parameters at their present values, unlock the others, and fit afresh."""
        names = [names] if isinstance(names, str) else names
        for name in names:
            position(name, self.whole.parameters, "parameter")
        if set(names) == self.locked:
            return self
        if self.fitting is None:
            raise ValueError("a lock is for a fit, but there are no data; use explore(model, data)")
        fitting = self.fitting.locking(self.whole, names)
        return self._refitted(fitting, fitting.held_in(self.whole), self.off)

    def without(self, off: Collection[str]) -> Self:
        """Untick these risks, and tick the others."""
        off = [off] if isinstance(off, str) else off
        for cause in off:
            position(cause, self.whole.causes, "cause")
        return self._with(self.whole, frozenset(off), self.fitting)

    def fitted(self) -> Self:
        """Move to the maximum-likelihood fit of the present structure."""
        fitting = self.fitting
        if fitting is None:
            raise ValueError("there are no data to fit; use explore(model, data)")
        if not fitting.serves(self.whole):
            fitting = fitting.refitted(self.whole)
        if fitting.best is None:
            raise ValueError(fitting.reason)
        return self._with(fitting.best.model, frozenset(), replace(fitting, revealed=True))

    def with_fit(self, fit: Fit) -> Self:
        """Move to this fit of the same data, which holds the same values."""
        assert self.fitting is not None
        return self._with(fit.model, frozenset(), replace(self.fitting, best=fit))

    def _refitted(self, fitting: Fitting, whole: Lifetime, off: frozenset[str]) -> Self:
        """The sliders follow the new fit if they were at the old one."""
        follows = fitting.is_followed_by(self.whole)
        fitting = fitting.refitted(whole)
        if follows and fitting.best is not None:
            return self._with(fitting.best.model, off, replace(fitting, revealed=True))
        return self._with(whole, off, fitting)

    def _with(self, whole: Lifetime, off: frozenset[str], fitting: Fitting | None) -> Self:
        """Every change of the model ends here."""
        before, off = self.scene, off & set(whole.causes)
        model = as_risks(whole).without(*off) if off else whole
        remains = before.selected in whole.causes or before.selected in parts_of(whole)
        scene = replace(
            before,
            subject=model,
            fit=fitting.shown if fitting else None,
            names=colour_order(before.names, whole),
            others={**self.others, _WHOLE: whole} if off else self.others,
            selected=before.selected if remains else None,
            gathered=before.gathered & set(model.causes),
        )
        if out_of_view(scene) and not scene.zoom:
            scene = replace(scene, span=fitting_span(scene))
        if fitting and fitting.blank:
            fitting = replace(fitting, blank=False)
        state = replace(self, scene=scene, whole=whole, off=off, fitting=fitting)
        if state.layout == self.layout and all(view.applies(scene) for view in self.views):
            return state
        return state.showing_what_applies()

    # Changes of what is shown of it.

    def selecting(self, cause: str | None) -> Self:
        """Let a cause stand out, or none."""
        if cause is not None:
            position(cause, dict.fromkeys([*self.whole.causes, *parts_of(self.whole)]), "cause")
        state = self.with_scene(selected=cause, gathered=self.scene.gathered - {cause})
        return state._with(self.whole, self.off, self.fitting)

    def gathering(self, minor: Collection[str]) -> Self:
        """Draw these causes as one."""
        for cause in minor:
            position(cause, self.scene.model.causes, "cause")
        selected = self.by_share()[0] if self.scene.selected in minor else self.scene.selected
        state = self.with_scene(gathered=frozenset(minor), selected=selected)
        return state._with(self.whole, self.off, self.fitting)

    def minor_causes(self, keep: int | None) -> list[str]:
        """All but the ``keep`` likeliest causes, if that is more than one."""
        minor = [] if keep is None else self.by_share()[as_count(keep, "keep", 1) :]
        return minor if len(minor) > 1 else []

    def sorted_by(self, order: Sequence[str]) -> Self:
        """List the causes in this order or, if they already are, in the reverse one."""
        return replace(self, order=tuple(order[::-1] if tuple(order) == self.order else order))

    def with_percent(self, percent: Any) -> Self:
        """Read out another B-life."""
        return replace(self, percent=_PERCENT.check("the B-life's percentage", percent))

    def with_limits(self, kind: str) -> Self:
        """Show another kind of limits, such as "90% bound"."""
        position(kind, CONFIDENCES, "kind of limits")
        return replace(self, confidence=CONFIDENCES[kind])

    # As arguments of `explore`.

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        """Make the changes that the keys of `SETTINGS` name."""
        changes: dict[str, Any] = {
            "model": lambda state, model: state.with_model(as_lifetime(model, "settings['model']")),
            "locked": ModelState.with_locked,
            "without": ModelState.without,
            "percent": ModelState.with_percent,
            "limits": ModelState.with_limits,
            "gather": ModelState.gathering,
            "selected": ModelState.selecting,
            "order": lambda state, order: replace(state, order=tuple(order)),
        }
        state = super().with_settings(settings)
        for name, change in changes.items():
            if name in settings:
                state = change(state, settings[name])
        return state

    def settings(self) -> dict[str, Any]:
        """What gives this state when its model is explored afresh. The locks go with the fit."""
        own = {
            "without": sorted(self.off),
            "percent": self.percent != ModelState.percent and self.percent,
            "limits": self.confidence != Confidence() and str(self.confidence),
            "gather": sorted(self.scene.gathered),
            "selected": self.scene.selected,
            "order": list(self.order),
        }
        return super().settings() | {name: value for name, value in own.items() if value}

    @property
    def others(self) -> dict[str, Lifetime]:
        """The lifetimes that were given for comparison."""
        return {label: life for label, life in self.scene.others.items() if label != _WHOLE}
