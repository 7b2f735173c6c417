"""Small notebooks for testing the machinery of the course."""

import nbformat
from nbformat import v4

from crwidgets.course import lessons


def code(source, *tags):
    return v4.new_code_cell(source, metadata={"tags": list(tags)})


def text(source, *tags):
    return v4.new_markdown_cell(source, metadata={"tags": list(tags)})


def exercise(solution="answer = 6 * 7"):
    return [
        text("What is six times seven?"),
        code("answer = ...", "exercise"),
        code(solution, "solution"),
        text("Six sevens.", "solution"),
        code("cr.check(answer, 42, hint='Multiply.')"),
    ]


def notebook(*cells, title="# A lesson"):
    cells = [text(title), code("import crwidgets as cr"), *cells]
    return v4.new_notebook(cells=cells, metadata={"kernelspec": lessons.KERNEL})


def install_course(folder, monkeypatch):
    """Put a course of two lessons in place of the real one."""
    (folder / ".ipynb_checkpoints").mkdir(parents=True)
    links = "[on](01-next.ipynb#Part), [manual](../docs/x.md), [rows](rows.csv) and $t^\\beta < 1$"
    first = notebook(
        text(links), code("cr.explore(cr.Weibull(scale=1, shape=2), plots=['probability'])"), *exercise()
    )
    second = notebook(code("print(open('rows.csv').read())"), title="# The <next> & last")
    for name, lesson in (("00-start-here", first), ("01-next", second), (".ipynb_checkpoints/old", second)):
        nbformat.write(lesson, folder / f"{name}.ipynb")
    (folder / "README.md").write_text("# For the teacher")
    (folder / "rows.csv").write_text("time\n12345\n")
    monkeypatch.setattr(lessons, "lessons_folder", lambda: folder)
    return folder
