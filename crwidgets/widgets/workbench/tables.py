"""The workbench's tables: the totals of the data, and the criteria of the fits."""

from html import escape

import pandas as pd

from ...data.lifedata import LifeData, kinds_of_observation, remarks
from ..style import html_text
from .wording import without_python

_CRITERIA = {
    "parameters": "parameters",
    "loglik": "log-likelihood",
    "aicc": "AICc",
    "delta_aicc": "ΔAICc",
    "bic": "BIC",
    "delta_bic": "ΔBIC",
}


def totals_html(data: LifeData, shown_above: set[str]) -> str:
    """The totals, by outcome and by kind of censoring, over the notes on how the table was read."""
    span = f"{data.time.min():g} to {data.time.max():g} {data.unit}".strip()
    outcomes = [(name, f"{units:,}") for name, units in data.counts.items()]
    kinds = [(name, f"{units:,}") for name, units in kinds_of_observation(data).items()]
    notes = " ".join(note for note in remarks(data) if note not in shown_above)
    totals = _facts([("units", f"{data.n:,}"), *outcomes]) + _facts([("times", span), *kinds])
    return totals + html_text(without_python(notes), "crw-note")


def _facts(facts: list[tuple[str, str]]) -> str:
    items = "".join(f"<span><span>{escape(name)}</span> <b>{escape(text)}</b></span>" for name, text in facts)
    return f'<div class="crw-facts tex2jax_ignore mathjax_ignore">{items}</div>'


def criteria_html(table: pd.DataFrame) -> str:
    """The table of `compare`, with the best family first."""
    head = "".join(f'<th class="crw-right">{label}</th>' for label in _CRITERIA.values())
    lines = [f"<tr><th>family for every cause</th>{head}</tr>"]
    for place, (name, values) in enumerate(table.sort_values("aicc").iterrows()):
        texts = [f"{values[key]:,.{0 if key == 'parameters' else 1}f}".replace("-", "−") for key in _CRITERIA]
        cells = "".join(f'<td class="crw-right">{text}</td>' for text in texts)
        look = "crw-used" if place == 0 else ""
        lines.append(f'<tr class="{look}"><td>{name}</td>{cells}</tr>')
    advice = html_text("The lowest criterion is best; a difference below about 2 says little.", "crw-note")
    return f'<div class="crw-scroll"><table class="crw-table">{"".join(lines)}</table>{advice}</div>'
