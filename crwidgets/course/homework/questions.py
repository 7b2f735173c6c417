"""What a homework is made of, and when an answer is right."""

import dataclasses
import math
from collections.abc import Mapping, Sequence

import pandas as pd

from ..exercises import NO_COMMAS, WITH_COMMA
from .answers import Answer, plain


@dataclasses.dataclass(frozen=True)
class Question:
    """One question, with its answer for one student's data.

    Args:
        text: The question, in Markdown.
        answer: A number, a word (in any letter case), True or False.
        hint: What the feedback says of a wrong answer.
        mistakes: Feedback for each tempting mistake, mapped to the answer that the mistake gives.
        points: What a right answer earns.
        rel: How far off a number may be, as a fraction of the answer. The answer rounded to two
            significant figures is accepted too, unless ``rel`` is 0, which asks for the exact number.

    Example:
        >>> question = Question("What fraction has failed by the scale?", 0.63212)
        >>> [question.accepts(given) for given in (0.632, 0.63, 0.6, 0.368)]
        [True, True, False, False]
    """

    text: str
    answer: Answer
    hint: str = ""
    mistakes: Mapping[str, Answer] = dataclasses.field(default_factory=dict)
    points: float = 1
    rel: float = 0.01

    def __post_init__(self) -> None:
        if not 0 < self.points < math.inf:
            raise ValueError(f"points must be a positive number, not {self.points!r}")
        if not 0 <= self.rel < 1:
            raise ValueError(f"rel must be at least 0 and less than 1, not {self.rel!r}")
        object.__setattr__(self, "answer", _checked(self.answer))
        object.__setattr__(self, "mistakes", {why: _checked(wrong) for why, wrong in self.mistakes.items()})

    @property
    def form(self) -> str:
        """How the answer is to be given."""
        if isinstance(self.answer, bool):
            return "True or False"
        if isinstance(self.answer, str):
            return "text in quotes"
        if self.rel == 0:
            return "an exact number"
        return "a number, to three significant figures or more"

    def accepts(self, given: Answer) -> bool:
        """Whether this answer earns the points."""
        return self._matches(given, self.answer)

    def advice(self, given: Answer) -> str:
        """What to tell a student who gave this wrong answer."""
        for why, wrong in self.mistakes.items():
            if self._matches(given, wrong):
                return why
        number = _number(given)
        if not isinstance(self.answer, float):
            return f"The answer should be {self.form}. {self.hint}".strip()
        if isinstance(given, str) and WITH_COMMA.fullmatch(given.strip()):
            return NO_COMMAS
        if number is None:
            return f"The answer should be one number. {self.hint}".strip()
        if abs(self.answer) < 1 and self.accepts(number / 100):
            return "That is a percentage; the question asks for a fraction."
        return self.hint

    def tells_mistakes_apart(self) -> bool:
        """Whether every tempting mistake is rejected, rounded or not."""
        wrong = list(self.mistakes.values())
        if self.rel > 0:
            numbers = [value for value in wrong if isinstance(value, float)]
            wrong += [_rounded(value, figures) for value in numbers for figures in (2, 3)]
        return not any(self.accepts(value) for value in wrong)

    def _matches(self, given: Answer, wanted: Answer) -> bool:
        if not isinstance(wanted, float):
            if len(str(wanted)) == 1:  # The letter of a choice may be written as "(b)" or "b.".
                given = str(given).strip(" ().") or given
            return str(given).casefold().split() == str(wanted).casefold().split()
        number = _number(given)
        if number is None:
            return False
        if self.rel == 0:
            return math.isclose(number, wanted)
        near = abs(number - wanted) <= self.rel * abs(wanted)
        return near or any(math.isclose(number, _rounded(wanted, figures)) for figures in (2, 3))


@dataclasses.dataclass(frozen=True)
class Homework:
    """One student's homework.

    Args:
        title: Its name.
        story: Markdown that says where the data come from.
        table: The student's data, which they get as a CSV file.
        questions: The questions, with their answers for this table.
        setup: Code for the notebook's first cell. It runs after ``cr``, ``np`` and ``pd`` are imported
            and the file is read into ``table``.
    """

    title: str
    story: str
    table: pd.DataFrame
    questions: Sequence[Question]
    setup: str = 'data = cr.LifeData(table["time"], table["cause"])\ndata'

    def __post_init__(self) -> None:
        if not isinstance(self.table, pd.DataFrame):
            raise ValueError(f"table must be a data frame, such as data.to_frame(), not {self.table!r:.60}")
        if not self.questions:
            raise ValueError("questions is empty")


def _checked(value: object) -> Answer:
    answer = plain(value)
    described = isinstance(answer, str) and not isinstance(value, str)
    if answer is None or described:
        raise ValueError(f"an answer must be one finite number, a word, True or False, not {value!r:.60}")
    return answer


def _number(given: Answer) -> float | None:
    """The number that an answer gives, even in quotes."""
    if isinstance(given, bool):
        return None
    try:
        return float(given)
    except ValueError:
        return None


def _rounded(value: float, figures: int) -> float:
    return float(f"{value:.{figures}g}")
