"""The workbench names no option of Python, and puts a control beside each matter that one settles."""

import ast
import html
import io
import re
from pathlib import Path

import ipywidgets as ipw
import openpyxl
import pytest

import crwidgets as cr
from crwidgets.data.lifedata import row_number
from crwidgets.data.reading.options import Options
from crwidgets.widgets.workbench.intake import Source
from crwidgets.widgets.workbench.settings import SETTINGS

#: A keyword argument, also where an f-string fills in its name.
KEYWORD = re.compile(r"(^|\w)=(?![=\"])")
#: The argument of each call that only Python users see.
FOR_PYTHON = {"Advice": 0, "advised": 1}
#: These hold patterns, generated code, or text whose whole result becomes such an argument.
EXEMPT = {"sheets.py", "source.py", "spelled", "text_table", "_definitions", "_refuse_later_starts"}


def is_for_python(node, parents):
    """Whether an expression goes only into the Python side of some advice, directly or through variables."""
    parent = parents[node]
    if isinstance(parent, ast.Call) and isinstance(parent.func, ast.Name) and parent.func.id in FOR_PYTHON:
        return parent.args[FOR_PYTHON[parent.func.id]] is node
    if not isinstance(parent, ast.stmt):
        return is_for_python(parent, parents)
    if not isinstance(parent, ast.Assign):
        return False
    name, block = getattr(parent.targets[0], "id", ""), parents[parent]
    later = [each for each in ast.walk(block) if isinstance(each, ast.Name) and each.lineno > parent.lineno]
    uses = [each for each in later if each.id == name and isinstance(each.ctx, ast.Load)]
    return bool(uses) and all(is_for_python(use, parents) for use in uses)


def keywords_on_screen(source):
    """The strings in some source that name an option and could reach the screen."""
    tree = ast.parse(source)
    parents = {child: node for node in ast.walk(tree) for child in ast.iter_child_nodes(node)}
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    exempt = {inner for node in functions if node.name in EXEMPT for inner in ast.walk(node)}
    patterns = [
        node for node in parents if isinstance(node, ast.Call) and ast.unparse(node.func) == "re.compile"
    ]
    exempt |= {inner for node in patterns for inner in ast.walk(node)}
    found = []
    for node in set(parents) - exempt:
        if isinstance(node, ast.Constant) and isinstance(node.value, str) and KEYWORD.search(node.value):
            is_docstring = isinstance(parents[node], ast.Expr)
            if not is_docstring and not is_for_python(node, parents):
                found.append(node.value)
    return found


