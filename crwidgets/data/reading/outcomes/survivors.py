"""Questions about names in a column of causes that may not be causes at all."""

from typing import Any

import numpy as np

from ....arguments import Array, Mask, listing
from ...causes import CENSORED
from .. import words
from ..ages import Ages
from ..headers import STARTS, header_words
from ..options import Doubt, Options
from ..table import Column, Table
from .censoring import as_kinds, may_be_kinds
from .statuses import LEFT_PERHAPS, is_doubtful, keys_of, spellings, survivor_and_early

_RETURN = words.pattern(r"\b(return|claim|rma|repair|fail|remov|replac)\w* (date|on|no|number|id)|^returned$")


def check_names(column: Column, special: dict[str, str], options: Options, ages: Ages, count: Array) -> None:
    """Ask about a name that may be a cause, or may stand for a survivor.

    ``special`` gives the outcome of each value that is known to name no cause.
    """
    marked = ages.survived
    texts = spellings(column)
    untold = set(texts) - keys_of(options.failed) - keys_of(options.censored)
    names = untold - set(special)
    marks = {name for name in column.keys if special.get(name) in (CENSORED, "")}
    doubtful = set(filter(words.may_say_survived, names))
    # Where survivors are written as this library writes them, "None" was put there as a cause.
    if not marks & {CENSORED, "0"}:
        nothing = set(filter(words.says_none, names))
        if marks:
            nothing.discard("na")
        if not marked.any():
            doubtful |= nothing
    if not marks and not marked.any():
        lettered = {"c"} if untold & {"a", "b"} else set()
        doubtful |= names & (LEFT_PERHAPS - lettered)
        crowd = names & _crowd(column, ages.time, count)
        if crowd and column.meaning != "cause" and len(texts) <= 4:
            raise kinds_doubt(column, "may be kinds of censoring")
        doubtful |= crowd | (names & _last_standing(column, ages.time, count))
        if not doubtful and len(names) > 1 and may_be_kinds(column):
            raise kinds_doubt(column, "may be kinds of censoring")
    if not column.meaning and names == {"left"}:
        raise kinds_doubt(column, "may be kinds of censoring")
    if len(marks) > 1 or marked.any():
        doubtful |= untold & {"suspension"}
    if doubtful:
        raise _name_doubt(column, min(doubtful), options)


def check_legend(column: Column, special: dict[str, str], options: Options, legend: dict[str, str]) -> None:
    """Ask about a code that the legend explains in doubtful words, such as "removed" or "no fault found"."""
    for name in sorted(column.keys & legend.keys() - special.keys() - keys_of(options.failed)):
        if legend[name] != "suspension" and (is_doubtful(legend[name]) or words.says_none(legend[name])):
            raise _name_doubt(column, name, options)


def check_unreturned(
    table: Table, column: Column, special: dict[str, str], options: Options, marked: Mask
) -> None:
    """Ask about a name whose rows lack a date of return or the like, which most of the failures have."""
    names = column.keys - special.keys() - keys_of(options.failed)
    signs = [each for each in table.columns if each is not column and _records_returns(each)]
    if len(names) < 2 or not signs:
        return
    codes, cells = column.distinct
    of_names = column.rows_with(names) & ~marked
    rows = np.bincount(codes[of_names], minlength=len(cells))
    # Where survivors are marked in another way, one or two such rows may be chance.
    least = 1 if of_names.all() else 3
    for sign in signs:
        filled = np.bincount(codes[of_names & ~_blanks(sign)], minlength=len(cells))
        lacking = (rows >= least) & (filled == 0)
        if lacking.any() and filled.sum() > 0.7 * rows[~lacking].sum():
            name = words.key(cells[int((rows * lacking).argmax())])
            raise _name_doubt(column, name, options, f"Its rows have no {sign.name!r}.")


def _records_returns(column: Column) -> bool:
    header = header_words(column.name)
    return bool(_RETURN.search(header)) or (column.kind == "date" and not STARTS.search(header))


def _blanks(column: Column) -> Mask:
    if len(column.values) > 10_000:
        return column.values.isna().to_numpy()
    return column.rows_with(words.BLANKS)


def _name_doubt(column: Column, name: str, options: Options, reason: str = "") -> Doubt:
    text = spellings(column)[name]
    choices: dict[str, dict[str, Any]] = {
        "a survivor": {"censored": [*(options.censored or []), text]},
        "a cause": {"failed": [*(options.failed or []), text]},
        "a failure of unknown cause": {"unknown": [*(options.unknown or []), text]},
    }
    if column.meaning != "cause" and not is_doubtful(name):
        # Alone, failed= would make a plain status of the column.
        choices["a cause"] |= {"cause": column.name, "status": ""}
    return Doubt(f"Is {text!r} in column {column.name!r} a survivor or a cause? {reason}".strip(), choices)


def _last_standing(column: Column, time: Array, count: Array) -> set[str]:
    """The value of the rows that share the last time, as the survivors of a test do and failures do not."""
    last = time == time.max()
    codes, cells = column.distinct
    values = np.unique(codes[last])
    if len(values) != 1 or len(cells) < 2 or count[last].sum() < max(2, 4 - last.sum()):
        return set()
    own = codes == values[0]
    others = time[~own]
    # Failures that are often tied were found at inspections, and may well be tied at the last one.
    untied = len(np.unique(others)) > 0.8 * len(others)
    if own.sum() == last.sum() or (untied and count[last].sum() >= max(3, count[own].sum() / 2)):
        return {words.key(cells[values[0]])}
    return set()


def _crowd(column: Column, time: Array, count: Array) -> set[str]:
    """The value of the largest groups, if it lasts to the end and dwarfs the others as survivors do."""
    codes, cells = column.distinct
    own = codes == codes[count.argmax()]
    if (
        own.all()
        or time[own].max() < 0.8 * time.max()
        or np.median(count[own]) < 4 * max(1, np.median(count[~own]))
    ):
        return set()
    return {words.key(cells[codes[count.argmax()]])}


def follows_intervals(column: Column, time: Array, lower: Array) -> bool:
    """Whether one value of a column has all of the intervals and no other row, as a kind would."""
    codes, cells = column.distinct
    wide = (lower > 0) & (lower < time)
    return 1 < len(cells) <= 4 and wide.sum() > 1 and bool(((codes == codes[wide][0]) == wide).all())


def kinds_doubt(column: Column, remark: str) -> Doubt:
    """Ask whether the few values of a column are causes, or say how each row is censored."""
    values = list(spellings(column).values())
    ways: dict[str, dict[str, Any]] = {}
    if may_be_kinds(column):
        ways["they are kinds of censoring"] = as_kinds(column)
    else:
        for survivor in values:
            rest = [value for value in values if value != survivor]
            ways[f"{survivor} is a survivor"] = {"censored": [survivor], "failed": rest}
        ways |= survivor_and_early(values)
    choices = {text: {"status": column.name, "cause": ""} | way for text, way in ways.items()}
    causes = [value for value in values if not words.says_survived(words.key(value))]
    choices["they are causes of failure"] = {"cause": column.name, "status": "", "failed": causes}
    return Doubt(f"Column {column.name!r} holds {listing(values)}, which {remark}. What are they?", choices)
