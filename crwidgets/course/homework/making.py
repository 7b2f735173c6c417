"""Drawing each student's homework, and writing the notebooks and the key."""

import hashlib
import runpy
import secrets
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
from nbformat import v4

from ...inference.errors import NoMaximumError
from ..colab import install_cell
from ..lessons import KERNEL, Node, as_bytes, make_room, taken, write
from .key import KEY, RETURNED, STUDENTS, Key, Student, answer_names, read_key, write_key
from .questions import Homework
from .roster import folder_name
from .sets import SETS

Draw: TypeAlias = Callable[[np.random.Generator], Homework]

_ATTEMPTS = 100
_RULES = """\
Put each answer in place of its `...`, as a number or as code that computes it, and add any cells that you \
need. Write a number with no commas, as in `7026.5`. Give a probability as a fraction, not a percentage.

The notebook is marked by running it from the top with your original data, so saved outputs and other \
files do not count. Keep each cell to a few seconds."""
_BESIDE = """\
Keep this notebook beside `{data_file}`, which holds your own data. {rules} Before you hand it in, choose \
*Kernel ▸ Restart Kernel and Run All Cells*, and save."""
_ON_COLAB = """\
This notebook holds your own data. {rules} Before you hand it in, choose *Runtime ▸ Restart session and \
run all*, and then *File ▸ Download ▸ Download .ipynb*."""
_OWN_DATA = """\
# @title Run this cell to get your data.
from pathlib import Path

if not Path({data_file!r}).exists():
    Path({data_file!r}).write_text({data!r}, encoding="utf-8")"""


def find_set(name: str) -> Draw:
    """The set of this number, or the function ``draw`` in a lecturer's file."""
    if name in SETS:
        draw: Draw = SETS[name].draw
        return draw
    if not name.endswith(".py"):
        raise ValueError(f"there is no homework {name!r}; give a number from 1 to {len(SETS)}, or a .py file")
    if not Path(name).is_file():
        raise ValueError(f"there is no file {name}")
    try:
        draw = runpy.run_path(name).get("draw")  # type: ignore[assignment]
    except Exception as error:  # The file is a lecturer's program.
        raise ValueError(_failure(error, name)) from error
    if not callable(draw):
        raise ValueError(f"{name} must define a function draw(rng) that returns a Homework")
    return draw


def _failure(error: Exception, name: str) -> str:
    """One line on an error in a set, with its place if that is in the lecturer's file."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == name]
    place = f" at line {lines[-1]}" if lines else ""
    return f"homework {name} failed{place} with {type(error).__name__}: {error}"


def draw_fairly(name: str, rng: np.random.Generator) -> Homework:
    """Draw until the data can be fitted and no tempting mistake would pass for an answer."""
    draw = find_set(name)
    for _ in range(_ATTEMPTS):
        try:
            homework = draw(rng)
        except NoMaximumError as error:
            reason = str(error)
            continue
        except Exception as error:
            raise ValueError(_failure(error, name)) from error
        if not isinstance(homework, Homework):
            raise ValueError(f"draw(rng) in {name} must return a Homework, not {homework!r:.60}")
        unclear = [question for question in homework.questions if not question.tells_mistakes_apart()]
        if not unclear:
            return homework
        reason = f"a listed mistake passes for the answer to {unclear[0].text!r:.80}"
    raise ValueError(f"homework {name} gave no usable data in {_ATTEMPTS} draws; in the last, {reason}")


def notebook_for(homework: Homework, student: str, data_file: str, install: str | None = None) -> Node:
    """The notebook that a student gets. One that must ``install`` the package also holds its own data."""
    # Character references keep an id from being read as Markdown or HTML.
    shown = "".join(letter if letter.isalnum() else f"&#{ord(letter)};" for letter in student)
    imports = "import numpy as np\nimport pandas as pd\n\nimport crwidgets as cr"
    cells = [
        _text(f"# {homework.title}\n\nFor student **{shown}**.\n\n{homework.story}"),
        _text((_BESIDE if install is None else _ON_COLAB).format(data_file=data_file, rules=_RULES)),
        _code(f'{imports}\n\ntable = pd.read_csv("{data_file}")\n{homework.setup}'),
    ]
    if install is not None:
        cells.insert(2, _code(_OWN_DATA.format(data_file=data_file, data=_as_csv(homework))))
        cells[2].metadata = {"cellView": "form", "jupyter": {"source_hidden": True}}
        cells.insert(0, install_cell(install))
    names = answer_names(len(homework.questions))
    for number, (name, question) in enumerate(zip(names, homework.questions, strict=True), 1):
        worth = "1 point" if question.points == 1 else f"{question.points:g} points"
        cells.append(_text(f"## Question {number} ({worth})\n\n{question.text}"))
        cells.append(_code(f"{name} = ...  # {question.form}"))
    return v4.new_notebook(cells=cells, metadata={"kernelspec": KERNEL})  # type: ignore[no-untyped-call]


def _as_csv(homework: Homework) -> str:
    return homework.table.to_csv(index=False, lineterminator="\n")


def _text(source: str) -> Node:
    return v4.new_markdown_cell(source)  # type: ignore[no-untyped-call]


def _code(source: str) -> Node:
    return v4.new_code_cell(source)  # type: ignore[no-untyped-call]


def make(
    name: str,
    ids: list[str],
    folder: Path,
    progress: Callable[[int, int], object],
    install: str | None = None,
) -> list[Student]:
    """Write homework for those of ``ids`` who have none in ``folder`` yet, and return them.

    The random numbers come from the operating system, and no seed is kept, so no draw can be repeated.
    """
    label = Path(name).stem
    earlier = _earlier_students(folder, label)
    known = {student.id for student in earlier}
    newcomers = [student for student in ids if student not in known]
    if not newcomers:
        raise ValueError(f"{folder} already exists, with homework for everyone in the roster")
    students, files = list(earlier), {}
    for done, newcomer in enumerate(newcomers, 1):
        homework = draw_fairly(name, np.random.default_rng())
        if earlier and name in SETS:  # A class that began with a shorter set keeps its length.
            homework = replace(homework, questions=homework.questions[: len(earlier[0].questions)])
        place = folder_name(newcomer, [student.folder for student in students])
        data_file = f"data-{secrets.token_hex(4)}.csv"
        notebook = as_bytes(notebook_for(homework, newcomer, data_file, install))
        student = Student(
            id=newcomer,
            folder=place,
            notebook=f"homework-{label}-{place}.ipynb",
            digest=hashlib.sha256(notebook).hexdigest(),
            data_file=data_file,
            data=_as_csv(homework),
            questions=list(homework.questions),
        )
        students.append(student)
        if _points(student) != _points(students[0]):
            raise ValueError(f"homework {name} must give every student the same questions and points")
        files[folder / STUDENTS / place / student.notebook] = notebook
        files[folder / STUDENTS / place / data_file] = student.data.encode()
        progress(done, len(newcomers))
    if blocked := next(filter(taken, files), None):
        raise ValueError(f"{blocked} already exists; choose another folder")
    write(files)
    (folder / RETURNED).mkdir(exist_ok=True)
    write_key(Key(label, homework.title, students), folder)
    return students[len(earlier) :]


def _earlier_students(folder: Path, label: str) -> list[Student]:
    if not taken(folder / KEY):
        make_room([folder / KEY], force=False)
        return []
    key = read_key(folder)
    if key.name != label:
        raise ValueError(f"{folder} already exists, and holds homework {key.name}; choose another folder")
    return key.students


def _points(student: Student) -> list[float]:
    return [question.points for question in student.questions]
