"""Finding the lessons, and making their editions: for a class, and for someone who learns alone."""

import ast
import copy
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import nbformat

from .rewriting import check_calls, remove_asserts, seal_checks, unlink

#: A notebook or a cell: nbformat's dicts whose keys are attributes too.
Node: TypeAlias = Any

FIRST_LESSON = "00-start-here.ipynb"
KERNEL = {"name": "python3", "display_name": "Python 3 (ipykernel)", "language": "python"}
_HERE = Path(__file__).resolve().parent


def source_tree() -> Path | None:
    """The checkout from which the package runs, or None if it is installed."""
    return None if (_HERE / "notebooks").is_dir() else _HERE.parents[1]


def lessons_folder() -> Path:
    """Where the solved lessons are: inside the installed package, or at the top of the checkout."""
    return (source_tree() or _HERE) / "notebooks"


def course_files() -> dict[str, Path]:
    """The lessons, in order, and whatever else is in their folder, by relative path."""
    folder = lessons_folder()
    files = {
        path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*")) if path.is_file()
    }
    files = {name: path for name, path in files.items() if not re.search(r"(^|/)(\.|__pycache__)", name)}
    if not any(name.endswith(".ipynb") for name in files):
        raise ValueError(f"there are no lessons in {folder}; install crwidgets again")
    return files


def read(path: Path) -> Node:
    """Read a notebook."""
    return nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]


def as_bytes(notebook: Node) -> bytes:
    """A notebook as the contents of its file."""
    return f"{nbformat.writes(notebook)}\n".encode()  # type: ignore[no-untyped-call]


def tagged(cell: Node, tag: str) -> bool:
    """Whether a cell has this tag."""
    return tag in cell.metadata.get("tags", ())


def without_asserts(lesson: Node) -> Node:
    """A copy that goes on running when a reader changes a number in it."""
    edition = copy.deepcopy(lesson)
    kept = []
    for cell in edition.cells:
        if cell.cell_type == "code" and cell.source.strip():
            cell.source = remove_asserts(cell.source)
            if not cell.source:
                continue
        kept.append(cell)
    edition.cells = kept
    return edition


def _is_check(cell: Node) -> bool:
    return cell.cell_type == "code" and bool(check_calls(cell.source))


def without_links(edition: Node, missing: str) -> Node:
    """The same edition, in which the links that match ``missing`` have become plain text."""
    for cell in edition.cells:
        if cell.cell_type == "markdown":
            cell.source = unlink(cell.source, missing)
    return edition


def _for_readers(lesson: Node, missing: str) -> Node:
    """What both copies share. ``missing`` matches the links that would lead nowhere in the copy."""
    edition = without_links(without_asserts(lesson), missing)
    for cell in edition.cells:
        if _is_check(cell):
            # The hint is for after a wrong answer. JupyterLab shows only the first line of a hidden cell.
            cell.source = f"{_invitation(cell.source)}\n{seal_checks(cell.source)}"
            cell.metadata["jupyter"] = {"source_hidden": True}
    return edition


def _invitation(check: str) -> str:
    """The comment that heads a check's cell, with the precision that the check asks for."""
    for keyword in check_calls(check)[0].keywords:
        if keyword.arg == "figures":
            figures = ast.unparse(keyword.value)
            return f"# Run this cell to check your answer. Give {figures} or more significant figures."
    return "# Run this cell to check your answer."


def student_edition(lesson: Node) -> Node:
    """The lesson without its solutions, for a folder without the teacher's guide."""
    edition = _for_readers(lesson, missing=r"\.\./|README\.md")
    edition.cells = [cell for cell in edition.cells if not tagged(cell, "solution")]
    return edition


def learner_edition(lesson: Node) -> Node:
    """The lesson with each solution folded away, as text, below its check.

    Left as code, a solution would overwrite the learner's answer, and every check would pass.
    """
    edition = _for_readers(lesson, missing=r"\.\./")
    cells: list[Node] = []
    solution: list[Node] = []
    for cell in edition.cells:
        if tagged(cell, "solution"):
            solution.append(cell)
            continue
        if solution and not _is_check(cell):
            cells.append(_folded(solution))
            solution = []
        cells.append(cell)
    if solution:
        cells.append(_folded(solution))
    edition.cells = cells
    return edition


def _folded(solution: list[Node]) -> Node:
    parts = (
        f"```python\n{cell.source}\n```" if cell.cell_type == "code" else cell.source for cell in solution
    )
    text = "\n\n".join(["<details>\n<summary>Show the solution</summary>", *parts, "</details>"])
    cell = {"cell_type": "markdown", "source": text, "metadata": {"tags": ["solution"]}}
    kept = {"id": solution[0].id} if "id" in solution[0] else {}
    return nbformat.from_dict(cell | kept)  # type: ignore[no-untyped-call]


def course(edition: Callable[[Node], Node]) -> dict[str, bytes]:
    """The contents of every file of the course, with the lessons in this edition."""
    return {
        name: as_bytes(edition(read(path))) if path.suffix == ".ipynb" else path.read_bytes()
        for name, path in course_files().items()
    }


def copy_lessons(folder: Path) -> list[str]:
    """Put the files of the course that ``folder`` lacks into it, and return their names."""
    files = {name: content for name, content in course(learner_edition).items() if not taken(folder / name)}
    write({folder / name: content for name, content in files.items()})
    return list(files)


def copy_around(place: Path) -> Path | None:
    """The copy of the lessons that this folder is, or lies in. A copy may have lost some of them."""
    names = [name for name in course_files() if name.endswith(".ipynb")]
    enough = min(3, len(names))
    if any((place / name).is_file() for name in names):
        return place
    return next(
        (above for above in place.parents if sum((above / name).is_file() for name in names) >= enough), None
    )


def export_student(
    folder: Path, force: bool = False, edition: Callable[[Node], Node] = student_edition
) -> list[str]:
    """Write the course without its solutions and without the teacher's guide, and return the names."""
    files = {name: content for name, content in course(edition).items() if name != "README.md"}
    write({folder / name: content for name, content in files.items()}, force)
    return list(files)


def taken(path: Path) -> bool:
    """Whether there is anything of this name, even a link to nowhere."""
    return path.exists() or path.is_symlink()


def make_room(paths: list[Path], force: bool) -> None:
    """Refuse, before any work is done, to replace a file unasked or ever to replace the solved lessons."""
    for path in paths:
        if lessons_folder().resolve() in path.resolve().parents:
            raise ValueError(f"{path.parent} holds the original lessons; choose another folder")
        if path.is_dir():
            raise ValueError(f"{path} is a folder; give the name of a file")
        if taken(path) and not force:
            raise ValueError(f"{path} already exists; choose another name, or add --force to replace it")
        above = next(parent for parent in path.absolute().parents if parent.exists())
        if above.is_file():
            raise ValueError(f"{above} is a file, not a folder")


def write(files: Mapping[Path, bytes], force: bool = False) -> None:
    """Write all of the files or, if one is in the way, none."""
    make_room(list(files), force)
    for path, content in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb" if force else "xb") as file:
            file.write(content)
