"""Finding and reading the parts of a widget, as a user of the browser would."""

import re
from html import unescape

import ipywidgets as ipw

import crwidgets as cr

RISKS = {"shock": cr.Weibull(scale=150, shape=1), "wear": cr.Weibull(scale=150, shape=2)}
PAIR = cr.CompetingRisks(RISKS)


def many(k):
    """k risks with long names, of which number j ends a share of lives in proportion to j + 1."""
    names = (f"Hydraulic pump assembly of the main press - part {j}" for j in range(k))
    return cr.CompetingRisks(
        {name: cr.Weibull(scale=1000 / (j + 1), shape=1) for j, name in enumerate(names)}
    )


def inside(widget, kind):
    """The visible widgets of a kind."""
    if "crw-hidden" in widget._dom_classes:
        return []
    found = [w for child in getattr(widget, "children", ()) for w in inside(child, kind)]
    return [widget, *found] if isinstance(widget, kind) else found


def control(widget, tooltip):
    (found,) = (w for w in inside(widget, ipw.Widget) if w.tooltip == tooltip and not hasattr(w, "readout"))
    return found


def text(widget):
    """The HTML on show."""
    return " ".join(w.value for w in inside(widget, ipw.HTML))


def words(widget):
    """The text on show, without its markup."""
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", text(widget))).split())


def rebuilt(widget, **variables):
    """The widget that a widget's code opens, and the variables that the code leaves."""
    *statements, last = widget.code().strip().splitlines()
    exec("\n".join(statements), variables)
    return eval(last, variables), variables
