"""Status columns: which values mean failed, and which mean survived."""

from itertools import permutations
from typing import Any

from ....arguments import Mask, listing
from ...causes import DataError, natural_key
from .. import words
from ..headers import STATUSES, side
from ..options import Advice, Doubt, Options
from ..table import Column
from ..words import key, tidy
from .censoring import RIGHT, kinds_of, may_be_kinds

#: Names that may stand for survivors where nothing else does.
LEFT_PERHAPS = words.word_set(
    "s c -1 removed withdrawn retired good fine healthy normal serviceable functional functioning gut bon "
    "bueno bom buono goed o.b completed ongoing sold dnf nf n/f scheduled_replacement scheduled_removal "
    "preventive_replacement preventive_maintenance planned_replacement planned_removal"
)
_STATES = words.SURVIVED | words.SURVIVED_LETTERS | words.FAILED | words.DIED
_FLAGS = words.YES | words.NO | words.NOTHING | {"f"}
_CODES = {"0", "1", "true", "false"}


def keys_of(values: list[str] | None) -> set[str]:
    """The keys of the values given for an option."""
    return {key(value) for value in values or []}


def spellings(column: Column) -> dict[str, str]:
    """Each different value of a column, blanks apart, and how it is first written."""
    texts = {key(cell): tidy(cell) for cell in reversed(column.distinct[1])}
    return {name: texts[name] for name in sorted(texts, key=natural_key) if name}


def is_flag(column: Column) -> bool:
    """Whether a column holds only yes and no, in some spelling."""
    if any(key(cell) not in _FLAGS for cell in column.sample[:20]):
        return False
    keys = column.keys - words.BLANKS
    return bool(keys) and (keys <= words.YES | words.NO or keys == {"t", "f"})


def is_plain_status(column: Column) -> bool:
    """Whether the cells say failed, survived or a kind of censoring, in words, and no more."""
    if column.kind != "text":
        return False
    keys = column.keys - words.BLANKS
    if may_be_kinds(column) and keys <= kinds_of(column).keys():
        return True
    if column.meaning == "cause":
        return keys in ({"f", "s"}, {"f", "c"})
    both = bool(keys & (words.FAILED | words.DIED)) and bool(keys & (words.SURVIVED | words.SURVIVED_LETTERS))
    return bool(keys) and keys <= _STATES and (column.meaning in STATUSES or (both and keys != {"c", "d"}))


def names_causes(column: Column, options: Options) -> bool:
    """Whether a status column with no cause column beside it tells the causes apart, as R's 0, 1, 2 does."""
    keys = set(spellings(column)) - words.NOTHING
    if kinds_of(column) or options.left:
        return False
    survivors = keys & (words.SURVIVED_LETTERS | {"0"} | keys_of(options.censored))
    survivors |= set(filter(words.says_survived, keys))
    rest = keys - survivors - words.UNIDENTIFIED - keys_of(options.unknown)
    if rest & words.FAILED or rest <= words.DIED | words.YES | words.NO:
        return False
    if may_be_kinds(column) and (column.meaning == "status" or "censored" in keys):
        return False
    # Naming the failures leaves a status column as it is, unless it only settles a doubt about one name.
    if options.failed and not all(map(is_doubtful, keys_of(options.failed))):
        return False
    if column.meaning in ("survived", "censor") or (column.meaning == "failed" and column.kind == "number"):
        return False
    if column.meaning in ("event", "failed") and column.kind == "text":
        return True
    return bool(survivors) and (len(rest) > 1 or (column.kind == "number" and "0" in survivors))


def check_lone_code(column: Column, options: Options) -> None:
    """Ask about a status of 0 and 2, or 0 and −1, with no 1: in R and SurPyval these mark left censoring."""
    codes = column.keys - words.BLANKS
    if codes not in ({"0", "2"}, {"0", "-1"}) or options.censored or options.failed or options.left:
        return
    code = min(codes - {"0"})
    choices: dict[str, dict[str, Any]] = {
        "a failure at the time": {"failed": [code]},
        "a failure before the time, which is left censoring": {"censored": ["0"], "left": [code]},
        f"a failure from cause {code}": {"cause": column.name, "status": ""},
        "a survivor, and 0 is a failure": {"censored": [code], "failed": ["0"]},
        "a failure before the time, and 0 is one at the time": {"failed": ["0"], "left": [code]},
    }
    raise Doubt(f"Column {column.name!r} holds 0 and {code}, but no 1. What is {code}?", choices)


def is_doubtful(name: str) -> bool:
    """Whether a name may be a cause or may mark a survivor, by its wording alone."""
    return name in LEFT_PERHAPS | {"suspension"} or words.may_say_survived(name)


