"""All the views, and which of them a scene offers and opens with."""

import importlib
import pkgutil
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from ..arguments import position
from ..models.core.lifetime import Lifetime
from ..models.core.papers import paper_named
from . import views
from .scene import Choice, Dial, Scene, View
from .views import curves, probability


@cache
def _views() -> tuple[View, ...]:
    """The ``VIEWS`` of every module in the folder ``views``, the standard ones first."""
    found = [
        importlib.import_module(f"{views.__name__}.{m.name}") for m in pkgutil.iter_modules(views.__path__)
    ]
    return tuple(
        view for m in dict.fromkeys([probability, curves, *found]) for view in getattr(m, "VIEWS", ())
    )


def offered(scene: Scene) -> dict[str, View]:
    """The views that apply to a scene, by name."""
    return {view.name: view for view in _views() if view.applies(scene)}


def chosen(scene: Scene, names: Sequence[str] | str | None) -> list[View]:
    """The named views or, by default, the featured ones with standard plots to fill their row.

    Data open without the standard plots, since the first question is how the model meets them.
    """
    available = offered(scene)
    if not available:
        raise ValueError(
            f"there is no plot for {scene.subject!r:.80}; give a model, a fit, LifeData or an estimate"
        )
    if names is None:
        names = [name for name, view in available.items() if view.featured(scene)] or [next(iter(available))]
        if isinstance(scene.subject, Lifetime) and scene.data is None:
            names += _filling(scene, [available[name] for name in names[1:]])
    names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not names:
        raise ValueError("plots must name at least one plot")
    return [list(available.values())[position(name, available, "plot")] for name in names]


def _filling(scene: Scene, own: list[View]) -> list[str]:
    """The standard plots that complete the row of a model's own views."""
    several = len(scene.model.causes) > 1
    if not own:
        return ["slope", "hazard", "incidence", "density"] if several else ["slope", "hazard", "density"]
    if any(view.wide for view in own) or len(own) >= 3:
        return []
    last = "incidence" if several else "density"
    return ["hazard", last] if len(own) == 1 else [last]


def controls_of(views: Sequence[View], scene: Scene) -> dict[str, Dial | Choice]:
    """The views' own controls, by name."""
    found: dict[str, Dial | Choice] = {}
    for control in (control for view in views for control in view.controls(scene)):
        found.setdefault(control.name, control)
    return found


def initial(control: Dial | Choice) -> float | str:
    """The value that a control starts on."""
    return control.value if isinstance(control, Dial) else control.options[0]


def checked(control: Dial | Choice, value: Any) -> float | str:
    """Return a control's value, or raise an error that names it."""
    if isinstance(control, Dial):
        number = control.declared.check(control.name, value)
        return float(round(number)) if control.whole else number
    return control.options[position(value, control.options, control.name)]


def checked_scene(scene: Scene, shown: Sequence[View] = ()) -> Scene:
    """The scene, once its paper and its settings are known to make sense."""
    available = controls_of(list(offered(scene).values()), scene) | controls_of(shown, scene)
    for name in scene.controls:
        position(name, available, "setting")
    settings = {name: checked(available[name], value) for name, value in scene.controls.items()}
    return with_settings(replace(scene, paper=paper_named(scene.paper).name), settings)


def with_settings(scene: Scene, settings: Mapping[str, Any]) -> Scene:
    """The scene with these values of its controls, and with the subject that they make."""
    scene = replace(scene, controls={**scene.controls, **settings})
    for view in _views():
        if view.revise and view.applies(scene):
            return replace(scene, subject=view.revise(scene.given, scene.controls))
    return scene


def with_controls(scene: Scene, shown: Sequence[View]) -> Scene:
    """The scene with a value for each control of these views."""
    values = dict(scene.controls)
    for name, control in controls_of(shown, scene).items():
        still_offered = isinstance(control, Dial) or values.get(name) in control.options
        if name not in values or not still_offered:
            values[name] = initial(control)
    return replace(scene, controls=values)
