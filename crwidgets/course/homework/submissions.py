"""Finding what each student handed in, and taking the code from it."""

import dataclasses
import hashlib
import json
import re
from pathlib import Path
from typing import Any

from .handed_in import File, files_in
from .key import RETURNED, STUDENTS, Key, Student


@dataclasses.dataclass
class Submission:
    """The code cells of a student's notebook, and what the lecturer should know about it."""

    cells: list[str] = dataclasses.field(default_factory=list)
    problems: list[str] = dataclasses.field(default_factory=list)


def gather(folder: Path, key: Key) -> tuple[list[Submission], list[str]]:
    """Each student's submission, and remarks on returned files that belong to nobody."""
    found = {student.id: files_in(folder / STUDENTS / student.folder, folder) for student in key.students}
    strays = []
    for file in files_in(folder / RETURNED, folder):
        if owner := _returned_by(file, key):
            found[owner.id].append(file)
        else:
            reason = file.fault or "it does not show whose it is; move it to its student's folder"
            strays.append(f"{file.path} was not marked, since {reason}.")
    return [_submission(student, found[student.id], key) for student in key.students], strays


def _made_for(contents: bytes, key: Key) -> list[Student]:
    """The students whose data files a notebook names."""
    return [student for student in key.students if student.data_file.encode() in contents]


def _returned_by(file: File, key: Key) -> Student | None:
    """Whose a file is: by its name, to which a course website may have added, or by its data."""
    named = [
        student for student in key.students if student.notebook in file.name or student.data_file == file.name
    ]
    by_stem = [student for student in key.students if student.notebook.removesuffix("ipynb") in file.name]
    owners = named or _made_for(file.contents, key) or by_stem
    return owners[0] if len(owners) == 1 else None


def _submission(student: Student, files: list[File], key: Key) -> Submission:
    unusable = [
        file
        for file in files
        if file.fault and file.path != f"{STUDENTS}/{student.folder}/{student.data_file}"
    ]
    problems = [f"{file.path} was not marked, since {file.fault}." for file in unusable]
    notebooks = [file for file in files if not file.fault]
    changed = [file for file in notebooks if hashlib.sha256(file.contents).hexdigest() != student.digest]
    if not changed:
        reason = "The notebook is missing."
        if notebooks:
            reason = "The only notebook is blank, as it was handed out."
        return Submission(problems=[reason, *problems])
    *others, chosen = sorted(changed, key=lambda file: _preference(file, student))
    if others:
        paths = ", ".join(file.path for file in others)
        problems.append(f"Of {len(changed)} notebooks, {chosen.path} was marked, and not {paths}.")
    owners = _made_for(chosen.contents, key)
    if owners and student not in owners:
        problems.append(f"{chosen.path} was made for another student, {owners[0].id}, and was not marked.")
        return Submission(problems=problems)
    cells = _code_cells(chosen.contents)
    if cells is None:
        return Submission(problems=[*problems, f"The notebook {chosen.path} is damaged, and cannot be read."])
    return Submission(cells, problems)


def _preference(file: File, student: Student) -> tuple[Any, ...]:
    """The notebook to mark has the student's data and the most answers, and then the latest name.

    A course website or a browser gives a later copy a higher number or date. A file's time says only when it
    was downloaded.
    """
    code = "\n".join(_code_cells(file.contents) or [])
    answered = set(re.findall(r"\b(answer_\d+) *= *(?![ =]|\.\.\.)", code))
    numbers = [int(digits[:30]) for digits in re.findall(r"[0-9]+", file.path)]
    is_own = student.data_file.encode() in file.contents
    return (
        is_own and bool(answered),
        len(answered),
        is_own,
        file.path.startswith(RETURNED),
        numbers,
        len(file.path),
    )


def _code_cells(contents: bytes) -> list[str] | None:
    """Only the code is read. Outputs and metadata, valid or not, have no bearing on a mark."""
    try:
        cells = json.loads(contents)["cells"]
        return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    except (ValueError, KeyError, TypeError, RecursionError):
        return None
