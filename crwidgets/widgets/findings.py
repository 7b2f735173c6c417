"""What an explorer says of its fit: lack of fit, limits for the read-outs, and the verdict on one Weibull.

Each of these takes simulation, so each is a question for the explorer's `Background`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..data.lifedata import LifeData
from ..inference.checks.lack_of_fit import MISFIT, NO_EVIDENCE, TOO_FEW
from ..inference.estimation.maximum import maximum_of
from ..inference.fit import Fit
from ..inference.result import METHODS_IN_WORDS
from ..inference.uncertainty.shown import usual_method
from ..plots.bands import Band, Confidence, band_of
from ..plots.causes import Verdict
from ..plots.shapes import number, percent
from .background import Answer, Question
from .families import Found, OtherFamilies, doubted_groups

#: What the findings of the check come to, the gravest first.
_VERDICTS: dict[str, Verdict] = {
    MISFIT: "misfits",
    NO_EVIDENCE: "passes",
    TOO_FEW: "untested",
}


@dataclass(frozen=True)
class Limits:
    """The question of a quantity's confidence limits, which it answers in words."""

    fit: Fit
    confidence: Confidence
    quantity: str
    at: float | None = None
    cause: str | None = None

    def __call__(self) -> tuple[str, str]:
        """Return the limits, and the name of their method."""
        level = self.confidence.level
        side = self.confidence.side_of_cdf if self.quantity == "cdf" else self.confidence.side
        method = usual_method(maximum_of(self.fit), whole_life=self.cause is None)
        low, high = limits = self.fit.interval(self.quantity, self.at, self.cause, level, side, method)
        show = percent if self.quantity == "cdf" else number
        words = {"both": f"{show(low)}–{show(high)}", "lower": f"≥ {show(low)}", "upper": f"≤ {show(high)}"}
        return words[side], METHODS_IN_WORDS[limits.method]


@dataclass(frozen=True)
class CalibratedBand:
    """The question of the band on probability paper, with the same limits as the read-outs."""

    fit: Fit
    span: tuple[float, float]
    confidence: Confidence

    def __call__(self) -> Band | None:
        """Find the band."""
        return band_of(self.fit, self.span, self.confidence, "calibrated")


class Checked(NamedTuple):
    """The outcome of the check for lack of fit.

    Attributes:
        verdict: What it comes to in all.
        words: The same in words.
        causes: What it comes to for each cause.
        lives: The fit's own sentence on its lives.
        worst: The largest departure, if there is lack of fit.
        has_remedy: Whether a rejected cause could have another family.
    """

    verdict: Verdict
    words: str
    causes: dict[str, Verdict]
    lives: str = ""
    worst: str = ""
    has_remedy: bool = False


@dataclass(frozen=True)
class Check:
    """The question whether the fitted families describe the data."""

    fit: Fit

    def __call__(self) -> Checked:
        """Run the check."""
        check = self.fit.check()
        *own, whole = (_VERDICTS[finding] for finding in check.table.finding)
        causes = dict(zip(check.causes, own, strict=True))
        gravest = next(verdict for verdict in _VERDICTS.values() if verdict in (*own, whole))
        has_remedy = (
            gravest == "misfits" and maximum_of(self.fit).is_likelihood and bool(doubted_groups(self.fit))
        )
        worst = check.warnings[0].partition(". Also ")[0].removesuffix(".") if check.warnings else ""
        return Checked(gravest, check.conclusion, causes, self.fit.conclusion, worst, has_remedy)


@dataclass(frozen=True)
class OneWeibull:
    """The question whether one Weibull is enough."""

    fit: Fit

    def __call__(self) -> str:
        """Reach the verdict."""
        return self.fit.verdict().conclusion


class Findings:
    """The slow answers about one fit, as far as they have come.

    Args:
        fit: The fit on show, if there is one.
        answer: Gives the answer to a question, or None while it is open.

    Attributes:
        asked: The questions that have been needed so far, in order.
        failures: Why any limits could not be found.
    """

    def __init__(self, fit: Fit | None, answer: Callable[[Question], Answer | None]) -> None:
        self._fit = fit if fit is not None and isinstance(fit.data, LifeData) else None
        self._answer = answer
        self.asked: list[Question] = []
        self.failures: list[str] = []
        self._methods: dict[str, list[str]] = {}

    @property
    def available(self) -> bool:
        """Whether there is a fit to life data."""
        return self._fit is not None

    def check(self) -> Checked | None:
        """What the check for lack of fit says."""
        if self._fit is None:
            return None
        answer = self._ask(Check(self._fit))
        if answer is None:
            pending: dict[str, Verdict] = dict.fromkeys(self._fit.model.causes, "pending")
            return Checked("pending", "Not yet checked for lack of fit…", pending)
        if answer.error:
            return Checked("untested", f"The fit could not be checked: {answer.error}", {})
        return Checked(*answer.value)

    def limits(self, label: str, confidence: Confidence, quantity: str, *arguments: Any) -> str:
        """The limits of the quantity with this label, in words, or an ellipsis until they come."""
        if self._fit is None:
            return ""
        answer = self._ask(Limits(self._fit, confidence, quantity, *arguments))
        if answer is None:
            return "…"
        if answer.error:
            self.failures.append(answer.error)
            return "no limits"
        words, method = answer.value
        self._methods.setdefault(method, []).append(label)
        return str(words)

    @property
    def method(self) -> str:
        """How the limits so far were found: the usual method, and then any exceptions."""
        by_use = sorted(self._methods.items(), key=lambda item: -len(item[1]))
        exceptions = [f"for {', '.join(labels)}: {method}" for method, labels in by_use[1:]]
        return "; ".join([*(method for method, _ in by_use[:1]), *exceptions])

    def band(self, span: tuple[float, float], confidence: Confidence) -> Band | None:
        """The calibrated band, once it has come. Only a fit of lines gets one, since others take too long."""
        if self._fit is None:
            return None
        maximum = maximum_of(self._fit)
        if maximum.problem.form is None or usual_method(maximum, whole_life=True) != "calibrated":
            return None
        answer = self._ask(CalibratedBand(self._fit, span, confidence))
        return answer.value if answer else None

    def other_families(self) -> Found:
        """What comes of trying other families."""
        assert self._fit is not None
        answer = self._ask(OtherFamilies(self._fit))
        if answer is None:
            return Found("Trying other families…")
        return (
            Found(f"No other family could be tried: {answer.error}") if answer.error else Found(*answer.value)
        )

    def verdict(self) -> str:
        """Whether one Weibull is enough, where there are several causes."""
        if self._fit is None or len(self._fit.model.causes) == 1 or maximum_of(self._fit).problem.prior:
            return ""
        answer = self._ask(OneWeibull(self._fit))
        if answer is None:
            return "Whether one Weibull is enough is not yet known…"
        return f"There is no verdict on one Weibull: {answer.error}" if answer.error else str(answer.value)

    def _ask(self, question: Question) -> Answer | None:
        self.asked.append(question)
        return self._answer(question)