def split_status(
    column: Column, named: Mask | None, options: Options, known: dict[str, bool]
) -> tuple[set[str], set[str]]:
    """Return the values that mean failed and those that mean survived.

    ``named`` marks the rows that name a cause, which can show how a column of codes is meant. ``known``
    says of some values whether they are survivors, as a legend or the open ends of intervals show.
    """
    known = known | {name: kind == RIGHT for name, kind in kinds_of(column).items()}
    texts = {name: text for name, text in spellings(column).items() if name not in words.NOTHING - set(known)}
    keys, told_survived = set(texts), keys_of(options.censored)
    told_failed = keys_of(options.failed) | keys_of(options.left)
    if both := told_failed & told_survived:
        text = f"{listing(sorted(both))} cannot be in both failed and censored"
        plain = f"{listing(sorted(both))} cannot mark both a failure and a survivor"
        raise DataError(Advice(text, plain, censored=(), failed=(), left=()))
    untold = keys - told_failed - told_survived
    failures = words.FAILED | words.DIED | words.UNIDENTIFIED | keys_of(options.unknown)
    if keys & {"g", "i", "e"}:
        # Beside the initial of "left" in French, Spanish or Portuguese, D is that of "right".
        failures -= {"d"}
    failed = set() if keys == {"t", "f"} else untold & failures - set(known)
    survived = {
        name for name in untold - set(known) if name in words.SURVIVED_LETTERS or words.says_survived(name)
    }
    failed |= {name for name in untold if known.get(name) is False} | (keys & told_failed)
    survived |= {name for name in untold if known.get(name)} | (keys & told_survived)
    rest = keys - failed - survived
    if rest and told_survived and (not failed or failed <= keys_of(options.left)):
        return failed | rest, survived
    if len(rest) == 1 and survived and not failed and side(texts[min(rest)]) == "failed":
        return rest, survived
    if rest and options.failed and not survived:
        return failed, rest
    if (
        rest
        and rest == keys
        and (found := _by_causes(column, keys, named) or _by_header(column, keys, options))
    ):
        return found
    if rest:
        raise _doubt(column, texts, rest, options)
    return failed, survived


def _by_causes(column: Column, keys: set[str], named: Mask | None) -> tuple[set[str], set[str]] | None:
    if named is None or len(keys) > 2:
        return None
    failed = {name for name in keys if (named & column.rows_with({name})).any()}
    return (failed, keys - failed) if len(failed) == 1 and (len(keys) == 2 or named.all()) else None


def _by_header(column: Column, keys: set[str], options: Options) -> tuple[set[str], set[str]] | None:
    yes, no = keys & words.YES, keys & (words.NO | {"f"})
    if yes | no != keys:
        return None
    coded = bool(keys & {"0", "1"})
    if column.meaning == "survived" or (column.meaning == "censor" and not coded):
        return no, yes
    if column.meaning in ("failed", "event"):
        return yes, no
    # A status of 0 and 1 marks its failures with 1, unless its header speaks of survivors or of censoring.
    of_survivors = column.meaning == "censor" or (column.meaning != "status" and _speaks_of_survivors(column))
    return (yes, no) if keys <= _CODES and not of_survivors and column.named else None


def _speaks_of_survivors(column: Column) -> bool:
    return side(column.name) == "survived" or "cens" in column.name.casefold()


def survivor_and_early(values: list[str]) -> dict[str, dict[str, Any]]:
    """The choices that make one value a survivor, and another a failure before its time."""
    return {
        f"{survivor} is a survivor, and {early} had failed by then": {"censored": [survivor], "left": [early]}
        for survivor, early in permutations(values, 2)
    }


def _doubt(column: Column, texts: dict[str, str], rest: set[str], options: Options) -> Doubt:
    open_values = [text for name, text in texts.items() if name in rest]
    censored, failed, left = options.censored or [], options.failed or [], options.left or []
    if len(rest) < len(texts) or len(rest) == 1:
        value = open_values[0]
        choices = {
            "it survived": {"censored": [*censored, value]},
            "it failed": {"failed": [*failed, value]},
            "it had failed by then": {"left": [*left, value]},
        }
        return Doubt(f"Did a unit marked {value!r} in column {column.name!r} fail or survive?", choices)
    ways: dict[str, dict[str, Any]] = {
        f"{value} is a survivor": {"censored": [value]} for value in open_values[:20]
    }
    if not rest <= words.YES | words.NO:
        if len(rest) <= 4 and (column.kind == "text" or column.meaning == "censor"):
            ways |= survivor_and_early(open_values)
        ways["all are causes of failure"] = {"cause": column.name, "status": ""}
        if column.kind == "number" and all(name.isdigit() for name in rest) and options.count is None:
            ways["they count the units"] = {"count": column.name, "status": ""}
    question = f"Column {column.name!r} holds {listing(open_values)}. Which marks a survivor?"
    if "they count the units" in ways and side(column.name) == "failed":
        question += " If they count failures and more units were on test, add a column of survivors."
    return Doubt(question, ways)
