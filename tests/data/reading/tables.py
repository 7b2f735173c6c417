"""Tables written on one line, and the rows that were read from them."""

import crwidgets as cr
from crwidgets.data.reading.options import Doubt


def read(lines, **options):
    return cr.read_lifedata(lines.replace(" / ", "\n") + "\n", **options)


def rows(data):
    """The data in short: "entry>lower..time cause *count" for each row."""
    texts = []
    for at, (time, cause, count) in enumerate(zip(data.time, data.cause, data.count, strict=True)):
        entry = "" if data.entry is None else f"{data.entry[at]:g}>"
        lower = "" if data.lower is None or data.lower[at] == time else f"{data.lower[at]:g}.."
        outcome = {"censored": "+", "failure": ""}.get(cause, f" {cause}")
        texts.append(f"{entry}{lower}{time:g}{outcome}{f' *{count:g}' if count != 1 else ''}")
    return ", ".join(texts)


def answers(lines, options, depth=3):
    """Every reading that a run of answers leads to."""
    try:
        return {rows(read(lines, **options))}
    except Doubt as doubt:
        further = [answers(lines, options | choice, depth - 1) for choice in doubt.choices.values() if depth]
        return set().union(*further)
    except cr.DataError:
        return set()
