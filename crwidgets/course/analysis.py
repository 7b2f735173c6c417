"""The analysis notebook for a user's file.

Every step is tried before it is written, so the notebook holds plain code that runs, and says in words
what these data do not allow.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nbformat import v4

from ..data.causes import CENSORED
from ..data.lifedata import LifeData, from_reading, kinds_of_observation
from ..data.reader import read_warranty
from ..data.reading.assemble import find_roles, read_columns
from ..data.reading.files.formats import load_table
from ..data.reading.options import Options, reading_call
from ..data.reading.preview import Shown, preview
from ..inference.fit import fit
from ..inference.nonparametric.incidence import aalen_johansen
from ..models.core.model import source
from ..models.families import USUAL
from ..reporting.fallback import Fallback, fallback, refusal
from .conclusions import check_cells, decision_cells, life_cells, warranty_cells
from .generated import code, literal, markdown
from .lessons import KERNEL, Node


def analysis(file: Path, options: Mapping[str, Any], folder: Path, shipments: Path | None = None) -> Node:
    """Return a notebook, to be run in ``folder``, that reads ``file`` with these options and analyses it.

    With ``shipments``, the file holds their claims.
    """
    call = reading_call(
        _seen_from(folder, file), options, _seen_from(folder, shipments) if shipments else None
    )
    if shipments:
        data, columns = read_warranty(shipments, file, **options), []
    else:
        checked = Options(**options)
        roles = find_roles(load_table(file, checked), checked)
        data, columns = from_reading(read_columns(roles)), preview(roles)
    cells = [
        markdown(f"# Analysis of {literal(file.name)}"),
        markdown(_as_read(data, columns)),
        code(f"import crwidgets as cr\n\ndata = cr.{call}\ndata"),
        code("print(data.to_frame().head().to_string())"),  # As HTML, a $ in a name would start a formula.
    ]
    if data.failed.any():
        cells += [*_parametric(data), *_nonparametric(data)]
    else:
        cells.append(markdown("No unit failed, so there is nothing to fit or to plot."))
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})  # type: ignore[no-untyped-call]


def _as_read(data: LifeData, columns: list[Shown]) -> str:
    """The first rows under each column's role, and the totals."""
    rows = [
        [f"**{each.role}**" if each.is_used else each.role for each in columns],
        ["---:" if each.is_numeric else ":---" for each in columns],
        [literal(each.name) for each in columns],
        *zip(*(map(literal, each.cells) for each in columns), strict=True),
    ]
    table = "\n".join(f"| {' | '.join(row)} |" for row in rows if columns)
    failures = [f"{literal(name)} {units:,}" for name, units in data.counts.items() if name != CENSORED]
    kinds = [f"{kind} {units:,}" for kind, units in kinds_of_observation(data).items()]
    return (
        "## The data as read\n\nCheck what each column was taken to be, and the totals, before any result. "
        "To change a role, name its column in the call below.\n\n"
        f"{table}\n\n- Units: {data.n:,}\n- Failures by cause: {', '.join(failures) or 'none'}\n"
        f"- Kinds of censoring: {', '.join(kinds)}"
    )


def _seen_from(folder: Path, file: Path) -> str:
    """The file's path: relative if it is in or below the folder, so that the two can move together."""
    folder, file = folder.resolve(), file.parent.resolve() / file.name
    return (file.relative_to(folder) if file.is_relative_to(folder) else file).as_posix()


def _parametric(data: LifeData) -> list[Node]:
    plan = fallback(data)
    fitted = plan.data
    explanation = "\n\n".join(
        [literal(plan.reason), *([f"**{literal(plan.remedy)}**"] if plan.remedy else [])]
    )
    if fitted is None:
        return [markdown(f"## No model could be fitted\n\n{explanation}")]
    name = "data" if fitted is data else "data.pooled()"
    about = "The risks are taken to be independent, which data of this kind cannot confirm."
    if data.covariates is not None:
        about += " The covariates are not used here; see `cr.cox` and `cr.life_regression`."
    choice = plan.choice()
    result = fit(fitted, choice)
    cells = [
        markdown("\n\n".join(filter(None, ["## The fitted model", plan.reason and explanation, about]))),
        code(f"fit = cr.fit({name}, {source(choice, 'cr.')})"),
        *warranty_cells(result),
        *check_cells(result),
        markdown("## The estimates\n\nA cause whose points follow its line is described well."),
        code("cr.explore(fit)"),
        code("fit.summary()"),
        *life_cells(result),
    ]
    if len(plan.constant) < len(fitted.causes):
        cells += _comparison(plan, name)
    if len(fitted.causes) > 1:
        cells += [markdown("## Is one Weibull enough?"), code("fit.verdict()")]
    return cells + decision_cells(result, fitted)


def _comparison(plan: Fallback, name: str) -> list[Node]:
    lines, left_out = ["    Weibull=fit,\n"], ""
    for family in USUAL[1:]:
        choice = plan.choice(family)
        if why := refusal(fit, plan.data, choice):
            left_out += f"\n\n{family.__name__} is left out: {literal(why)}"
        else:
            lines.append(f"    {family.__name__}=cr.fit({name}, {source(choice, 'cr.')}),\n")
    about = "The lowest AICc or BIC is best. A difference of less than about 2 decides nothing."
    return [markdown(f"## Other families\n\n{about}{left_out}"), code(f"cr.compare(\n{''.join(lines)})")]


def _nonparametric(data: LifeData) -> list[Node]:
    heading = "## Incidence with no model\n\n"
    if why := refusal(aalen_johansen, data):
        return [markdown(f"{heading}It cannot be estimated from these data: {literal(why)}")]
    about = "The fraction of units lost to each cause, which assumes neither a family nor independent risks."
    return [markdown(heading + about), code("cr.explore(cr.aalen_johansen(data))")]
