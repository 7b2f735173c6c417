"""Python that rebuilds a widget's present state."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...data.history import EventHistory
from ...data.lifedata import LifeData
from ...data.source import data_source
from ...inference.estimation.source import maximum_behind
from ...models.core.model import source
from .base import State
from .model import ModelState


class Script(NamedTuple):
    """Statements that may use the variable ``data``, and then a call of ``cr.explore``."""

    data: LifeData | EventHistory | None
    statements: list[str]
    call: str

    def text(self) -> str:
        """The whole program."""
        lines = ["import crwidgets as cr", *([] if self.data is None else data_source(self.data))]
        if any("scipy.stats." in statement for statement in self.statements):
            lines.insert(0, "import scipy.stats")
        imports = sorted(line for line in lines if line.startswith("import "))
        return "\n".join([*imports, "", *lines[len(imports) :], *self.statements, self.call, ""])


def result_script(state: State, options: Mapping[str, Any]) -> Script:
    """A program whose variable ``result`` is the result on show."""
    subject = state.scene.subject
    # The data of a weighted fit hold its weights too, but the call gives those apart.
    maximum = maximum_behind(subject)
    is_weighted = maximum is not None and maximum.problem.weights is not None
    data = maximum.problem.data if maximum and is_weighted else getattr(subject, "data", None)
    return Script(data, [f"result = {source(subject, 'cr.')}"], _call("result", state.settings(), options))


def model_script(state: ModelState, options: Mapping[str, Any], selects: bool) -> Script:
    """A program whose variable ``model`` is the model on show.

    An explorer that ``selects`` a cause when it opens must be told if none is selected.
    """
    scene, fitting, settings = state.scene, state.fitting, state.settings()
    name = "whole" if state.off else "model"
    statements = [f"{name} = {source(state.whole, 'cr.')}"]
    if state.off:
        statements.append(f"model = whole.without({', '.join(map(repr, sorted(state.off)))})")
    if selects and not state.is_blank:
        settings.setdefault("selected", None)
    # The call opens on these data, on this model and with these locks. Settings make up the difference.
    data: LifeData | EventHistory | None = fitting.evidence.given if fitting else None
    arguments, opens_on, opens_locked = f"{name}, data" if fitting else name, state.whole, False
    if fitting and (shortfall := fitting.evidence.shortfall):
        data, arguments, opens_on = shortfall.data, "data", shortfall.model
        if not (shortfall.causes or state.is_blank):  # The guess stays out of sight until a model is set.
            settings["model"] = _Variable(name)
    elif scene.fit:
        statements.append(f"fit = {source(scene.fit, 'cr.')}")
        arguments, opens_on, opens_locked = "fit", scene.fit.model, True
    if opens_on != state.whole:
        settings["model"] = _Variable(name)
    if state.locked and not opens_locked:
        settings["locked"] = sorted(state.locked)
    options = {**options, "span": scene.span, "others": state.others or None}
    return Script(data, statements, _call(arguments, settings, options))


class _Variable(str):
    def __repr__(self) -> str:
        return str(self)


def _call(arguments: str, settings: Mapping[str, Any], options: Mapping[str, Any]) -> str:
    keywords = {**options, "settings": settings or None}
    given = (f"{name}={source(value, 'cr.')}" for name, value in keywords.items() if value is not None)
    return f"cr.explore({', '.join([arguments, *given])})"
