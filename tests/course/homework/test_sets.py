"""Every set can be solved from what a student is given, and its tolerances are fair."""

import re

import numpy as np
import pytest

from crwidgets.course.homework import Question
from crwidgets.course.homework.answers import plain
from crwidgets.course.homework.making import draw_fairly, notebook_for
from crwidgets.course.homework.sets import SETS
from tests.course.homework.worked import SOLUTIONS, bold_numbers, incidence


def options(question):
    return dict(re.findall(r"^- \((\w)\) (.*)", question.text, re.MULTILINE))


@pytest.mark.parametrize("name", SETS)
def test_the_right_option_depends_on_the_students_data(name):
    choices = (draw_fairly(name, np.random.default_rng(seed)).questions[-1] for seed in range(12))
    right = (options(choice)[choice.answer] for choice in choices)
    first = next(right)
    assert any(option != first for option in right)


def test_hips_are_revised_as_seldom_as_in_registries():
    table = draw_fairly("3", np.random.default_rng(1)).table
    assert 0.02 < incidence(table, "revision", 3652) < 0.09


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("name", SETS)
def test_a_worked_solution_earns_full_marks(name, seed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    homework = draw_fairly(name, np.random.default_rng(seed))
    homework.table.to_csv("data.csv", index=False)
    notebook = notebook_for(homework, "007", "data.csv")
    variables = {}
    exec("\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code"), variables)
    assert variables["data"].n >= len(variables["table"]) == len(homework.table)
    with np.errstate(all="ignore"):
        *answers, words = SOLUTIONS[name](variables["table"], *bold_numbers(notebook))
    *questions, choice = homework.questions
    assert [choice.accepts(f"({letter})") for letter in options(choice)] == [
        words in option for option in options(choice).values()
    ]
    rel = 5e-3 if name == "16" else 1e-3  # Credible limits come from a sample.
    assert answers == pytest.approx([question.answer for question in questions], rel=rel)
    for question, answer in zip(questions, answers, strict=True):
        assert question.accepts(float(f"{answer:.3g}" if question.rel else answer))
        assert not any(map(question.accepts, [0.0, 1.1 * answer, *question.mistakes.values()]))


@pytest.mark.parametrize(
    ("given", "right"),
    [
        (0.1449, True),
        (0.145, True),
        (0.14, True),
        ("0.145", True),
        (np.float32(0.145), True),
        (np.array([0.145]), True),
        (0.141, False),
        (0.15, False),
        (0.1, False),
        (14.49, False),
        ([0.145, 0.2], False),
        (float("nan"), False),
        ("nan", False),
        (True, False),
    ],
)
def test_sensible_rounding_is_accepted(given, right):
    assert Question("?", 0.1449).accepts(plain(given)) == right


def test_counts_words_and_truths():
    assert [Question("?", 123, rel=0).accepts(given) for given in (123.0, 120.0, 124.0)] == [
        True,
        False,
        False,
    ]
    assert [Question("?", "wear").accepts(given) for given in (" Wear", "shock", 1.0)] == [True, False, False]
    assert [Question("?", np.True_).accepts(given) for given in (True, False, 1.0)] == [True, False, False]


def test_advice_names_the_mistake():
    question = Question("?", 0.3, hint="Think.", mistakes={"That is the survival.": 0.7})
    assert question.advice(0.7) == "That is the survival."
    assert "percentage" in question.advice(30.0)
    assert question.advice(0.5) == "Think."


def test_a_mistake_that_rounds_to_the_answer_is_not_told_apart():
    assert not Question("?", 0.136, mistakes={"Rounds to 0.14 too.": 0.144}).tells_mistakes_apart()
    assert Question("?", 0.136, mistakes={"Rounds to 0.15.": 0.146}).tells_mistakes_apart()


@pytest.mark.parametrize("answer", [float("nan"), float("inf"), None, [1, 2], {}])
def test_an_answer_that_cannot_be_marked_is_refused(answer):
    with pytest.raises(ValueError, match="one finite number"):
        Question("?", answer)
