"""Two columns that bound each failure, known by their paired headers or by their open ends."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from ....arguments import Array, Mask
from ..dates import holds_dates
from ..headers import count_hint, header_words
from ..options import Doubt
from ..outcomes.censoring import INTERVAL, kinds_of
from ..outcomes.statuses import is_flag
from ..table import Column
from ..words import pattern
from .roles import Roles

#: Words for the two ends of an interval, and for two ends that may also be an entry and an exit.
_LOWER = pattern(
    r"t?l|lo|lb|lwr|low|lower\w*|left|min|minimum|after|inf|inférieure?|inferiore?|unte(n|re[rs]?)|unter\w+|"
    r"earliest|gauche|links|izquierd[ao]|onder\w*|nedre|undre|doln[ay]|нижн\w+|\w*下限\w*"
)
_UPPER = pattern(
    r"t?[ur]|hi|ub|upr|up|high|upper\w*|right|max|maximum|before|sup|supérieure?|superiore?|obe(n|re[rs]?)|"
    r"latest|ober\w+|droite|rechts|derech[ao]|boven\w*|övre|górn[ay]|верхн\w+|\w*上限\w*"
)
_FROM = pattern(
    r"from|start|begin|von|ab|beginn|anfang|de|début|desde|inicio|da|dal|inizio|van|från|fra|od|от"
)
_TO = pattern(r"to|end|until|bis|ende|a|fin|hasta|até|fim|al|fine|tot|till?|do|до")
_NOT_BOUNDS = ("count", "entry", "truncation", "unit", "cause", "other")
#: So many rows show the structure, and more columns than so many are not searched for nameless bounds.
_ROWS, _COLUMNS = 2000, 4


class _Pair(NamedTuple):
    """The evidence that two columns are bounds; of two pairs, the greater is the likelier."""

    named: bool
    open_above: bool
    chained: bool
    open_below: bool
    from_to: bool


def find_bounds(roles: Roles) -> None:
    """Fill in the lower bound and the time where two columns are the ends of intervals."""
    lower, time = roles.columns.get("lower"), roles.columns.get("time")
    if lower and time:
        roles.bounded = True
        return
    if roles.columns.keys() & {"start", "end"} or "" in (roles.options.lower, roles.options.time):
        return
    # The user, or a column that calls some rows intervals, may have said that there are bounds.
    told = lower is not None or any(INTERVAL in kinds_of(each).values() for each in roles.table.columns)
    pairs = {}
    for low, high in _candidates(roles, told):
        if lower in (None, low) and time in (None, high) and (evidence := _evidence(roles, low, high)):
            pairs[low, high] = evidence
    if not pairs:
        return
    evidence = max(pairs.values())
    best = [pair for pair in pairs if pairs[pair] == evidence]
    is_open = evidence.open_above and (evidence.chained or evidence.open_below or evidence.from_to)
    is_clear = (evidence.named or is_open) and _sure_times(roles) <= set(best[0])
    if len(best) == 1 and (is_clear or told):
        roles.columns["lower"], roles.columns["time"] = best[0]
        roles.bounded = True
    elif any(low.meaning == "from" for low, _ in best):
        # The question about a start beside a time covers these.
        return
    elif told or evidence.named or evidence.open_above or evidence.chained or evidence.from_to:
        raise _doubt(roles, best)


def _candidates(roles: Roles, told: bool) -> list[tuple[Column, Column]]:
    given = [roles.columns[role] for role in ("lower", "time") if role in roles.columns]
    numeric = [column for column in roles.free() if _may_bound(column)]
    columns = [*given, *numeric][:50]
    if roles.meaning("lower") and any(column.meaning in ("time", "upper") for column in columns):
        # The headers settle these, and a blank beside a plain time may then be an exact one.
        columns = [column for column in columns if column.meaning in ("lower", "upper")]
    sure = _sure_times(roles)
    pairs = [pair for pair in permutations(columns, 2) if not _is_outranked(roles, *pair, sure)]
    is_small = len(columns) <= _COLUMNS and not any(map(holds_dates, roles.table.columns))
    return [pair for pair in pairs if told or any(_paired_headers(*pair)) or (is_small and _may_pair(*pair))]


def _sure_times(roles: Roles) -> set[Column]:
    """The columns that are headed as the time, if the user named none."""
    times = [] if "time" in roles.columns else roles.meaning("time", "upper", least=2)
    return set(filter(_may_bound, times))


def _is_outranked(roles: Roles, low: Column, high: Column, sure: set[Column]) -> bool:
    """Whether another column is the time, so that these two are not its bounds."""
    others = sure - {low, high}
    if not others:
        return False
    is_named = _paired_headers(low, high)[0]
    is_open = not np.isfinite(roles.values(high)[:_ROWS]).all()
    # A mere T may also be an age at entry or a temperature, so it takes less to doubt it.
    if all(header_words(column.name) == "t" for column in others):
        return not (is_named or is_open)
    return not (is_named and is_open)


def _may_bound(column: Column) -> bool:
    if column.kind != "number" or column.meaning in _NOT_BOUNDS:
        return False
    if count_hint(column.name) in ("count", "counting") or holds_dates(column):
        return False
    return column.meaning == "lower" or not is_flag(column)


def _may_pair(low: Column, high: Column) -> bool:
    """Whether two headers that say nothing of bounds still allow them. A whole column of times needs none."""
    if high.meaning == "time" and high.rank > 1 and low.meaning != "time":
        return bool(high.values.iloc[:_ROWS].isna().any()) and not low.meaning
    return True


def _paired_headers(low: Column, high: Column) -> tuple[bool, bool]:
    """Whether two headers differ as "lower" does from "upper", and whether as "from" does from "to"."""
    first, second = (
        set(header_words(each.name.replace("(", " ").replace("[", " ")).split()) for each in (low, high)
    )
    first, second = first - second, second - first
    if max(len(first), len(second)) > 2:
        return False, False
    named = any(map(_LOWER.fullmatch, first)) and any(map(_UPPER.fullmatch, second))
    return named, any(map(_FROM.fullmatch, first)) and any(map(_TO.fullmatch, second))


def _evidence(roles: Roles, low: Column, high: Column) -> _Pair | None:
    """What speaks for two columns as bounds; None if they are not in order, or plainly are something else."""
    named, from_to = _paired_headers(low, high)
    a, b = (roles.values(column)[:_ROWS] for column in (low, high))
    if named:
        b = np.where(coded_open_ends(a, b), np.inf, b)
    has_a, has_b = np.isfinite(a), np.isfinite(b)
    both = has_a & has_b
    if not (has_a | has_b).all() or (b < 0).any():
        return None
    # One bad row of a plain pair is reported as such, and does not hide the pair.
    allowed = 0.2 * both.sum() if named else 0
    if (a > b)[both].sum() > allowed or (both.any() and not named and not (a < b)[both].any()):
        return None
    if not (named or from_to or both.any()):
        return None
    return _Pair(named, bool((~has_b).any()), _is_chained(a[both], b[both]), bool((~has_a).any()), from_to)


def coded_open_ends(low: Array, high: Array) -> Mask:
    """The rows whose upper bound is a code for none: 0, −1, or a number such as 9999 far above every age."""
    if np.isfinite(high).all():
        for code in (0, -1):
            if (coded := (high == code) & (low > code)).any():
                return np.asarray(coded)
        coded = high == high.max()
        oldest = max(np.nan_to_num(low).max(), high[~coded].max(initial=0))
        if high.max() >= 999 and np.log10(high.max() + 1) % 1 == 0 and high.max() > 10 * oldest > 0:
            return np.asarray(coded)
    return np.zeros(len(high), dtype=bool)


def _is_chained(low: Array, high: Array) -> bool:
    """Whether the intervals do not overlap and mostly begin where another ends, as inspections do."""
    starts, ends = np.unique(np.column_stack([low, high])[low < high], axis=0).T
    return len(starts) > 2 and bool(
        (starts[1:] >= ends[:-1]).all() and (starts[1:] == ends[:-1]).mean() >= 0.5
    )


def _doubt(roles: Roles, pairs: list[tuple[Column, Column]]) -> Doubt:
    low, high = pairs[0]
    choices = {
        f"each failure lies between {first.name} and {second.name}": {
            "lower": first.name,
            "time": second.name,
        }
        for first, second in pairs
    }
    for first, second in pairs if roles.is_open("entry") else []:
        for other in sorted(_sure_times(roles) - {first, second}, key=lambda column: column.place):
            # A lower bound of 0 says only that the failure came before the upper one.
            first_ages = np.where(roles.values(first) > 0, roles.values(first), roles.values(second))
            if not (roles.values(other) > first_ages).any():
                text = f"between {first.name} and {second.name}, and observation began at {other.name}"
                choices[text] = {"lower": first.name, "time": second.name, "entry": other.name}
    if np.isfinite(roles.values(high)).all() and roles.is_open("entry"):
        choices[f"observation began at {low.name}"] = {"entry": low.name, "time": high.name, "lower": ""}
        choices["they are readings to subtract"] = {"start": low.name, "end": high.name, "time": ""}
    choices["they are not bounds"] = {"lower": ""}
    return Doubt(
        f"Columns {low.name!r} and {high.name!r} look like two ends of an interval. Are they?", choices
    )
