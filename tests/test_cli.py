import json
import os
import re
import shlex
import socket
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

import crwidgets as cr
from crwidgets.cli import main
from crwidgets.course import pages, running
from crwidgets.course.lessons import read
from tests.course.scratch import code, install_course, notebook

ROOT = Path(__file__).resolve().parents[1]
ROWS = "Hours,Mode\n5,a\n9,<b>\n12,a\n20,<b>\n26,a\n31,<b>\n40,censored\n"


@pytest.fixture(autouse=True)
def opened(tmp_path, monkeypatch):
    """Work in an empty folder with a small course, and record what JupyterLab would open."""
    install_course(tmp_path / "course", monkeypatch)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    calls = []
    monkeypatch.setattr(running, "open_lab", lambda *arguments: calls.append(arguments))
    return calls


def soup(path):
    return BeautifulSoup(Path(path).read_text(encoding="utf-8"), "html.parser")


def assert_offline(page):
    assert not page.select("script, iframe, link[href^=http]")
    assert all(image["src"].startswith("data:") for image in page.select("img"))
    assert "url(" not in page.style.text


def fetch(url):
    """The server prints its address a moment before it listens."""
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(150):
        try:
            with direct.open(url) as response:
                return json.load(response)
        except urllib.error.URLError as error:
            if not isinstance(error.reason, ConnectionRefusedError):
                raise
            time.sleep(0.2)
    raise AssertionError(f"nothing listens at {url}")


def test_lessons_are_copied_but_never_over_edits(opened, monkeypatch):
    assert main(["--no-browser", "--port", "9"]) == 0
    folder = Path("crwidgets-lessons").resolve()
    assert opened == [(Path("crwidgets-lessons/00-start-here.ipynb"), ["--no-browser", "--port", "9"])]
    (folder / "00-start-here.ipynb").write_text("my work")
    (folder / "01-next.ipynb").unlink()
    monkeypatch.chdir(folder)
    assert main([]) == 0
    assert sorted(os.listdir()) == ["00-start-here.ipynb", "01-next.ipynb", "README.md", "rows.csv"]
    assert (folder / "00-start-here.ipynb").read_text() == "my work"


def test_no_open_copies_the_lessons_and_starts_nothing(opened, capsys):
    assert main(["--no-open"]) == 0
    assert opened == []
    assert Path("crwidgets-lessons/00-start-here.ipynb").is_file()
    assert "00-start-here.ipynb" in capsys.readouterr().out


def test_the_version_is_that_of_the_code_that_runs():
    command = [sys.executable, "-m", "crwidgets.cli", "--version"]
    assert subprocess.check_output(command, cwd=ROOT, text=True).split() == ["crwidgets", cr.__version__]


def test_a_learners_answer_is_not_overwritten_by_the_solution():
    main(["--folder", "mine"])
    lesson = read(Path("mine/00-start-here.ipynb"))
    nbformat.validate(lesson)
    assert "[on](01-next.ipynb#Part), manual, " in lesson.cells[2].source
    blank, check, folded = lesson.cells[-3:]
    assert (blank.source, folded.cell_type) == ("answer = ...", "markdown")
    assert check.metadata.jupyter.source_hidden
    assert check.source.splitlines()[1].startswith("cr.check")
    assert re.fullmatch(r"(?s)<details>.*answer = 6 \* 7.*Six sevens.*</details>", folded.source)


def test_the_users_flags_win():
    arguments = running.lab_arguments(Path("a b.ipynb"), ["--allow-root", "--ServerApp.root_dir=/x"])
    assert [word for word in arguments if "root" in word] == ["--allow-root", "--ServerApp.root_dir=/x"]
    assert "--LabApp.default_url=/lab/tree/a%20b.ipynb" in arguments


def test_jupyterlab_starts_on_the_first_lesson_with_this_python(tmp_path):
    stray = tmp_path / "jupyter/kernels/python3/kernel.json"
    stray.parent.mkdir(parents=True)
    stray.write_text(json.dumps({"argv": ["another-python"], "display_name": "Other"}))
    folders = ("PATH", "DATA_DIR", "CONFIG_DIR", "RUNTIME_DIR")
    env = os.environ | {f"JUPYTER_{name}": str(tmp_path / "jupyter") for name in folders}
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    script = (
        "import pathlib; from crwidgets import cli; from crwidgets.course import lessons;"
        "lessons.lessons_folder = lambda: pathlib.Path('../course'); cli.main()"
    )
    command = [sys.executable, "-c", script, "--no-browser", "--ip=127.0.0.1", f"--port={port}"]
    with subprocess.Popen(
        command, env=env | {"PYTHONPATH": str(ROOT)}, stderr=subprocess.PIPE, text=True
    ) as server:
        watchdog = threading.Timer(180, server.kill)
        watchdog.start()
        try:
            printed = r"(http://127\.0\.0\.1:\d+)/lab/tree/00-start-here\.ipynb(\?token=\w+)"
            address, token = next(filter(None, (re.search(printed, line) for line in server.stderr))).groups()
            routes = ("kernelspecs/python3", "contents/00-start-here.ipynb")
            answers = [fetch(f"{address}/api/{route}{token}") for route in routes]
        finally:
            server.terminate()
            server.communicate()
            watchdog.cancel()
    assert answers[0]["spec"]["argv"][0] == sys.executable
    assert answers[1]["type"] == "notebook"


