"""What a lesson must be, as functions that return its faults in words."""

import ast
import copy
import re
from itertools import takewhile
from pathlib import Path

from nbformat import v4

from crwidgets.course.exercises import HEADINGS
from crwidgets.course.lessons import KERNEL, tagged
from crwidgets.course.pages import WIDGET, is_progress, markdown, run_lesson
from crwidgets.course.rewriting import syntax_tree
from crwidgets.course.running import NotebookError
from tests.course.saved import is_saved, same_outputs, saved_form

STRICT = """\
import warnings
warnings.simplefilter("error")
# These warn about their own code: bqplot when it is imported, ipykernel when it shuts down.
warnings.filterwarnings("ignore", category=DeprecationWarning, module="bqplot|bqscales|traittypes")
warnings.filterwarnings("ignore", category=PendingDeprecationWarning, module="ipykernel")
"""
EARLY = "before the solution"
FOLD = "<details>\n<summary>Show the answer</summary>\n\n"


def helper_cell(name):
    """A cell that runs one of the files beside this one in the lesson's kernel."""
    return v4.new_code_cell(f"import runpy; _ = runpy.run_path({str(Path(__file__).with_name(name))!r})")


def syntax(cell):
    """Every node of a code cell's syntax tree."""
    return list(ast.walk(syntax_tree(cell.source))) if cell.cell_type == "code" else []


def calls(cell):
    return [ast.unparse(node.func) for node in syntax(cell) if isinstance(node, ast.Call)]


def asserts(cell):
    return any(
        isinstance(node, ast.Assert) and not isinstance(node.test, ast.Constant) for node in syntax(cell)
    )


def where(cell):
    return f"the cell {cell.source[:70]!r}"


def written_faults(lesson, folder):
    """What can be seen without running a lesson that lies in ``folder``."""
    faults = []
    if lesson.metadata.get("kernelspec", {}).get("name") != KERNEL["name"]:
        faults.append(f"metadata.kernelspec must be {KERNEL}")
    if "widgets" in lesson.metadata:
        faults.append("widget state is stored")
    if not lesson.cells or not lesson.cells[0].source.startswith("# "):
        faults.append("the first cell must open with a '# ' title")
    for cell in lesson.cells:
        if cell.get("execution_count") or (cell.get("outputs") and not is_saved(cell)):
            faults.append(f"{where(cell)} has stored output that the renewing command did not put there")
        if any(name.rpartition(".")[2].startswith("assert_") for name in calls(cell)):
            faults.append(f"{where(cell)} must use a plain assert, which the readers' copies leave out")
        if cell.cell_type == "markdown":
            faults += [f"{where(cell)} {fault}" for fault in text_faults(cell, folder)]
    return faults + exercise_faults(lesson) + prediction_faults(lesson)


def text_faults(cell, folder):
    try:
        html = markdown(cell.source, attachments=cell.get("attachments"))
    except ValueError as error:
        return [str(error)]
    formulas = " ".join(re.findall(r"<math.*?</math>", html, re.DOTALL))
    faults = [
        f"uses {name}, which the HTML export cannot typeset" for name in re.findall(r"\\[A-Za-z]+", formulas)
    ]
    links = re.findall(
        r"\]\((?!\w+:)([^)#\s]+\.\w+)[^)]*\)", re.sub(r"(?s)`+.*?`+|\$+.*?\$+", "", cell.source)
    )
    faults += [f"links to {link}, which does not exist" for link in links if not (folder / link).exists()]
    if re.search(r'<img[^>]*src="https?:', html):
        faults.append("loads a picture from the network")
    return faults


def prediction_faults(lesson):
    """The text cell after a prediction opens with its answer, folded."""
    texts = [cell for cell in lesson.cells if cell.cell_type == "markdown"]
    following = [cell.source for cell in texts[1:]] + [""]
    return [
        f"the prediction in {where(cell)} has no folded answer at the start of the next text"
        for cell, answer in zip(texts, following, strict=True)
        if "**Predict first:**" in cell.source and not answer.startswith(FOLD)
    ]


