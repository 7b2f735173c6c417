"""Status columns: which values mean failed, and which mean survived."""

from ...arguments import Mask, listing
from ..causes import DataError, natural_key
from . import words
from .options import Doubt, Options
from .table import Column
from .words import key, tidy


def keys_of(values: list[str] | None) -> set[str]:
    """The keys of the values given for an option."""
    return {key(value) for value in values or []}


def spellings(column: Column) -> dict[str, str]:
    """Each different value of a column, blanks apart, and how it is first written."""
    texts = {key(cell): tidy(cell) for cell in reversed(column.distinct[1])}
    return {name: texts[name] for name in sorted(texts, key=natural_key) if name}


def names_causes(column: Column, options: Options) -> bool:
    """Whether a status column with no cause column beside it tells the causes apart, as R's 0, 1, 2 does."""
    keys = set(spellings(column)) - words.NOTHING
    survivors = keys & (words.SURVIVED | words.SURVIVED_LETTERS | {"0"} | keys_of(options.censored))
    rest = keys - survivors - words.UNIDENTIFIED - keys_of(options.unknown)
    if rest & words.FAILED or rest <= words.DIED | words.YES | words.NO:
        return False
    # Naming the failures leaves a status column as it is, unless it only settles a doubt about one name.
    if options.failed and not all(map(_is_doubtful, keys_of(options.failed))):
        return False
    if column.meaning in ("survived", "censor") or (column.meaning == "failed" and column.kind == "number"):
        return False
    if column.meaning in ("event", "failed") and column.kind == "text":
        return True
    return bool(survivors) and (len(rest) > 1 or (column.kind == "number" and "0" in survivors))


def _is_doubtful(name: str) -> bool:
    return name in words.LEFT_PERHAPS | {"suspension"} or bool(words.SURVIVED_PERHAPS.search(name))


def split_status(column: Column, named: Mask | None, options: Options) -> tuple[set[str], set[str]]:
    """Return the values that mean failed and those that mean survived.

    ``named`` marks the rows that name a cause, which can show how a column of codes is meant.
    """
    texts = {name: text for name, text in spellings(column).items() if name not in words.NOTHING}
    keys, told_failed, told_survived = set(texts), keys_of(options.failed), keys_of(options.censored)
    if both := told_failed & told_survived:
        raise DataError(f"{listing(sorted(both))} cannot be in both failed and censored")
    untold = keys - told_failed - told_survived
    failures = words.FAILED | words.DIED | words.UNIDENTIFIED | keys_of(options.unknown)
    failed, survived = untold & failures, untold & (words.SURVIVED | words.SURVIVED_LETTERS)
    if keys == {"t", "f"}:
        failed = set()
    failed, survived = failed | (keys & told_failed), survived | (keys & told_survived)
    rest = keys - failed - survived
    if rest and (told_failed or told_survived) and not (failed and survived):
        return (failed | rest, survived) if told_survived else (failed, survived | rest)
    if rest and rest == keys and (found := _by_causes(column, keys, named) or _by_header(column, keys)):
        return found
    if rest:
        raise _doubt(column, texts, rest, options)
    return failed, survived


def _by_causes(column: Column, keys: set[str], named: Mask | None) -> tuple[set[str], set[str]] | None:
    if named is None or len(keys) > 2:
        return None
    failed = {name for name in keys if (named & column.rows_with({name})).any()}
    return (failed, keys - failed) if len(failed) == 1 and (len(keys) == 2 or named.all()) else None


def _by_header(column: Column, keys: set[str]) -> tuple[set[str], set[str]] | None:
    yes, no = keys & words.YES, keys & (words.NO | {"f"})
    if yes | no != keys:
        return None
    coded = bool(keys & {"0", "1"})
    if column.meaning == "survived" or (column.meaning == "censor" and not coded):
        return no, yes
    if column.meaning in ("failed", "event") or (
        column.meaning == "status" and keys <= {"0", "1", "true", "false"}
    ):
        return yes, no
    return None


def _doubt(column: Column, texts: dict[str, str], rest: set[str], options: Options) -> Doubt:
    open_values = [text for name, text in texts.items() if name in rest]
    censored, failed = options.censored or [], options.failed or []
    if len(rest) < len(texts) or len(rest) == 1:
        value = open_values[0]
        choices = {"it survived": {"censored": [*censored, value]}, "it failed": {"failed": [*failed, value]}}
        return Doubt(f"Did a unit marked {value!r} in column {column.name!r} fail or survive?", choices)
    ways: dict[str, dict[str, object]] = {
        f"{value} is a survivor": {"censored": [value]} for value in open_values[:20]
    }
    if not rest <= words.YES | words.NO:
        ways["all are causes of failure"] = {"cause": column.name, "status": ""}
        if column.kind == "number":
            ways["they count the units"] = {"count": column.name, "status": ""}
    return Doubt(f"Column {column.name!r} holds {listing(open_values)}. Which marks a survivor?", ways)
