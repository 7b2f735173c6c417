"""The lessons are tests. ``pytest tests/course/test_lessons.py -k 03`` runs those of one lesson."""

import re
from pathlib import Path

import nbformat
import numpy as np
import pytest

import crwidgets as cr
from crwidgets.course.lessons import read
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
def test_lesson_is_in_the_outline_and_leads_back_to_its_top(path):
    cells = read(path).cells
    title = cells[0].source.splitlines()[0].removeprefix("# ")
    assert f"[Back to the top](#{title.replace(' ', '-')})" in cells[-1].source
    assert f"]({path.name})" in (path.parent / "README.md").read_text(encoding="utf-8")


@each_lesson
def test_lesson_runs(path):
    fail_on(run_faults(read(path)))


@each_lesson
def test_nothing_is_printed_between_a_prediction_and_its_answer(path):
    """A widget's opening picture may stand there, since the reader is asked to move it."""
    asked = False
    for cell in read(path).cells:
        if cell.cell_type == "markdown":
            asked = "**Predict first:**" in cell.source
        elif asked and "cr.explore(" not in cell.source and "cr.pooling_map(" not in cell.source:
            assert not cell.outputs, cell.source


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


def prose(start):
    (path,) = (path for path in LESSONS if path.name.startswith(start))
    text = "\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")
    return re.sub(r"\[[^\]]*\]\([^)]*\)", "", text).lower()  # A link may name another lesson's subject.


def test_the_short_route_defines_each_term_of_the_glossary_that_it_uses():
    glossary = (ROOT / "notebooks" / "glossary.md").read_text(encoding="utf-8")
    terms = re.findall(r"^- \*\*(.+?)\*\*", glossary.lower(), re.MULTILINE)
    assert {"censored", "cdf", "hazard", "aic"} <= set(terms)
    so_far = ""
    for start in ("00-", "06", "09"):
        so_far += prose(start)
        defined = " | ".join(re.findall(r"\*\*([^*.?]+)\*\*", so_far))
        used = [term for term in terms if re.search(rf"\b{term}\b", so_far)]
        assert [term for term in used if term not in defined] == [], f"lesson {start}"


def test_lines_through_the_markers_of_lesson_0_come_within_1_of_the_maximum():
    cells = read(ROOT / "notebooks" / "00-start-here.ipynb").cells
    names = {"cr": cr}
    for start in ("shock, wear =", "truth ="):
        (source,) = (cell.source for cell in cells if cell.source.startswith(start))
        exec(source.partition("cr.explore")[0], names)
    data, lines = names["practice"], {}
    for cause in data.causes:
        ages, estimate = data.time[data.cause == cause], cr.kaplan_meier(data, cause)
        survival = (estimate.sf(ages) + estimate.sf(ages * (1 - 1e-9))) / 2
        slope, intercept = np.polyfit(np.log(ages), np.log(-np.log(survival)), 1)
        lines[cause] = cr.Weibull(scale=np.exp(-intercept / slope), shape=slope)
    assert cr.fit(data, cr.Weibull).loglik - cr.loglik(cr.CompetingRisks(lines), data) < 0.5