def test_a_notebook_is_opened_by_its_name(opened, capsys):
    Path("week 1.ipynb").write_text("{}")
    assert main(["week 1.ipynb"]) == 0
    assert main(["missing.ipynb"]) == 1
    assert "there is no notebook" in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["week 1.ipynb"]
    assert "week 1.ipynb" in str(opened)


def test_a_copy_of_the_lessons_gets_no_copy_inside_it(opened, monkeypatch):
    main(["--no-open"])
    copy = Path("crwidgets-lessons").resolve()
    (copy / "mine").mkdir()
    for place in (copy, copy / "mine"):
        monkeypatch.chdir(place)
        assert main([]) == 0
    assert list(copy.rglob("crwidgets-lessons")) == []


def test_student_export(capsys):
    assert main(["export", "student", "class"]) == 0
    assert sorted(os.listdir("class")) == ["00-start-here.ipynb", "01-next.ipynb", "rows.csv"]
    first = Path("class/00-start-here.ipynb")
    assert "cr.check" in first.read_text()
    assert not re.search(r"6 \* 7|Six sevens", first.read_text())
    first.unlink()
    assert main(["export", "student", "class"]) == 1
    assert "--force" in capsys.readouterr().err
    assert not first.exists()
    assert main(["export", "student", "class", "--force"]) == 0
    assert main(["export", "student", "../course", "--force"]) == 1
    assert "Six sevens" in Path("../course/00-start-here.ipynb").read_text()


def test_a_page_drops_progress_bars_and_nothing_else():
    lesson = notebook(
        code("import sys, tqdm.auto; print('kept 1: 3 test/s'); 'kept 2: latest/sample'"),
        code("for _ in tqdm.auto.tqdm(range(3), unit='fit', leave=False): pass"),
        code("for _ in tqdm.tqdm(range(3), unit='test'): pass\nprint('kept 3: test/s', file=sys.stderr)"),
    )
    page = BeautifulSoup(pages.page(running.execute(lesson, Path())), "html.parser")
    shown = [output.text.strip() for output in page.select(".output_subarea")]
    assert shown == ["kept 1: 3 test/s", "'kept 2: latest/sample'", "kept 3: test/s"]


def test_html_export():
    Path("../course/glossary.md").write_text("# Glossary\n\nSee [the start](00-start-here.ipynb).")
    assert main(["export", "html", "site"]) == 0
    pages = {path.name: soup(path) for path in Path("site").glob("*.html")}
    assert [link["href"] for link in pages["index.html"].select("a")] == [
        "00-start-here.html",
        "01-next.html",
        "glossary.html",
    ]
    for page in pages.values():
        assert_offline(page)
        assert all(Path("site", link["href"].partition("#")[0]).exists() for link in page.select("a"))
    first = pages["00-start-here.html"]
    assert len(first.select("img")) == len(first.select("math msup")) == 1
    assert first.select("a[href='01-next.html#Part']")
    assert "12345" in pages["01-next.html"].text


def test_analyze_writes_and_opens_a_new_notebook(opened):
    Path("returns.csv").write_text(ROWS)
    assert main(["analyze", "returns.csv", "--unit", "days", "--no-browser"]) == 0
    assert main(["analyze", "returns.csv"]) == 0
    assert opened == [
        (Path("returns-analysis.ipynb"), ["--no-browser"]),
        (Path("returns-analysis-2.ipynb"), []),
    ]
    assert "cr.read_lifedata('returns.csv', unit='days')" in Path("returns-analysis.ipynb").read_text()


def test_analyze_writes_one_offline_page(opened):
    Path("returns.csv").write_text(ROWS)
    assert main(["analyze", "returns.csv", "--html", "report.html"]) == 0
    assert (sorted(os.listdir()), opened) == (["report.html", "returns.csv"], [])
    page = soup("report.html")
    assert_offline(page)
    assert len(page.select("img")) == 2
    assert "cannot tell whether one Weibull is enough" in page.text
    assert "<b>" in [cell.text for cell in page.select("td")]


@pytest.mark.parametrize(
    "rows",
    ["time,censor\n5,1\n7,0\n9,1\n11,0\n", "start,end\n01/02/2024,03/04/2024\n02/02/2024,05/06/2024\n"],
)
def test_a_doubt_names_the_flags_that_settle_it(rows, capsys):
    Path("x.csv").write_text(rows)
    assert main(["analyze", "x.csv", "--no-open"]) == 1
    ways = re.findall(r"^  (--.*?)   \(", capsys.readouterr().err, re.MULTILINE)
    assert len(ways) >= 2
    assert [main(["analyze", "x.csv", "--no-open", *shlex.split(way)]) for way in ways] == [0] * len(ways)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("analyze none.csv", "none.csv"),
        ("analyze .", "."),
        ("analyze bad.csv", "-3"),
        ("analyze noise.bin", "noise.bin"),
        ("analyze good.csv --time Age", "Age"),
        ("analyze good.csv --html bad.csv", "already exists"),
        ("analyze good.csv --html good.csv --force", "different files"),
        ("analyze good.csv --html bad.csv/x.html", "not a folder"),
        ("--folder good.csv", "not a folder"),
        ("lessons", "unknown command"),
    ],
)
def test_a_mistake_gives_one_message_and_changes_nothing(command, message, capsys):
    files = {"good.csv": ROWS.encode(), "bad.csv": b"time\n5\n-3\n", "noise.bin": bytes(range(256))}
    for name, content in files.items():
        Path(name).write_bytes(content)
    assert main(command.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert {path.name: path.read_bytes() for path in Path().iterdir()} == files
