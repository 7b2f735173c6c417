"""Slow work, such as simulated limits, done on another thread while the user is not moving anything."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from ..checkpoints import supervised

#: A question is a hashable function of no arguments; equal questions have the same answer.
Question = Callable[[], Any]
#: Slow work resumes this many seconds after a change, or after the start of one that takes long.
_QUIET, _LONGEST_PAUSE = 0.3, 1.5
_MOST_KEPT = 200
#: Shared by all the widgets. Its threads start when they are first needed.
_EXECUTOR = ThreadPoolExecutor(4, "crwidgets")


class Answer(NamedTuple):
    """What a question returned, or else why it failed."""

    value: Any = None
    error: str = ""


@dataclass(frozen=True, eq=False)
class About:
    """The question that a function answers about this very object, which need not be hashable."""

    function: Callable[[Any], Any]
    subject: Any

    def __call__(self) -> Any:
        """Answer it."""
        return self.function(self.subject)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, About) and other.function is self.function and other.subject is self.subject

    def __hash__(self) -> int:
        return id(self.subject)


class Stale(BaseException):
    """Abandons work that is no longer wanted. No ``except Exception`` on the way can swallow it."""


def describe(error: Exception) -> str:
    """An error in words: a refusal as it stands, and a fault with its kind."""
    return str(error) if isinstance(error, ValueError) else f"{type(error).__name__}: {error}"


class Background:
    """Answers one widget's questions in order, and calls ``answered`` after each.

    Python runs one thread at a time, so a busy thread would make every slider stutter. The work therefore
    stands still at its next `checkpoint` while any widget is being changed.
    """

    _resume_at = 0.0

    def __init__(self, answered: Callable[[], None]) -> None:
        self._answered = answered
        self._asked: tuple[Question, ...] = ()
        self._answers: dict[Question, Answer] = {}
        #: The first lock is held while a question is worked on; the second guards `_running`.
        self._turn, self._starting = threading.Lock(), threading.Lock()
        self._running = self._awaited = self._has_news = False

    @classmethod
    @contextmanager
    def paused(cls) -> Iterator[None]:
        """Give what happens inside the right of way over all slow work."""
        cls._resume_at = time.monotonic() + _LONGEST_PAUSE
        try:
            yield
        finally:
            cls._resume_at = time.monotonic() + _QUIET

    def ask(self, questions: Sequence[Question]) -> None:
        """Work on these questions, and drop any others. Where no thread can start, answer them now."""
        self._asked = tuple(questions)
        try:
            self._start()
        except RuntimeError:
            self.wait()

    def answer(self, question: Question) -> Answer | None:
        """The answer to a question, if it has come."""
        return self._answers.get(question)

    def has_news(self) -> bool:
        """Whether an answer has come since this was last called."""
        has_news, self._has_news = self._has_news, False
        return has_news

    @property
    def busy(self) -> bool:
        """Whether any question is still open."""
        return self._next() is not None

    def wait(self) -> None:
        """Return once every question has its answer. What the thread has not begun is done right here."""
        self._awaited = True
        try:
            with self._turn:
                while (question := self._next()) is not None:
                    self._settle(question)
        finally:
            self._awaited = False
        self._answered()

    def _next(self) -> Question | None:
        return next((question for question in self._asked if question not in self._answers), None)

    def _settle(self, question: Question) -> None:
        try:
            answer = Answer(question())
        except Exception as error:
            answer = Answer(error=describe(error))
        if len(self._answers) > _MOST_KEPT:
            self._answers = {asked: known for asked, known in self._answers.items() if asked in self._asked}
        self._answers[question], self._has_news = answer, True

    def _start(self) -> None:
        """Give the next question to the executor, unless it has one; a `RuntimeError` if it takes no work."""
        with self._starting:
            if self.busy and not self._running:
                _EXECUTOR.submit(self._work)
                self._running = True

    def _work(self) -> None:
        try:
            with self._turn, suppress(Stale):
                if (question := self._next()) is not None:
                    self._give_way(question)
                    with supervised(partial(self._give_way, question)):
                        self._settle(question)
            self._answered()
        finally:
            with self._starting:
                self._running = False
        if threading.main_thread().is_alive():
            with suppress(RuntimeError):  # Python is shutting down.
                self._start()

    def _give_way(self, question: Question) -> None:
        """Stand still while a widget changes, and give the question up if it is no longer asked."""
        while time.monotonic() < self._resume_at and not self._awaited:
            time.sleep(0.02)
        if question not in self._asked or not threading.main_thread().is_alive():
            raise Stale
