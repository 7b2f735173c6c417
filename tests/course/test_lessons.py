"""The lessons are tests. ``pytest tests/course/test_lessons.py -k 03`` runs those of one lesson."""

from pathlib import Path

import nbformat
import pytest

from crwidgets.course.lessons import read, student_edition
from tests.course.harness import checked_results, claimed_results, listed_results, run_faults, written_faults

ROOT = Path(__file__).resolve().parents[2]
LESSONS = sorted((ROOT / "notebooks").glob("*.ipynb"))
each_lesson = pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)


def fail_on(faults):
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


def results():
    return listed_results((ROOT / "docs" / "results.md").read_text(encoding="utf-8"))


@each_lesson
def test_lesson_is_well_formed(path):
    lesson = read(path)
    nbformat.validate(lesson)
    claimed = claimed_results(lesson.cells)
    unchecked = [f"no cell tagged with {name} has an assertion" for name in claimed - checked_results(lesson)]
    fail_on(written_faults(lesson, path.parent) + unchecked)


@each_lesson
def test_solved_edition_runs(path):
    fail_on(run_faults(read(path), solved=True))


@each_lesson
def test_student_edition_runs(path):
    fail_on(run_faults(student_edition(read(path)), solved=False))


def test_each_listed_result_is_checked_in_its_lesson():
    checked = {path.name: checked_results(read(path)) for path in LESSONS}
    assert results()
    fail_on(
        [
            f"{name} has no asserting cell tagged with it in the lessons that it links to, {links}"
            for name, links in results()
            if not any(name in checked.get(link, ()) for link in links)
        ]
    )


def test_every_result_and_erratum_is_listed(shared):
    source = listed_results((shared / "RESULTS.md").read_text(encoding="utf-8"))
    wanted, listed = ({name for name, _ in rows} for rows in (source, results()))
    assert len(wanted) == 69 + 13
    assert listed == wanted