def exercise_faults(lesson):
    """Each exercise is a cell tagged exercise (e), one or more tagged solution (s), and a check (c)."""
    cells = [cell for cell in lesson.cells if cell.cell_type == "code"]
    roles = "".join(role(cell) for cell in cells)
    stray = re.finditer(r"[esc]", re.sub(r"es+c+", lambda match: "." * len(match[0]), roles))
    return [f"{where(cells[match.start()])} is not in a run of exercise, solution, check" for match in stray]


def role(cell):
    if tagged(cell, "exercise"):
        return "e"
    if tagged(cell, "solution"):
        return "s"
    return "c" if checks(cell) else "."


def checks(cell):
    return calls(cell).count("cr.check")


def run_strictly(lesson, probe=True):
    """The cells of a lesson after a run with warnings as errors, and then those that tried its widgets."""
    strict = copy.deepcopy(lesson)
    before = [v4.new_code_cell(STRICT), helper_cell("plotted.py")]
    after = [helper_cell("probe.py")] if probe else []
    strict.cells = before + strict.cells + after
    return run_lesson(strict, timeout=300).cells[len(before) :]


def run_faults(lesson):
    """Run a lesson, try every widget's controls, and compare the saved outputs with the fresh ones.

    Each check also runs before its solution, which is all that differs in what a student runs.
    """
    tried = copy.deepcopy(lesson)
    tried.cells = list(with_early_checks(tried.cells))
    try:
        ran = run_strictly(tried)
    except NotebookError as error:
        return [re.sub(r"\x1b\[[\d;]*m", "", str(error.__cause__ or error))]
    code = [cell for cell in ran if cell.cell_type == "code"]
    faults = [
        f"{where(cell)} {fault}" for cell in code for fault in output_faults(cell, not tagged(cell, EARLY))
    ]
    for cell, fresh in zip(lesson.cells, (cell for cell in ran if not tagged(cell, EARLY)), strict=False):
        if is_saved(cell) and not same_outputs(cell.outputs, saved_form(fresh.outputs)):
            faults.append(f"{where(cell)} has a stale saved output; run `python -m tests.course.renew`")
    return faults


def with_early_checks(cells):
    """The cells, with a copy of each exercise's checks right after the exercise."""
    for place, cell in enumerate(cells):
        yield cell
        if cell.cell_type == "code" and role(cell) == "e":
            later = (
                other for other in cells[place + 1 :] if other.cell_type == "code" and role(other) != "s"
            )
            for check in takewhile(lambda other: role(other) == "c", later):
                yield v4.new_code_cell(check.source, metadata={"tags": [EARLY]})


def output_faults(cell, solved):
    faults, verdicts = [], []
    for output in cell.outputs:
        data = output.get("data", {})
        if is_progress(output):
            continue
        if output.output_type == "error":
            faults.append(f"swallowed {output.ename}: {output.evalue}")
        if output.get("name") == "stderr" and output.text.strip():
            faults.append(f"wrote to stderr: {output.text[:500]}")
        if WIDGET in data and "image/png" not in data:
            faults.append(f"shows a widget with no picture: {data['text/plain'][:80]}")
        verdicts += [
            status for status, words in HEADINGS.items() if data.get("text/plain", "").startswith(words)
        ]
    if len(verdicts) < checks(cell):
        faults.append("has a check whose outcome is not shown; make it the cell's last line")
    edition = "with" if solved else "without"
    return faults + [f"is '{v}' {edition} the solution" for v in verdicts if (v == "right") != solved]


def listed_results(page):
    """Each result id in the first column of a table, with the lessons that its row links to."""
    rows = re.findall(r"^\|[\s*`\[]*([WMTXSE]\d+)\b(.*)$", page, re.MULTILINE)
    return [(name, re.findall(r"([\w.-]+\.ipynb)(?:#[^)]*)?\)", rest)) for name, rest in rows]


def claimed_results(cells):
    """The ids of the results and errata that cells are tagged with."""
    tags = [tag for cell in cells for tag in cell.metadata.get("tags", ())]
    return {tag.partition(":")[2] for tag in tags if tag.startswith(("result:", "erratum:"))}


def checked_results(lesson):
    """The ids of the results and errata that a lesson checks, in cells that a student also gets."""
    return claimed_results(cell for cell in lesson.cells if asserts(cell) and not tagged(cell, "solution"))
