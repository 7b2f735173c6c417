"""The sheet of marks, the lecturer's report, and each student's feedback."""

import csv
import io
import textwrap
from typing import Any

from .answers import Answer
from .marking import Marked
from .questions import Question

#: A spreadsheet takes a cell of a CSV file for a formula if it starts with one of these.
_FORMULA_STARTS = ("=", "+", "-", "@")


def printable(text: str) -> str:
    """A student's text on one line, with nothing in it that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _rows(results: list[Marked]) -> list[list[Any]]:
    questions = [f"q{number}" for number in range(1, len(results[0].points) + 1)]
    rows: list[list[Any]] = [["id", *questions, "total"]]
    for marked in results:
        rows.append([marked.student.id, *marked.points, round(sum(marked.points), 9)])
    return rows


def as_csv(results: list[Marked]) -> bytes:
    """The marks as CSV. An id that would run as a formula gets an apostrophe before it."""
    heading, *rows = _rows(results)
    file = io.StringIO()
    csv.writer(file).writerow(heading)
    for student, *points in rows:
        if student.startswith(_FORMULA_STARTS):
            student = f"'{student}"
        csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerow([student, *points])
    text = file.getvalue()
    if text.isascii():
        return text.encode()
    return text.encode("utf-8-sig")  # Without the mark, Excel misreads accents.


def as_xlsx(results: list[Marked]) -> bytes:
    """The marks as a workbook, in which every id is a text cell."""
    import openpyxl

    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    sheet.title = "Marks"
    for number, (student, *points) in enumerate(_rows(results), 1):
        sheet.append([printable(student), *points])
        cell = sheet.cell(number, 1)
        cell.data_type, cell.number_format = "s", "@"
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def report(title: str, results: list[Marked], remarks: list[str]) -> str:
    """For the lecturer: how each question went, and every notebook that had a problem."""
    lines = [title, ""]
    for number, points in enumerate(zip(*(marked.points for marked in results), strict=True), 1):
        right = sum(earned > 0 for earned in points)
        lines.append(f"Question {number}: {right} of {len(results)} right")
    problems = [f"{marked.student.id}: {problem}" for marked in results for problem in marked.problems]
    problems += remarks
    lines += ["", *(problems or ["Every notebook ran without a problem."])]
    return "".join(f"{printable(line)}\n" for line in lines)


def feedback(title: str, marked: Marked, show_answers: bool) -> str:
    """For a student: each question, what the answer earned, and the likely mistake."""
    paragraphs = [title, f"Student {marked.student.id}: {marked.score} points", *marked.problems]
    results = zip(marked.student.questions, marked.answers, marked.points, strict=True)
    for number, (question, given, earned) in enumerate(results, 1):
        verdict = _verdict(question, given)
        if show_answers and not earned:
            verdict += f" The answer is {_written(question.answer)}."
        paragraphs.append(f"Question {number} ({earned:g} of {question.points:g}). {verdict}")
        paragraphs.append(f"The question was: {question.text.replace('**', '')}")
    return "\n\n".join(textwrap.fill(printable(paragraph), 100) for paragraph in paragraphs) + "\n"


def _verdict(question: Question, given: Answer | None) -> str:
    if given is None:
        return "Not answered."
    if question.accepts(given):
        return "Right."
    return f"Wrong: you gave {_written(given)}. {question.advice(given)}".strip()


def _written(answer: Answer) -> str:
    if isinstance(answer, float):
        return f"{answer:.6g}"
    return repr(answer)
