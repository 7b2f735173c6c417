"""The remedies in a fit's notes and errors, as they are said to someone who writes no Python."""

import re

_REMEDIES = {
    r": use read_warranty\(shipments, claims\)\.": ": on the Data step, choose Add shipments.",
    r": cr\.fit\(data\.pooled\(\), cr\.Weibull\)\.": ".",
    r"fit data\.as_intervals\(.*?as they were rounded\.": "on the Data step, say how they were rounded.",
    r" If the shape is known, cr\.weibayes .*?failures\.": " If you know the shape, type it in and lock it.",
}


def without_python(text: str) -> str:
    """The same text, with the workbench's own control in place of each call."""
    for call, control in _REMEDIES.items():
        text = re.sub(call, control, text)
    return text
