"""Marking a class: running each notebook, and judging its answers outside the student's kernel."""

import asyncio
import contextlib
import dataclasses
import re
import signal
from collections.abc import Callable

from ..exercises import WITH_COMMA
from .answers import Answer
from .key import Student, answer_names
from .runner import run_cells
from .submissions import Submission


@dataclasses.dataclass(frozen=True)
class Marked:
    """A student's answers, with None for a blank, and what went wrong with the notebook."""

    student: Student
    answers: list[Answer | None]
    problems: list[str]

    @property
    def points(self) -> list[float]:
        """What each question earned."""
        return [
            question.points if given is not None and question.accepts(given) else 0
            for question, given in zip(self.student.questions, self.answers, strict=True)
        ]

    @property
    def score(self) -> str:
        """The total, in words."""
        possible = sum(question.points for question in self.student.questions)
        return f"{sum(self.points):g} of {possible:g}"


def mark(
    students: list[Student],
    submissions: list[Submission],
    seconds: float,
    jobs: int,
    progress: Callable[[Marked], object],
) -> list[Marked]:
    """Mark ``jobs`` notebooks at a time, with ``seconds`` for each cell. ``progress`` hears each result."""
    places = asyncio.Semaphore(jobs)

    async def mark_in_turn(student: Student, submission: Submission) -> Marked:
        async with places:
            marked = await _mark_one(student, submission, seconds)
        progress(marked)
        return marked

    async def mark_all() -> list[Marked]:
        everyone = asyncio.gather(*map(mark_in_turn, students, submissions))
        # Being terminated ends the kernels as Ctrl+C does. Windows and threads cannot listen for it.
        with contextlib.suppress(NotImplementedError, RuntimeError):
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, everyone.cancel)
        return await everyone

    try:
        return asyncio.run(mark_all())
    except asyncio.CancelledError:
        raise KeyboardInterrupt from None


def _as_typed(name: str, cells: list[str]) -> str | None:
    """An answer that was last set to a number with a comma, which Python takes for a pair or an error."""
    typed = re.findall(rf"^{name} *=(?!=) *([^#\n]*)", "\n".join(cells), re.MULTILINE)
    return str(typed[-1].strip()) if typed and WITH_COMMA.fullmatch(typed[-1].strip()) else None


async def _mark_one(student: Student, submission: Submission, seconds: float) -> Marked:
    names = answer_names(len(student.questions))
    outcome = await run_cells(submission.cells, {student.data_file: student.data}, names, seconds)
    faults = [f"Code cell {number} {problem}." for number, problem in sorted(outcome.problems.items())]
    answers = [_as_typed(name, submission.cells) or outcome.answers.get(name) for name in names]
    return Marked(student, answers, submission.problems + faults)
