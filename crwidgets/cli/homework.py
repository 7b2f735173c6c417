"""The command ``crwidgets homework``."""

import argparse
import itertools
import math
import os
from pathlib import Path

from .console import new_parser, say, unused_name, user_path
from .course import INSTALL_HELP, mention_wheel

_RUNS_CODE = (
    "Marking runs the students' code on this computer, with your rights. It is not a sandbox:\n"
    "use an account, container or virtual machine that holds nothing else of value."
)


def homework(arguments: list[str]) -> int:
    """List, make or mark homework."""
    parser = new_parser("homework", "Make homework with different data for each student, and mark it.")
    commands = parser.add_subparsers(required=True, metavar="{list,make,mark}")
    commands.add_parser("list", help="show the sets that come with the course").set_defaults(run=_list)

    text = "write a notebook and data for each student"
    make = commands.add_parser("make", help=text, description=text, allow_abbrev=False)
    make.set_defaults(run=_make)
    make.add_argument("set", metavar="SET", help="the number of a set, or a .py file of your own")
    make.add_argument("--roster", type=user_path, required=True, metavar="FILE", help="a CSV or .xlsx file")
    make.add_argument("--out", type=user_path, required=True, metavar="DIR", help="where to write them")
    make.add_argument("--column", metavar="NAME", help="the roster's column of ids (default: id)")
    make.add_argument("--install", metavar="SPEC", help=INSTALL_HELP)

    text = "run the returned notebooks, and write marks and feedback"
    mark = commands.add_parser("mark", help=text, description=f"{text}. {_RUNS_CODE}", allow_abbrev=False)
    mark.set_defaults(run=_mark)
    mark.add_argument("folder", type=user_path, metavar="DIR", help="the folder that make wrote")
    mark.add_argument("--out", type=user_path, required=True, metavar="FILE", help="a .csv or .xlsx file")
    mark.add_argument(
        "--timeout", type=float, default=20, metavar="SECONDS", help="the limit for one cell (default: 20)"
    )
    mark.add_argument(
        "--jobs",
        type=int,
        default=min(os.cpu_count() or 1, 4),
        metavar="N",
        help="how many notebooks run at once (default: %(default)s)",
    )
    mark.add_argument("--show-answers", action="store_true", help="put the right answers in the feedback")
    mark.add_argument("--force", action="store_true", help="replace FILE, its report and its feedback")

    given = parser.parse_args(arguments)
    given.run(given)
    return 0


def _list(given: argparse.Namespace) -> None:
    from ..course.homework.sets import SETS

    for number, module in SETS.items():
        say(f"{number:>2}  {module.TITLE} (after lesson {module.LESSON})")


def _make(given: argparse.Namespace) -> None:
    from ..course.homework.key import KEY, RETURNED, STUDENTS
    from ..course.homework.making import make
    from ..course.homework.roster import read_roster

    def progress(done: int, total: int) -> None:
        if done % 10 == 0 and done < total:
            say(f"Made {done} of {total}")

    folder = given.out
    ids, notes = read_roster(given.roster, given.column)
    students = make(os.path.expanduser(given.set), ids, folder, progress, given.install)
    notes += [f"The folder of {one.id!r} is {one.folder}" for one in students if one.folder != one.id]
    for note in notes:
        say(note)
    say(f"Wrote homework for {len(students)} of the {len(ids)} in the roster; nothing was replaced.")
    say(f"Give each student their own folder from {folder / STUDENTS}")
    mention_wheel(given.install)
    say(f"Keep {folder / KEY} to yourself: it holds the answers, and cannot be made again.")
    say(f"Put the notebooks that come back in {folder / RETURNED}, or in their students' folders.")


def _mark(given: argparse.Namespace) -> None:
    from ..course.homework import reports
    from ..course.homework.key import read_key
    from ..course.homework.marking import Marked, mark
    from ..course.homework.submissions import gather
    from ..course.lessons import write

    _check_marking(given)
    key = read_key(given.folder)
    submissions, remarks = gather(given.folder, key)
    say(_RUNS_CODE)
    done = itertools.count(1)

    def progress(marked: Marked) -> None:
        say(f"[{next(done)}/{len(key.students)}] {reports.printable(marked.student.id)}: {marked.score}")

    results = mark(key.students, submissions, given.timeout, given.jobs, progress)
    sheet = reports.as_xlsx if given.out.suffix.lower() == ".xlsx" else reports.as_csv
    report = reports.report(key.title, results, remarks)
    say(f"\n{report}")
    report_file = _beside(given.out, "report.txt", given.force)
    feedback_folder = _beside(given.out, "feedback", given.force)
    files = {given.out: sheet(results), report_file: report.encode()}
    for marked in results:
        feedback = reports.feedback(key.title, marked, given.show_answers)
        files[feedback_folder / f"{marked.student.folder}.txt"] = feedback.encode()
    write(files, given.force)
    say(f"Wrote {given.out}, {report_file}, and feedback for each student in {feedback_folder}")


def _check_marking(given: argparse.Namespace) -> None:
    """Refuse a bad request before any notebook is run."""
    from ..course.lessons import make_room

    if given.out.suffix.lower() not in (".csv", ".xlsx"):
        raise ValueError(f"--out must end in .csv or .xlsx, not {given.out.name!r}")
    if not 0 < given.timeout < math.inf:
        raise ValueError(f"--timeout must be a positive number of seconds, not {given.timeout:g}")
    if given.jobs < 1:
        raise ValueError(f"--jobs must be at least 1, not {given.jobs}")
    make_room([given.out], given.force)


def _beside(marks: Path, ending: str, force: bool) -> Path:
    path = marks.with_name(f"{marks.stem}-{ending}")
    if force:
        return path
    return unused_name(path)
