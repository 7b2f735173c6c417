"""Write docs/reference.md from the code: `python -m tests.reference`."""

import inspect
from pathlib import Path

import crwidgets as cr
from crwidgets.models.core.model import Model

PAGE = Path(__file__).parents[1] / "docs" / "reference.md"
INTRODUCTION = """# Reference

This page lists every public name by task. Write `import crwidgets as cr`, and `help(cr.fit)` for the whole
text of any of them. `cr.__version__` is the version. A class without arguments here is one that you receive
and do not build. The page is generated from the code by `python -m tests.reference`.
"""
#: Each task, and the modules whose names serve it. The longest match wins.
TASKS = {
    "Read and keep data": "data storage",
    "Describe one way to fail": "models.core models.families models.examples",
    "Combine risks": "models.risks",
    "Model systems and processes": "models.systems models.processes",
    "Fit, check and compare": "inference",
    "Decide": "inference.decisions inference.warranty",
    "Estimate without a model": "inference.nonparametric inference.groups",
    "Use covariates": "inference.hazards inference.life_regression",
    "Judge one pooled Weibull": "inference.pooling",
    "Plan a test": "inference.planning",
    "Explore, draw and report": "plots widgets reporting",
    "Teach": "course",
}
#: Classes that users build or subclass, besides the models.
BUILT = ("LifeData", "EventHistory")


def task_of(thing):
    module = getattr(thing, "__module__", thing.__name__).removeprefix("crwidgets.")
    matches = [
        (len(part), task)
        for task, parts in TASKS.items()
        for part in parts.split()
        if module.startswith(part)
    ]
    return max(matches)[1]


def arguments(thing):
    """The signature without its annotations."""
    found = []
    for one in inspect.signature(thing).parameters.values():
        default = one.default
        if inspect.isclass(default) and default is not one.empty:
            default = type("Name", (), {"__repr__": lambda _, name=default.__name__: name})()
        if " at 0x" in repr(default):
            default = ...
        if one.name != "self" and not one.name.startswith("_"):
            found.append(one.replace(annotation=one.empty, default=default))
    return str(inspect.Signature(found)).replace("Ellipsis", "...").replace("<factory>", "...")


def row(label, thing, called):
    line = " ".join(inspect.getdoc(thing).split("\n\n")[0].replace("``", "`").split())
    cells = (f"`{label}{arguments(thing) if called else ''}`", line)
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def members(name, kind):
    """The methods and properties of a class, but for those that it has from another public class."""
    public = [getattr(cr, other) for other in cr.__all__ if other != name]
    inherited = {member for base in kind.__mro__[1:] if base in public for member in dir(base)}
    ours = [base for base in kind.__mro__ if base.__module__.startswith("crwidgets")]
    for member in sorted({member for base in ours for member in vars(base)} - inherited):
        found = inspect.getattr_static(kind, member)
        found = getattr(found, "__func__", found)
        described = inspect.isfunction(found) or hasattr(found, "fget") or hasattr(found, "func")
        if (
            described
            and member[0] != "_"
            and member not in ("heading", "summary", "to_frame")
            and inspect.getdoc(found)
        ):
            yield row(f"{name}.{member}", found, inspect.isfunction(found))


def rows(name):
    thing = getattr(cr, name)
    if inspect.ismodule(thing):
        yield row(name, thing, called=False)
        for inner, function in inspect.getmembers(thing, inspect.isfunction):
            if function.__module__ == thing.__name__ and inner[0] != "_":
                yield row(f"{name}.{inner}", function, called=True)
    elif inspect.isclass(thing):
        yield row(
            name, thing, called=name in BUILT or (issubclass(thing, Model) and arguments(thing) != "()")
        )
        yield from members(name, thing)
    else:
        yield row(name, thing, called=True)


def text():
    names = sorted(cr.__all__, key=lambda name: (name[0].isupper(), name.lower()))
    sections = [
        INTRODUCTION,
        "Every result has `notes`, `summary()` and `to_frame()`, and shows as a table in a notebook.\n",
    ]
    for task in TASKS:
        lines = [line for name in names if task_of(getattr(cr, name)) == task for line in rows(name)]
        sections.append("\n".join([f"## {task}", "", "| Name | What it is |", "|---|---|", *lines, ""]))
    return "\n".join(sections)


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
