"""All that an explorer says in words and figures about its present state, live or in a still picture."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..data.causes import natural_key
from ..inference.estimation.maximum import maximum_of
from ..inference.parametric_result import model_in_words, title_of
from ..models.core.model import part_at
from ..models.families.family import Family
from ..models.risks.competing import CompetingRisks
from ..plots.causes import Figures, Verdict, key_of
from ..plots.legends import Entry
from ..plots.names import short_names
from ..plots.plot import INK
from ..plots.readouts import Fact, at_cursor, b_life, life_facts, lives, outside
from ..plots.shapes import number
from ..plots.views.probability import alone
from .controls.wanted import Wanted
from .families import Found
from .findings import Checked, Findings
from .state.groups import Group, groups_of
from .state.model import ModelState

#: The order in which the column "fit" sorts.
_GRAVEST_FIRST = ("misfits", "untested", "passes")


class Report:
    """The words and figures for one state. Making it notes in ``findings`` which slow answers it needs.

    Args:
        state: What is on show.
        findings: The slow answers about its fit.
        wants: Whether a control is on show.
        opened: The causes whose rows are open.

    Attributes:
        at_fit: Whether the model on show is the fit itself, which alone has a check and limits.
        warning: What must be known before any figure is read, such as that a cause has no estimate.
        sentence: What is known of how well the model on show describes the data.
        verdict: What that comes to, if there is a fit.
        offers_families: Whether other families could be tried.
        other_families: What came of trying them.
        lives: The B-life, the median and the mean.
        own_lives: The B-life of each risk whose row is open, acting alone.
        likelihood: The log-likelihood against its maximum.
        cursor: What the model gives at the time cursor.
        hazard_shares: Each cause's share of the hazard there.
        key: What the dagger means, and why any limits are missing.
        notes: The fit's notes.
        details: The check, the method of the limits, and the verdict on one Weibull.
        details_in_view: Those that are not folded away: the verdict, if it was asked for by name.
    """

    def __init__(self, state: ModelState, findings: Findings, wants: Wanted, opened: Sequence[str]) -> None:
        self._state, self._scene, self._findings = state, state.scene, findings
        fitting, fit = state.fitting, state.scene.fit
        self._fraction, self._blank = state.percent / 100, state.is_blank
        self._seen = fitting.evidence.ages_seen if fitting else None
        self.at_fit = findings.available and state.is_at_fit
        concluding = wants("fit") or wants("verdict") or wants("readouts")
        reading = wants("readouts") and not self._blank
        self.warning = fitting.warning if fitting and concluding else ""
        self._check = findings.check() if concluding else None
        self.verdict = self._check and self._of_this_model(self._check.verdict)
        self.sentence = self._sentence(self._check, reading) if self._check else ""
        is_rejected = self.at_fit and self._check is not None and self._check.has_remedy
        self.offers_families = is_rejected and wants("family")
        self.other_families: Found | None = None
        if is_rejected and state.doubted is fit:
            self.other_families = findings.other_families()
        self.lives = self._lives() if reading else []
        self.own_lives = self._own_lives(opened) if reading else {}
        self.likelihood = state.likelihood if wants("fit") and not self._blank else []
        self.cursor: list[Fact] = []
        self.hazard_shares = np.empty(0)
        if wants("cursor") and not self._blank:
            self._read_cursor()
        if "probability" in state.plots:
            findings.band(state.scene.span, state.confidence)
        self.key = self._key()
        self.notes = [self._of_the_fit(note) for note in fit.notes] if fit and concluding else []
        pooling = self._of_the_fit(findings.verdict()) if wants("verdict") else ""
        self.details_in_view = [pooling] if pooling and not wants.everything else []
        self.details = self._details(pooling) if wants.everything or reading else []

    def sorting(self, column: str) -> list[str]:
        """The causes by name, or by a field of `Figures` with the largest or gravest first."""
        names = [group.title for group in groups_of(self._state.whole) if group.is_part]
        if column == "name":
            return sorted(names, key=natural_key)
        values = {name: getattr(figures, column) for name, figures in self.figures().items()}
        if column == "verdict":
            values = {name: -_GRAVEST_FIRST.index(v) for name, v in values.items() if v in _GRAVEST_FIRST}
        known = sorted(
            (name for name in names if values.get(name) is not None), key=lambda name: -values[name]
        )
        return [*known, *(name for name in names if name not in known)]

    def figures(self) -> dict[str, Figures]:
        """Each cause's figures for the table."""
        scene, causes = self._scene, self._scene.model.causes
        several = len(causes) > 1
        failures = self._state.fitting.evidence.failures if self._state.fitting else {}
        shares = dict(zip(causes, scene.probabilities, strict=True)) if several and self.lives else {}
        hazards = dict(zip(causes, self.hazard_shares, strict=True)) if several and self.cursor else {}
        checked = self._check.causes if self._check else {}
        verdicts = {cause: self._of_this_model(verdict) for cause, verdict in checked.items()}
        columns = (failures, shares, hazards, verdicts)
        names = dict.fromkeys([*causes, *failures])
        return {name: Figures(*(column.get(name) for column in columns)) for name in names}  # type: ignore[arg-type]

    def lines(self) -> list[str | Entry]:
        """What stands beside the large plot in a still picture."""
        scene, figures = self._scene, self.figures()
        groups = self._groups()
        names = short_names((group.title for group in groups if group.is_part), 26)
        lines: list[str | Entry] = []
        for group in groups:
            words = ", ".join(self._values(group, figures.get(group.title)))
            if group.is_part:
                color = INK if alone(scene.model) else scene.color(group.title)
                text = ": ".join(filter(None, [names[group.title], words]))
                lines.append(key_of(text, color, scene.data is not None))
                remarks = [str(self.own_lives.get(group.title, ""))]
                remarks += ["lack of fit"] * (figures.get(group.title, Figures()).verdict == "misfits")
                if any(remarks):
                    lines.append(" " * 9 + ", ".join(filter(None, remarks)))
            else:
                lines.append(f"{group.title}: {words}")
        likelihood = ", ".join(map(str, self.likelihood))
        return [
            *lines,
            "",
            *filter(None, [*map(str, self.lives), self._full_key(), likelihood]),
        ]

    def to_frame(self) -> pd.DataFrame:
        """The table of causes with their parameters, and a last row, "all", with the lives."""
        figures = self.figures()
        rows: list[dict[str, Any]] = []
        for group in self._groups():
            own = figures.get(group.title, Figures())
            row = {"cause": group.title, "failures": own.failures, "share": own.share, "check": own.verdict}
            estimates = _own_values(group) | {"family": self._family(group), "locked": self._locks(group)}
            rows.append(row if self._blank else row | estimates)
        for name, units in self._state.unfitted.items():
            rows.append({"cause": name, "failures": units, "note": "no estimate"})
        table = pd.DataFrame([*rows, self._whole_row()]).astype({"failures": "Int64"})
        for last in filter(table.columns.__contains__, ("family", "locked", "note")):
            table[last] = table.pop(last)
        return table.dropna(axis="columns", how="all")

    def _whole_row(self) -> dict[str, Any]:
        limits = "; ".join(map(str, self.lives)) if self.at_fit else ""
        words = [self.warning, self.sentence, limits, self._full_key(), *self.notes]
        note = ". ".join(sentence.rstrip(".") for sentence in words if sentence)
        row: dict[str, Any] = {"cause": "all", "failures": None, "check": self.verdict, "note": note or None}
        if self._blank:
            return row
        model, fraction = self._scene.model, self._fraction
        life, median = lives(model, fraction)
        return row | {
            b_life(fraction): life,
            "median": median,
            "mean": model.mean(),
            "family": model_in_words(model),
        }

    def _groups(self) -> list[Group]:
        """The rows of the model on show, in the table's order."""
        groups = groups_of(self._scene.model)
        parts = {group.title: group for group in groups if group.is_part}
        return [*map(parts.__getitem__, self._state.in_order(parts)), *(g for g in groups if not g.is_part)]

    def _family(self, group: Group) -> str | None:
        """The kinds of model that hold a group's parameters."""
        holders = dict.fromkeys(slot.path[:-1] for slot in group.slots.values())
        return " + ".join(type(part_at(self._scene.model, path)).__name__ for path in holders) or None

    def _locks(self, group: Group) -> str | None:
        return ", ".join(_own_name(group, name) for name in group.slots if name in self._state.locked) or None

    def _of_this_model(self, verdict: Verdict) -> Verdict:
        return verdict if self.at_fit else "not checked"

    def _of_the_fit(self, words: str) -> str:
        return f"At the fit: {words}" if words and not self._state.is_at_fit else words

    def _sentence(self, check: Checked, reading: bool) -> str:
        if not self.at_fit:
            how = "A cause is removed" if self._state.off else "Set by hand"
            rejected = f" At the fit: {check.worst}." if check.worst else ""
            return f"{how}, so this model is not checked and has no limits.{rejected}"
        if check.verdict == "passes" and reading:
            return f"{check.lives.removesuffix('.')}, and the check finds no lack of fit."
        if check.worst and self._scene.fit:
            title = title_of(maximum_of(self._scene.fit))
            return f"This model ({title}) does not fit the data. {check.worst}."
        return check.words

    def _details(self, pooling: str) -> list[str]:
        method = self._findings.method
        checked = self._check.words if self._check and self._check.words not in self.sentence else ""
        limits = f"Method of the {self._state.confidence}: {method}." if method else ""
        details = (self._of_the_fit(checked), limits, pooling)
        return [words for words in details if words and words not in self.details_in_view]

    def _values(self, group: Group, figures: Figures | None) -> list[str]:
        if self._blank:
            return ["no estimate"]
        words = [*filter(None, [self._family(group)])]
        for name, slot in group.slots.items():
            lock = " (locked)" if name in self._state.locked else ""
            words.append(f"{_own_name(group, name).replace('_', ' ')} {number(slot.value)}{lock}")
        if group.is_part and figures and figures.share is not None:
            words.insert(0, f"{figures.share:.1%}")
        return words

    def _limited(self, fact: Fact, quantity: str, *arguments: Any) -> Fact:
        """A fact with its limits, if the model on show is the fit."""
        if not self.at_fit:
            return fact
        limits = self._findings.limits(fact.label, self._state.confidence, quantity, *arguments)
        return fact._replace(limits=limits)

    def _lives(self) -> list[Fact]:
        fraction = self._fraction
        life, median, mean = life_facts(self._scene.model, fraction, self._seen)
        quantiles = [self._limited(life, "quantile", fraction), self._limited(median, "quantile", 0.5)]
        return [*quantiles, self._limited(mean, "mean")]

    def _own_lives(self, opened: Sequence[str]) -> dict[str, Fact]:
        model, fraction = self._scene.model, self._fraction
        if not isinstance(model, CompetingRisks) or alone(model):
            return {}
        found = {}
        for cause in opened:
            risk = model.risks.get(cause)
            if isinstance(risk, Family):
                life = float(risk.quantile(fraction))
                fact = Fact(f"{b_life(fraction)} alone", number(life), beyond=outside(life, self._seen))
                found[cause] = self._limited(fact, "quantile", fraction, cause)
        return found

    def _read_cursor(self) -> None:
        (failed, hazard), self.hazard_shares = at_cursor(self._scene)
        if self.lives:  # Only the read-outs have the key to limits and daggers.
            t = self._scene.cursor
            failed = self._limited(failed._replace(beyond=outside(t, self._seen)), "cdf", t)
        self.cursor = [failed, hazard]

    def _key(self) -> str:
        words = []
        if any(fact.beyond for fact in (*self.lives, *self.own_lives.values(), *self.cursor)):
            words.append("† extrapolated")
        words += [f"no limits: {reason}" for reason in self._findings.failures[:1]]
        return "; ".join(words)

    def _full_key(self) -> str:
        """The key for a picture or a file, which has no drop-down to give the level."""
        method = self._findings.method and f"{self._state.confidence}: {self._findings.method}"
        return "; ".join(filter(None, [method, self.key]))


def _own_values(group: Group) -> dict[str, float]:
    """A group's parameters, less the group's own name."""
    return {_own_name(group, name): slot.value for name, slot in group.slots.items()}


def _own_name(group: Group, name: str) -> str:
    return name.removeprefix(f"{group.title}.")
