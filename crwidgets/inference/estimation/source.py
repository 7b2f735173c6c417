"""The maximum behind a result, and Python that finds it again."""

from collections.abc import Mapping
from typing import Any

from ...models.core.model import source
from .maximum import Maximum


def maximum_behind(result: object) -> Maximum | None:
    """The maximum that a result holds or was drawn from, if there is just one."""
    return getattr(result, "_maximum", None) or getattr(getattr(result, "fit", None), "_maximum", None)


def fit_source(maximum: Maximum, families: Any, prefix: str) -> str:
    """The call of `fit` on a variable named ``data``. With no ``families``, it starts from the estimate."""
    problem, findings = maximum.problem, maximum.findings
    arguments = ["data", _model_source(families or maximum.model, prefix)]
    if problem.fixed:
        values = {name: maximum.model.parameters[name] for name in problem.fixed}
        arguments.append(f"fixed={source(values)}")
    if problem.tied:
        arguments.append(f"tied={list(problem.tied)!r}")
    if problem.weights is not None:
        arguments.append(f"weights={problem.weights.tolist()!r}")
    if problem.prior:
        arguments.append(f"prior={source(problem.prior)}")
    if findings.method != "likelihood":
        arguments.append(f"method={findings.method!r}, ranks={findings.ranks!r}")
    return f"{prefix}fit({', '.join(arguments)})"


def _model_source(model: Any, prefix: str) -> str:
    if isinstance(model, list | tuple):
        return f"[{', '.join(source(family, prefix) for family in model)}]"
    if isinstance(model, Mapping):
        items = (f"{cause!r}: {_model_source(one, prefix)}" for cause, one in model.items())
        return "{" + ", ".join(items) + "}"
    return source(model, prefix)
