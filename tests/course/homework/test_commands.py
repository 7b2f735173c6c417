"""A lecturer's week, through the command line."""

import csv
import os
import re
import shutil
import zipfile
from pathlib import Path

import nbformat
import openpyxl
import pytest

from crwidgets.cli import main
from crwidgets.course.exercises import NO_COMMAS
from crwidgets.course.homework.key import KEY, read_key
from crwidgets.course.homework.submissions import gather
from tests.course.homework.worked import bold_numbers

MAKE = "homework make 1 --roster roster.csv --out week1"
MANUAL = Path(__file__).parents[3] / "docs" / "homework.md"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(*ids, command=MAKE):
    Path("roster.csv").write_text("\n".join(["id", *ids]), encoding="utf-8")
    return main(command.split())


def notebook_of(folder):
    (path,) = Path("week1/students", folder).glob("*.ipynb")
    return path


def fill_in(path, *cells):
    """Put these in place of the notebook's first blanks."""
    notebook = nbformat.read(path, 4)
    blanks = [cell for cell in notebook.cells if cell.source.startswith("answer_")]
    for blank, source in zip(blanks, cells, strict=False):
        blank.source = source
    nbformat.write(notebook, path)


def solve(path):
    age, mission, _ = bold_numbers(nbformat.read(path, 4))
    fill_in(
        path,
        "pump = cr.fit(data, cr.Weibull).model\nanswer_1 = pump.parameters['bearing.scale']",
        f"answer_2 = pump.cdf({age})",
        "answer_3 = pump.quantile(0.1)",
        "answer_4 = pump.without('seal').quantile(0.5)",
        f"answer_5 = cr.System({{'a': pump, 'b': pump}}, cr.parallel('a', 'b')).cdf({mission})",
    )


