"""The one immutable value that a widget shows. A control makes a new one; nothing else changes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from ...models.core.parameters import Parameter
from ...plots.catalog import checked, chosen, controls_of, offered, with_controls, with_settings
from ...plots.scene import Choice, Dial, Scene, View
from ...plots.staging import fitting_span, zoomed

_CURSOR = Parameter("t", "cursor")
_FIELDS = [field.name for field in fields(Scene)]


@dataclass(frozen=True, eq=False)
class State:
    """A scene and the views of it that are on show. Plots, words, files and code all come from this."""

    #: The keys of ``settings=`` that `with_settings` takes. Any other key names a view's control.
    SETTINGS: ClassVar[tuple[str, ...]] = ("zoom",)

    scene: Scene
    views: tuple[View, ...]

    @property
    def plots(self) -> list[str]:
        """The names of the views, the large one first."""
        return [view.name for view in self.views]

    @property
    def controls(self) -> dict[str, Dial | Choice]:
        """The views' own controls, by name."""
        return controls_of(self.views, self.scene)

    @property
    def layout(self) -> tuple[object, ...]:
        """What decides which plots and controls there are."""
        return (self.views,)

    def views_changed(self, before: Self) -> Sequence[View]:
        """The views that do not look as they did in an earlier state with the same layout."""
        scene, old = self.scene, before.scene
        changed = {name for name in _FIELDS if getattr(scene, name) is not getattr(old, name)}
        if changed <= {"cursor"}:
            return [view for view in self.views if changed and view.uses_cursor]
        if changed == {"controls"}:
            moved = self._moved(before)
            return [view for view in self.views if moved & controls_of([view], scene).keys()]
        return self.views

    def needs_axes(self, before: Self | None) -> bool:
        """Whether the axes of an earlier state no longer serve. They hold still while a slider moves."""
        if before is None:
            return True
        scene, old = self.scene, before.scene
        if (scene.span, scene.zoom, scene.paper) != (old.span, old.zoom, old.paper):
            return True
        return any(isinstance(self.controls.get(name), Choice) for name in self._moved(before))

    def _moved(self, before: Self) -> set[str]:
        """The views' controls that have another value than they had."""
        old = before.scene.controls
        return {name for name, value in self.scene.controls.items() if old.get(name, value) != value}

    def with_scene(self, **changes: Any) -> Self:
        """The state with some fields of its scene replaced."""
        return replace(self, scene=replace(self.scene, **changes))

    def showing(self, plots: Sequence[str] | None) -> Self:
        """The state with these plots on show or, for None, the usual ones."""
        views = tuple(chosen(self.scene, plots))
        return replace(self, scene=with_controls(self.scene, views), views=views)

    def showing_what_applies(self) -> Self:
        """The state without the plots that have nothing to say about its scene."""
        available = offered(self.scene)
        return self.showing([name for name in self.plots if name in available] or None)

    def with_controls(self, values: Mapping[str, Any]) -> Self:
        """The state with new values for some of its views' controls."""
        declared = self.controls
        settings = {name: checked(declared[name], value) for name, value in values.items()}
        return replace(self, scene=with_settings(self.scene, settings))

    def with_cursor(self, t: Any) -> Self:
        """The state with the time cursor moved."""
        return self.with_scene(cursor=_CURSOR.check("cursor", t))

    def zoomed(self, start: float, end: float) -> Self:
        """The state with only these times on show."""
        return replace(self, scene=zoomed(self.scene, start, end))

    def unzoomed(self) -> Self:
        """The state with a time axis that suits its subject."""
        return self.with_scene(span=fitting_span(self.scene), zoom=None)

    def with_settings(self, settings: Mapping[str, Any]) -> Self:
        """Make the changes that the keys of `SETTINGS` name."""
        if "zoom" not in settings:
            return self
        if np.shape(settings["zoom"]) != (2,):
            raise ValueError(f"settings['zoom'] must be two times, not {settings['zoom']!r}")
        return self.zoomed(*settings["zoom"])

    def settings(self) -> dict[str, Any]:
        """The argument ``settings=`` that gives this state when its subject is explored afresh."""
        values = {name: self.scene.controls[name] for name in self.controls}
        return values | ({"zoom": self.scene.zoom} if self.scene.zoom else {})
