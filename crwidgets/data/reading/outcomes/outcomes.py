"""Each row's outcome, from its cause, its status and the marks on its time."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from ....arguments import Array, Indices, Mask, listing
from ...causes import CENSORED, FAILURE, MAX_CAUSES, UNKNOWN, DataError, label
from .. import words
from ..ages import Ages
from ..options import Advice, Doubt, Options, advised
from ..table import Column, Table, rows_where
from ..words import is_sheet_error, key, tidy
from .candidates import candidates
from .censoring import EXACT, LEFT, RIGHT, kinds_of
from .statuses import check_lone_code, keys_of, names_causes, spellings, split_status
from .survivors import check_legend, check_names, check_unreturned, follows_intervals, kinds_doubt


class Outcomes:
    """Works out the outcomes, and writes in ``notes`` how it did so."""

    def __init__(self, table: Table, options: Options, ages: Ages, count: Array, notes: list[str]) -> None:
        self.table, self.options, self.ages, self.notes = table, options, ages, notes
        #: The rows whose time says that they survived.
        self.marked = ages.survived
        self.count = count

    def read(self, cause: Column | None, status: Column | None) -> pd.Categorical[Any]:
        """Return each row's cause, or "censored" or "unknown"."""
        for role, column in (("cause", cause), ("status", status)):
            if column is not None and len(column.distinct[1]) > 10 * MAX_CAUSES:
                problem = (
                    f"{role} column {column.name!r} has {len(column.distinct[1]):,} different values and the "
                    f"limit is {MAX_CAUSES} causes"
                )
                remedy = f"; pass {role}= another column, or {role}='' for none"
                raise DataError(advised(problem, remedy, **{role: ()}))
        if cause is None and status is not None and self._names_causes(status):
            self.notes.append(f"The values of {status.name!r} tell the causes apart.")
            cause, status = status, None
        if cause is None and self.options.either:
            problem = f"{self.options.either!r} matches no row: no column holds a cause"
            raise DataError(Advice(f"either={problem}", problem, either=()))
        if cause is None:
            codes, labels = np.zeros(len(self.table), np.intp), [""]
        else:
            codes, labels = cause.distinct[0], self._labels(cause, alone=status is None)
        if status is not None:
            survived = self._by_status(status, cause, codes, labels)
        else:
            survived = self._by_cause(cause, codes, labels)
        if cause is not None:
            if errors := set(filter(is_sheet_error, cause.keys)):
                self.table.refuse(cause.rows_with(errors) & ~survived, cause, "a cause")
            labels = self._without_placeholders(cause, labels, survived, alone=status is None)
            self._note_survivors(cause, _rows(codes, labels, named=True) & survived)
        blank = UNKNOWN if (_rows(codes, labels, named=True) & ~survived).any() else FAILURE
        if cause is not None and "" in labels and self.options.blank == UNKNOWN:
            blank = UNKNOWN
        if cause is not None and blank == UNKNOWN and (_rows(codes, labels, "") & ~survived).any():
            self.notes.append(f"A failure with no entry in {cause.name!r} has an unknown cause.")
        if self.ages.late is not None:
            survived = survived | self.ages.late
        merged, names = pd.factorize(np.array([*(text or blank for text in labels), CENSORED], dtype=object))
        merged = merged.astype(np.int16)
        return pd.Categorical.from_codes(np.where(survived, merged[-1], merged[codes]), pd.Index(names))

    def _names_causes(self, status: Column) -> bool:
        """Whether the status tells causes apart, and does not merely repeat what the bounds say."""
        if self.ages.lower is None and not self._known(status):
            check_lone_code(status, self.options)
        if not names_causes(status, self.options):
            return False
        lower = self.ages.lower
        if lower is None or not follows_intervals(status, self.ages.time, lower):
            return True
        if self.marked.any():
            return False
        raise kinds_doubt(status, "go with the intervals as kinds of censoring do")

    def _known(self, column: Column) -> dict[str, bool]:
        """Whether each value marks a survivor, as far as the legend or the open ends of intervals show."""
        known = {}
        for name in column.keys & self.table.legend.keys():
            if words.describes_survivor(self.table.legend[name]):
                known[name] = True
            elif self.table.legend[name] in words.FAILED | words.DIED:
                known[name] = False
        if self.ages.lower is not None and self.marked.any() and len(column.keys) <= 4:
            marks = {name: self.marked[column.rows_with({name})] for name in column.keys - {""}}
            if sorted(rows.mean() for rows in marks.values())[-2:] == [0, 1]:
                known |= {name: bool(rows.all()) for name, rows in marks.items() if not _is_outcome(name)}
        return known

    def _labels(self, column: Column, alone: bool) -> list[str]:
        """The outcome that each different cell spells; "" for a blank."""
        special = self._special(column, alone)
        written: dict[str, Counter[str]] = {}
        lists = candidates(column, self.options.either, special.keys() - {""}, self.notes)
        for parts, rows in zip(lists, np.bincount(column.distinct[0]), strict=True):
            for part in parts:
                written.setdefault(key(part), Counter())[part] += rows
        names = {name: _name(name, counter) for name, counter in written.items()} | special
        for name, counter in written.items():
            if name not in special and len(counter) > 1:
                self.notes.append(f"{listing(counter)} are one cause.")
            elif name not in ("", CENSORED, UNKNOWN) and special.get(name):
                self.notes.append(f"{next(iter(counter))!r} in {column.name!r} means {special[name]}.")
        if alone:
            check_legend(column, special, self.options, self.table.legend)
            check_unreturned(self.table, column, special, self.options, self.marked)
            check_names(column, special, self.options, self.ages, self.count)
        return ["|".join(names[key(part)] for part in parts) for parts in lists]

    def _special(self, column: Column, alone: bool) -> dict[str, str]:
        """The values that name no cause, and the outcome of each."""
        special = dict.fromkeys(words.SURVIVED | {"0"}, CENSORED) | dict.fromkeys(words.UNIDENTIFIED, UNKNOWN)
        if column.kind == "number":
            special |= dict.fromkeys(words.NOTHING, "")
        if column.meaning in ("status", "event"):
            special["s"] = CENSORED
        if alone:
            special |= dict.fromkeys(filter(words.says_survived, column.keys), CENSORED)
            explained = [name for name, text in self.table.legend.items() if words.describes_survivor(text)]
            special |= dict.fromkeys(explained, CENSORED)
        # A kind of censoring among the causes leaves the cause of that failure unsaid.
        for name, kind in kinds_of(column).items():
            if kind != EXACT:
                special[name] = CENSORED if kind == RIGHT else UNKNOWN
        special |= dict.fromkeys(keys_of(self.options.left if alone else None), UNKNOWN)
        # Beside a status column, censored= and failed= speak of that column, and a suspension is a part.
        for name in keys_of(self.options.failed) if alone else {"suspension"}:
            special.pop(name, None)
        special |= dict.fromkeys(keys_of(self.options.censored if alone else None), CENSORED)
        return {"": ""} | special | dict.fromkeys(keys_of(self.options.unknown), UNKNOWN)

    def _by_cause(self, cause: Column | None, codes: Indices, labels: list[str]) -> Mask:
        survived = self.marked | _rows(codes, labels, CENSORED)
        blank = _rows(codes, labels, "") & ~survived
        if cause is None or not blank.any():
            return survived
        if self.options.blank is None and self.marked.any():
            return survived
        if (self.options.blank or self._blank(cause, blank, CENSORED in labels)) == UNKNOWN:
            return survived
        cell = cause.text(int(blank.argmax()))
        self.notes.append(f"In {cause.name!r}, {cell} marks a survivor.")
        return survived | blank

    def _blank(self, column: Column, blank: Mask, marked_otherwise: bool) -> str:
        if marked_otherwise:
            choices = {"a survivor": {"blank": CENSORED}, "a failure of unknown cause": {"blank": UNKNOWN}}
            place = self.table.place(int(blank.argmax()))
            raise Doubt(
                f"{place}: column {column.name!r} is blank, but survivors are marked in another way. "
                "What is a blank?",
                choices,
            )
        return CENSORED

    def _by_status(self, status: Column, cause: Column | None, codes: Indices, labels: list[str]) -> Mask:
        real = [text if key(text) not in words.NOTHING else "" for text in labels]
        named = _rows(codes, real, named=True)
        failures, survivors = split_status(
            status, None if cause is None else named, self.options, self._known(status)
        )
        texts = spellings(status)
        early = {name for name, kind in kinds_of(status).items() if kind == LEFT} | keys_of(self.options.left)
        for keys, sense in ((failures - early, "a failure"), (survivors, "a survivor")):
            if keys and status.is_in_file:
                values = listing(text for name, text in texts.items() if name in keys)
                self.notes.append(f"In {status.name!r}, {values} marks {sense}.")
        failed, survived = status.rows_with(failures), status.rows_with(survivors)
        said_survived = self.marked | _rows(codes, labels, CENSORED)
        clash = failed & said_survived
        if (_rows(codes, labels, CENSORED) & survived).any():
            clash |= survived & named
        if clash.any():
            raise self._clash(status, cause, int(clash.argmax()))
        blank = ~(failed | survived | said_survived | named | _rows(codes, labels, UNKNOWN))
        # Where only survivors are marked, and causes are not given, the rest have failed.
        exact = status.meaning == "censor" and RIGHT in kinds_of(status).values() and not self.options.blank
        if blank.any() and not exact and (failures or cause is not None or self.options.blank):
            sense = self.options.blank or self._blank(status, blank, bool(survivors))
            unit = "survivor" if sense == CENSORED else "failure"
            self.notes.append(f"A blank in {status.name!r} is a {unit}.")
            survived = survived | (blank & (sense == CENSORED))
        return survived | said_survived

    def _clash(self, status: Column, cause: Column | None, row: int) -> Doubt:
        other = "the time says that the unit survived"
        choices: dict[str, dict[str, Any]] = {f"ignore {status.name}": {"status": ""}}
        if cause is not None and not self.marked[row]:
            other = f"{cause.name!r} is {cause.text(row)}"
            text = tidy(cause.values.iloc[row])
            if key(text) == "0":
                choices["0 is an unknown cause"] = {"unknown": [*(self.options.unknown or []), text]}
        place = self.table.place(row)
        return Doubt(
            f"{place}: {status.name!r} is {status.text(row)}, but {other}. Mend the row if it is wrong.",
            choices,
        )

    def _without_placeholders(
        self, cause: Column, labels: list[str], survived: Mask, alone: bool
    ) -> list[str]:
        """NA or None is the file's blank if survivors have it; otherwise it is kept as a cause."""
        labels = list(labels)
        for text in dict.fromkeys(text for text in labels if key(text) in words.NOTHING):
            if (survived & _rows(cause.distinct[0], labels, text)).any():
                labels = ["" if other == text else other for other in labels]
            elif key(text) not in keys_of(self.options.failed):
                note = f"{text!r} in {cause.name!r} is kept as a cause."
                # Beside a status column, censored= speaks of that column.
                offers = {name: [text] for name in (["censored", "unknown"] if alone else ["unknown"])}
                ways = " or ".join(f"{name}={values!r}" for name, values in offers.items())
                self.notes.append(advised(note, f" If it is not one, pass {ways}.", **offers))
        return labels

    def _note_survivors(self, cause: Column, named: Mask) -> None:
        if named.any():
            self.notes.append(
                f"The entry in {cause.name!r} is ignored for survivors ({int(named.sum()):,} rows)."
            )


def _is_outcome(name: str) -> bool:
    """Whether a word says failed or survived by itself, so that a row which disagrees is to be reported."""
    return name in words.FAILED | words.DIED | words.SURVIVED | words.SURVIVED_LETTERS


def _name(name: str, written: Counter[str]) -> str:
    """A cause's commonest spelling, avoiding those that life data keep for survivors and unknown causes."""
    plainest = max(written, key=lambda text: (written[text], text.isascii(), not text.endswith(".")))
    text = name if name.isdigit() else plainest
    return f"cause {text}" if label(text) in (CENSORED, UNKNOWN) else text


def _rows(codes: Indices, labels: list[str], outcome: str = "", named: bool = False) -> Mask:
    """The rows with one outcome, or with ``named`` those that name a cause."""
    if named:
        chosen = [text not in ("", CENSORED, UNKNOWN) for text in labels]
    else:
        chosen = [text == outcome for text in labels]
    return rows_where(chosen, codes)