def files(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def marks(name="marks.csv"):
    with open(name, encoding="utf-8-sig", newline="") as file:
        return {row[0]: row[1:] for row in csv.reader(file)}


def test_a_class_is_marked_after_its_folder_has_moved(capsys):
    assert make("007", "1e5", "a/b", "..", "=cmd()", "Zoë", "zoë") == 0
    solve(notebook_of("007"))
    next(Path("week1/students/007").glob("*.csv")).write_text("time,cause\n1,seal\n")
    shutil.copy(notebook_of("007"), notebook_of("a%2Fb"))
    notebook_of("007").rename("week1/returned/bond_123_homework (1).ipynb")
    age, *_ = bold_numbers(nbformat.read(notebook_of("1e5"), 4))
    wrong = f"answer_2 = cr.fit(data, cr.Weibull).model.sf({age})"
    fill_in(notebook_of("1e5"), "1 / 0", wrong, "answer_3 = cr.fit(data, cr.Weibull).model.quantile(0.1)")
    notebook_of("%2E%2E").unlink()
    notebook_of("=cmd()").write_text('{"cells": [')
    shutil.move("week1", "moved")
    before = files("moved")
    assert main(["homework", "mark", "moved", "--out", "marks.csv"]) == 0
    assert marks() == {
        "id": ["q1", "q2", "q3", "q4", "q5", "q6", "total"],
        "007": ["1", "1", "1", "1", "1", "0", "5"],
        "1e5": ["0", "0", "1", "0", "0", "0", "1"],
        **{student: ["0"] * 7 for student in ("a/b", "..", "'=cmd()", "Zoë", "zoë")},
    }
    assert files("moved") == before
    printed, report = capsys.readouterr().out, Path("marks-report.txt").read_text(encoding="utf-8")
    assert "runs the students' code" in printed
    assert "[7/7]" in printed
    for problem in (
        "1e5: .*ZeroDivision",
        "a/b: .*another student, 007",
        r"\.\.: .*missing",
        "=cmd.*damaged",
    ):
        assert re.search(problem, report)
        assert re.search(problem, printed)
    assert len(files("marks-feedback")) == 7
    feedback = Path("marks-feedback/1e5.txt").read_text(encoding="utf-8")
    assert "probability that it survives" in feedback
    assert "The answer is" not in feedback


def test_a_student_gets_no_answer_and_no_draw_can_be_repeated():
    make("a", "b")
    make("a", command=MAKE.replace("week1", "again"))
    students = read_key(Path("week1")).students
    assert len({student.data for student in students + read_key(Path("again")).students}) == 3
    for student in students:
        handed = files(f"week1/students/{student.folder}")
        assert sorted(path.suffix for path in handed) == [".csv", ".ipynb"]
        notebook = nbformat.read(notebook_of(student.folder), 4)
        nbformat.validate(notebook)
        assert list(notebook.metadata) == ["kernelspec"]
        assert not any(cell.metadata or cell.get("outputs") for cell in notebook.cells)
        text = b"".join(handed.values()).decode()
        assert not any(f"{question.answer:.9g}"[:8] in text for question in student.questions[:5])


def test_a_late_student_is_added_and_nothing_is_replaced():
    make("a")
    fill_in(notebook_of("a"), "answer_1 = 3")
    work, (first,) = files("week1/students"), read_key(Path("week1")).students
    assert make("a") == 1
    assert make("a", "A", command=MAKE.replace("make 1", "make 2")) == 1
    assert make("a", "A") == 0
    assert files("week1/students/a") == work
    old, new = read_key(Path("week1")).students
    assert (old, new.folder) == (first, "A~2")


def test_marks_in_a_workbook_keep_ids_as_text_and_replace_nothing():
    make("007", "=1+1")
    command = ["homework", "mark", "week1", "--out", "marks.xlsx"]
    assert main(command) == 0
    cells = openpyxl.load_workbook("marks.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [("007", "s"), ("=1+1", "s")]
    before = files()
    assert main(command) == 1
    assert main([*command[:-1], "marks.csv", "--show-answers"]) == 0
    assert before.items() <= files().items()
    assert "The answer is" in Path("marks-feedback-2/007.txt").read_text(encoding="utf-8")


def test_the_notebook_with_the_work_is_found():
    make("a", "b")
    shutil.copy(notebook_of("a"), "mine.ipynb")
    fill_in("mine.ipynb", "answer_1 = .5")
    Path("mine.ipynb").rename("week1/students/a/mine.ipynb")
    Path("week1/students/a/Untitled.ipynb").write_text('{"cells": []}')
    Path("week1/returned/whose.ipynb").write_text("{}")
    (a, b), (stray,) = gather(Path("week1"), read_key(Path("week1")))
    assert "answer_1 = .5" in a.cells
    assert a.problems == [
        "Of 2 notebooks, students/a/mine.ipynb was marked, and not students/a/Untitled.ipynb."
    ]
    assert "blank" in b.problems[0]
    assert "whose.ipynb" in stray


def answered(student, *cells):
    """The text of a student's notebook with these answers."""
    shutil.copy(notebook_of(student), "copy.ipynb")
    fill_in("copy.ipynb", *cells)
    return Path("copy.ipynb").read_text(encoding="utf-8")


def test_work_is_found_in_any_wrapping_and_every_other_file_is_named():
    make("a", "b", "c")
    returned = Path("week1/returned")
    (returned / "first.ipynb.json").write_text(answered("a", "answer_1 = 11"), encoding="utf-8")
    with zipfile.ZipFile(returned / "download.zip", "w") as archive:
        archive.writestr("deep/second.ipynb", answered("b", "answer_1 = 22"))
        archive.writestr("deep/photo.jpg", "not a notebook")
    (returned / "broken.zip").write_bytes(b"PK and no more")
    Path("week1/students/c/answers.pdf").write_text("%PDF")
    (a, b, c), strays = gather(Path("week1"), read_key(Path("week1")))
    assert "answer_1 = 11" in a.cells
    assert "answer_1 = 22" in b.cells
    assert "answers.pdf was not marked" in c.problems[1]
    assert [stray.split()[0] for stray in strays] == [
        "returned/broken.zip",
        "returned/download.zip/deep/photo.jpg",
    ]


def test_a_resubmission_is_chosen_by_its_answers_and_its_name_and_not_by_its_time():
    make("a", "b")
    copies = {
        "a (9).ipynb": answered("a", "answer_1 = 9"),
        "a (10).ipynb": answered("a", "answer_1 = 10"),
        "b (1).ipynb": answered("b", "answer_1 = 1", "answer_2 = 2"),
        "b (2).ipynb": answered("b", "answer_1 = 3"),
    }
    for (name, text), time in zip(copies.items(), (2e9, 1e9, 1e9, 2e9), strict=True):
        Path("week1/returned", name).write_text(text, encoding="utf-8")
        os.utime(Path("week1/returned", name), (time, time))
    (a, b), _ = gather(Path("week1"), read_key(Path("week1")))
    assert "answer_1 = 10" in a.cells
    assert "answer_2 = 2" in b.cells
    assert "and not returned/b (2).ipynb" in b.problems[0]


def test_a_homework_for_colab_is_one_file_and_its_feedback_repeats_the_question():
    assert make("a", command=f"{MAKE} --install crwidgets>=1") == 0
    (student,) = read_key(Path("week1")).students
    cells = [cell.source for cell in nbformat.read(notebook_of("a"), 4).cells if cell.cell_type == "code"]
    assert "spec = 'crwidgets>=1'" in cells[0]
    variables = {}
    exec("\n".join(cells), variables)  # There is no data file in this folder.
    assert variables["data"].n == len(student.data.splitlines()) - 1
    b10 = "import decimal\nanswer_3 = decimal.Decimal(cr.fit(data).model.quantile(0.1))"
    letter = f"answer_6 = '({student.questions[5].answer.upper()})'"
    fill_in(notebook_of("a"), "answer_1 = '7,026'", "answer_2 = 7,26", b10, letter)
    assert main(["homework", "mark", "week1", "--out", "marks.csv"]) == 0
    assert marks()["a"] == ["0", "0", "1", "0", "0", "1", "2"]
    feedback = " ".join(Path("marks-feedback/a.txt").read_text(encoding="utf-8").split())
    assert "What is the fitted scale of the bearing" in feedback
    assert feedback.count(NO_COMMAS) == 2


def test_the_manuals_own_set_is_marked_without_its_file():
    (source,) = re.findall(r"^```python\n(.*?)^```", MANUAL.read_text(encoding="utf-8"), re.M | re.S)
    Path("lamps.py").write_text(source, encoding="utf-8")
    assert make("a", command=MAKE.replace("make 1", "make lamps.py")) == 0
    Path("lamps.py").unlink()
    failures = "answer_1 = (table['cause'] != 'censored').sum()"
    fill_in(notebook_of("a"), failures, "answer_2 = table['time'].sum() / answer_1")
    assert main(["homework", "mark", "week1", "--out", "marks.csv"]) == 0
    assert marks()["a"] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("make 0 --roster roster.csv --out new", "from 1 to 16"),
        ("make 1 --roster none.csv --out new", "none.csv"),
        ("make 1 --roster roster.csv --out roster.csv", "not a folder"),
        ("make broken.py --roster roster.csv --out new", "line 2 with ZeroDivisionError"),
        ("mark . --out marks.csv", f"no {KEY}"),
        ("mark damaged --out marks.csv", "cannot read the key"),
        ("mark damaged --out roster.csv", "already exists"),
        ("mark damaged --out marks.pdf", ".csv or .xlsx"),
        ("mark damaged --out marks.csv --timeout 0", "--timeout"),
    ],
)
def test_a_mistake_gives_one_message_and_changes_nothing(command, message, capsys):
    Path("roster.csv").write_text("id\na\n")
    Path("broken.py").write_text("def draw(rng):\n    1 / 0\n")
    Path("damaged").mkdir()
    Path("damaged", KEY).write_text("[]")
    before = files()
    assert main(["homework", *command.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert files() == before