def test_no_message_of_the_reader_names_an_option_outside_advice():
    files = [file for file in (Path(cr.__file__).parent / "data").rglob("*.py") if file.name not in EXEMPT]
    assert len(files) > 40
    assert [text for file in files for text in keywords_on_screen(file.read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize(
    "source",
    [
        "notes.append('pass unit= to say which')",
        "raise DataError(f'{role}={name!r} is wrong')",
        "problem = 'pass unit='\nraise DataError(advised(problem, '.'))",
        "text = 'pass unit='\nraise DataError(Advice(text, text))",
    ],
)
def test_that_search_finds_a_message_which_does(source):
    assert len(keywords_on_screen(source)) == 1


def test_every_option_has_a_control_or_is_the_answer_to_a_question():
    assert set(Options.__dataclass_fields__) - set(SETTINGS) == {
        "blank",
        "layout",
        "endpoint",
        "either",
        "zero",
        "modes",
    }


@pytest.fixture
def bench():
    made = cr.workbench()
    yield made
    made.close()


def screen(widget):
    """The text that can be seen, with the entries of drop-downs."""
    if "crw-hidden" in widget._dom_classes:
        return ""
    own = ""
    if isinstance(widget, ipw.HTML):
        own = html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", widget.value, flags=re.DOTALL))
    elif isinstance(widget, ipw.Dropdown):
        own = " ".join(widget._options_labels)
    return " ".join([own, *map(screen, getattr(widget, "children", ()))])


def take(bench, lines):
    content = lines.replace(" / ", "\n") + "\n" if isinstance(lines, str) else lines
    bench._take(Source(content, "table", content))


def control_beside(bench, words, option):
    (prompt,) = [each for each in bench._form.prompts.values() if words in screen(each.box)]
    assert prompt.box in bench._form._asked.children
    return prompt.settings.controls[option]


def repeated(bench):
    """The data that the Code step reads."""
    names = {"cr": cr}
    exec(bench.code().partition("print(data)")[0], names)
    return names["data"]


def workbook():
    book = openpyxl.Workbook()
    for row in [["Hours", "Status"], [5, "F"], [7, "S"]]:
        book.active.append(row)
    other = book.create_sheet("Rig 2")
    for row in [[11], [12], [14]]:
        other.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


RUNNING = "Installed,Removed / 15/01/2025,25/01/2025 / 01/06/2025,"
SUMMED = "Hours,Mode / 11,a / 23,b / 35,a / 47,a / 116,"
FOUND = "days,fail / 90,3 / 180,0 / 270,8"


@pytest.mark.parametrize(
    ("lines", "words", "option", "value", "holds"),
    [
        (RUNNING, "as in 01/06/2025", "until", "30/06/2025", lambda data: list(data.time) == [10, 29]),
        (
            "Hours,Mode / 5,a / 7,zz / 9,a",
            "as a survivor",
            "censored",
            "zz",
            lambda data: data.causes == ("a",),
        ),
        (SUMMED, "totals in row 6", "totals", False, lambda data: data.time[-1] == 116),
        (
            "time / 1:30 / 2:45",
            "1.5 hours or minutes",
            "unit",
            "minutes",
            lambda data: data.unit == "minutes",
        ),
        (
            "Hours,Mode\n5,\xe8ep\n".encode("latin-1"),
            "not UTF-8",
            "encoding",
            "cp1250",
            lambda data: data.causes == ("čep",),
        ),
        (
            "time,lower / 5, / 7,3",
            "marks an exact time",
            "lower",
            "lower",
            lambda data: list(data.lower) == [0, 3],
        ),
        (
            "time,status,weights / 5,F,2 / 7,S,3",
            "not weight the fits",
            "count",
            "weights",
            lambda data: data.n == 5,
        ),
        (
            "time,right truncation / 5,9 / 7,9",
            "right truncation",
            "covariates",
            "right truncation",
            lambda data: data.n == 2,
        ),
        (
            "time,status,mode / 5,F,None / 7,S, / 8,F,a",
            "kept as a cause",
            "unknown",
            "None",
            lambda data: data.counts["unknown"] == 1,
        ),
        (
            "time;status;load / 5;F;1,200 / 7;S;1,300",
            "kept as text",
            "decimal",
            ",",
            lambda data: data.covariates["load"][0] == 1.2,
        ),
        (workbook(), "The sheet is 'Sheet'", "sheet", "Rig 2", lambda data: data.n == 3),
    ],
    ids=lambda value: value if value in list(SETTINGS) else "",
)
def test_a_matter_is_settled_by_the_control_beside_it(bench, lines, words, option, value, holds):
    take(bench, lines)
    assert not KEYWORD.search(screen(bench))
    control = control_beside(bench, words, option)
    control.value = value
    assert bench.error == ""
    assert holds(bench.data)
    assert not KEYWORD.search(screen(bench))
    assert (control.comm is not None, control.value) == (True, value)
    assert repeated(bench).to_frame().equals(bench.data.to_frame())


@pytest.mark.parametrize(
    ("lines", "option", "value", "words"),
    [
        (RUNNING, "until", "soon", "'soon' is not a date"),
        (RUNNING, "until", "01/03/2025", "row 3: 'Installed' is '01/06/2025', which is after 01/03/2025"),
        (FOUND, "tested", "2", "2 is fewer than the failures"),
        (SUMMED, "tested", "9", "units on test is for a table"),
        (SUMMED, "censored", "sold", "'sold' matches no row"),
        (SUMMED, "covariates", "Site", "'Site' is not a column"),
        (SUMMED, "header", "99", "Row 99 is past the last row"),
        ("Hours,Mode\n5,\xe8ep\n".encode("latin-1"), "encoding", "utf-8", "not in utf-8"),
    ],
)
def test_a_wrong_setting_is_reported_once_beside_its_control(bench, lines, option, value, words):
    take(bench, lines)
    bench._form.extras[option].value = value
    text = screen(bench).casefold()
    assert (bench.data, text.count(words.casefold()), KEYWORD.search(text)) == (None, 1, None)
    assert [
        each.settings.controls[option].value for each in bench._form.prompts.values() if each.is_open
    ] == [value]


def test_the_units_on_test_are_asked_for_beside_the_question(bench):
    take(bench, FOUND)
    control_beside(bench, "number of all units", "tested").value = "50"
    bench._form.questions[0].answer.value = "the same units again; the failures are those since the last row"
    assert bench.data.counts == {"failure": 11, "censored": 39}
    assert not KEYWORD.search(screen(bench))


def test_the_order_of_a_date_is_asked_only_where_the_file_does_not_show_it(bench):
    take(bench, "Installed,Removed / 2025-01-15,2025-01-25 / 2025-01-01,")
    control_beside(bench, "as in 2025-01-25", "until").value = "02/03/2025"
    assert not KEYWORD.search(screen(bench))
    bench._form.questions[0].answer.value = "month/day/year"
    assert list(bench.data.time) == [10, 31 + 2]


def test_a_time_and_a_flag_for_each_mode_are_offered(bench):
    take(bench, "Seal hours,Seal status,Gear hours,Gear status / 5,F,8,F / 9,S,7,F / 6,F,9,S")
    assert "a time and a flag for each of 'seal', 'gear'" in screen(bench)
    for answer, causes in [
        ("only gear", ("failure",)),
        ("all of them, as modes of the same units", ("seal", "gear")),
    ]:
        bench._form.questions[0].answer.value = answer
        assert bench.data.causes == causes
        assert not KEYWORD.search(screen(bench))
    assert repeated(bench).modes.time.tolist() == [[5, 8], [9, 7], [6, 9]]


RETURNS = (
    "Returns /  / Installed,Removed,Mode / 15/01/2025,28/01/2025,seal / 20/01/2025,20/01/2025,seal / "
    "01/02/2025,02/04/2025,seal / 01/02/2025,11/09/2025,running"
)


@pytest.mark.parametrize(
    ("answer", "times", "numbers"),
    [
        ("they failed during the first day", [13, 1, 60, 222], [4, 5, 6, 7]),
        ("leave them out: dead on arrival", [13, 60, 222], [4, 6, 7]),
    ],
)
def test_a_return_on_the_day_of_installation_is_asked_about(bench, answer, times, numbers):
    take(bench, RETURNS)
    assert bench.data is None
    assert "1 unit failed at age 0 (row 5)" in screen(bench)
    bench._form.questions[0].answer.value = answer
    assert "1 unit failed at age 0 (row 5)" in bench._summary.value
    for data in (bench.data, repeated(bench)):
        assert list(data.time) == times
        assert [row_number(data, at) for at in range(len(data))] == numbers
    for step in ("Fit", "Compare"):
        bench._go(step)
        assert not re.search(r"[a-z]{2}=|no fit", screen(bench))
    assert bench.explorer.fitted.data is bench.data


def test_coarse_times_with_failures_at_zero_can_still_be_rounded(bench):
    take(bench, "Hours,State / " + "".join(f"{at % 7}00,F / " for at in range(30)) + "800,S")
    bench._form.questions[0].answer.value = "they failed between 0 and 50 (hours), which was rounded to 0"
    bench._rounding.label = "Yes, to the nearest step"
    for data in (bench.data, repeated(bench)):
        assert (list(data.lower[:3]), list(data.time[:3])) == ([0, 50, 150], [50, 150, 250])


@pytest.mark.parametrize(
    ("lines", "remedy"),
    [
        ("time,cause / 3,a / 4,a / 9,b", "type it in and lock it"),
        ("time,cause / 3,a / 4,unknown / 9,censored / 11,a|b", "all that these data support."),
        ("time,cause" + "".join(f" / {at % 7 + 1}00,a" for at in range(60)), "on the Data step, say how"),
    ],
)
def test_the_notes_of_a_fit_name_a_control_and_no_call(bench, lines, remedy):
    take(bench, lines)
    bench._go("Fit")
    assert remedy in screen(bench)
    for step in ("Fit", "Compare"):
        bench._go(step)
        assert not re.search(r"cr\.|\w\(", screen(bench))
