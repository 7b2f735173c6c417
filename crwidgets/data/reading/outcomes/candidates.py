"""Cells that list the candidates for a cause: a|b, {1, 2} or A or B."""

import re
from collections import Counter
from collections.abc import Container
from itertools import product

from ...causes import DataError
from ..options import Advice, Doubt
from ..table import Column
from ..words import key, tidy

#: A set or a list, also as Python and R print one.
_BRACKETED = re.compile(r"\{(.*)\}|\[(.*)\]|(?:c|set)?\(([^()]*)\)|∅()")
_OR = ("or", "oder", "ou")
#: The first two names of a longer cell are looked for among so many of its words.
_WORDS = 10


def holds_sets(column: Column) -> bool:
    """Whether the cells are short sets of names in braces, as {1} and {1, 2} are."""
    sets = [cell for cell in column.sample if re.fullmatch(r"\{[\w ,;'|]{0,60}\}", tidy(cell))]
    return 2 * len(sets) > len(column.sample) and bool(column.keys)


def candidates(
    column: Column, either: str | None, whole: Container[str], notes: list[str]
) -> list[list[str]]:
    """The names in each different cell of a column. Those whose keys are in ``whole`` are never split."""
    texts = [tidy(cell) for cell in column.distinct[1]]
    barred = [[part.strip() for part in text.split("|")] for text in texts]
    if either == "":
        return barred
    lists = barred
    for mark in ["{", either] if either else ["{", *_OR, *_joining_marks(texts, whole)]:
        split = [_split(parts, mark, whole) for parts in lists]
        changed = {at: texts[at] for at, parts in enumerate(split) if parts != lists[at]}
        if mark == either and not changed:
            problem = f"{either!r} stands between no names in column {column.name!r}"
            raise DataError(Advice(f"either={problem}", problem, either=()))
        if changed and (mark == either or _are_sets(column, split, changed, mark)):
            lists = split
    listed = [text for text, old, new in zip(texts, barred, lists, strict=True) if len(new) > len(old)]
    if listed:
        notes.append(
            f"In {column.name!r}, a cell such as {listed[0]!r} is a failure from one of these causes."
        )
    return lists


def _joining_marks(texts: list[str], whole: Container[str]) -> list[str]:
    """What stands between two names that also have cells of their own, as "/" does among A, B and A/B."""
    names = {name for name in map(key, texts) if name not in whole}
    marks = []
    for text in texts:
        words = list(re.finditer(r"[^\W_]+", text))[:_WORDS]
        firsts = [word.end() for word in words if key(text[: word.end()]) in names]
        for end, start in product(firsts, [word.start() for word in words]):
            if end < start and any(key(text[start : word.end()]) in names for word in words):
                mark = text[end:start].strip().casefold()
                # "1 2" and "A and B" list causes, but "Seal leak" and "Seal ring leak" are names.
                if (mark or end <= 2) and not re.search(r"[^\W_]{4}", mark):
                    marks.append(mark or " ")
                break
    return [mark for mark in dict.fromkeys(marks) if mark not in ("|", *_OR)]


def _split(parts: list[str], mark: str, whole: Container[str]) -> list[str]:
    text = "|".join(parts)
    if not key(text) or key(text) in whole:
        return parts
    if mark == "{":
        if not (found := _BRACKETED.fullmatch(text)):
            return parts
        inside = "".join(found.groups("")).strip(", ")
        pieces = re.split(r"[,;|]| or |(?<=\b\w) (?=\w\b)|(?<=[0-9]) (?=[0-9])", inside)
        return [piece.strip(" '\"") for piece in pieces]
    form = rf" {re.escape(mark)} " if mark.isalpha() else re.escape(mark)
    pieces = [piece.strip() for piece in re.split(rf"(?:, ?)?{form}|\|", text, flags=re.IGNORECASE)]
    if mark in _OR and len(pieces) > len(parts):
        pieces = [re.sub(r"^either |\?$", "", piece, flags=re.IGNORECASE) for piece in pieces]
        pieces = [name.strip() for piece in pieces for name in piece.split(",")]
    return pieces if all(key(piece) and key(piece) not in whole for piece in pieces) else parts


def _are_sets(column: Column, split: list[list[str]], changed: dict[int, str], mark: str) -> bool:
    """Whether a mark stands between causes, as the names in the other cells show. It asks if unsure."""
    cells_with = Counter(name for parts in split for name in set(map(key, parts)))
    alone = {key(parts[0]) for parts in split if len(parts) == 1}
    linked = [at for at in changed if len(split[at]) > 1 and any(cells_with[key(n)] > 1 for n in split[at])]
    if mark == "{":
        return bool(linked) or any(text.startswith(("{", "[")) for text in changed.values())
    sure = [at for at in linked if all(key(name) in alone for name in split[at])]
    if mark in _OR and len(sure) == len(changed):
        return True
    if doubtful := linked if mark in _OR else sure:
        choices = {"one of these causes": {"either": mark}, "a cause of its own": {"either": ""}}
        raise Doubt(f"What is {changed[doubtful[0]]!r} in column {column.name!r}?", choices)
    return False
