"""What is done for Google Colab. Its own package is played by a small module of ours."""

import importlib.util
import subprocess
import sys
from types import ModuleType, SimpleNamespace

import pytest

import crwidgets as cr
from crwidgets.cli import main
from crwidgets.course import doctor
from crwidgets.course.colab import install_cell
from crwidgets.course.lessons import read, tagged


@pytest.fixture
def colab(monkeypatch):
    """The calls that Colab's package gets."""
    calls, package = [], ModuleType("google.colab")
    package.files = SimpleNamespace(upload=lambda: {"uploaded.whl": b""})
    output = SimpleNamespace(enable_custom_widget_manager=lambda: calls.append("manager"))
    for name, module in {
        "google": ModuleType("google"),
        "google.colab": package,
        "google.colab.output": output,
    }.items():
        monkeypatch.setitem(sys.modules, name, module)
    return calls


def test_showing_a_widget_turns_on_the_custom_widget_manager(colab):
    explorer = cr.explore(cr.Weibull(scale=1, shape=2))
    explorer._ipython_display_()
    explorer.close()
    assert "manager" in colab


@pytest.mark.parametrize(
    ("spec", "installed"),
    [
        ("crwidgets>=1.1; python_version > '3'", None),
        ("https://example.org/crwidgets-2-py3-none-any.whl", None),
        ("crwidgets-2-py3-none-any.whl", "uploaded.whl"),
    ],
)
def test_the_first_cell_installs_what_is_missing(spec, installed, colab, monkeypatch):
    monkeypatch.setattr(subprocess, "run", lambda command, check: colab.append(command[-1]))
    exec(install_cell(spec).source, {})
    assert colab == []
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    exec(install_cell(spec).source, {})
    assert colab == [installed or spec]


def test_the_lessons_are_exported_with_that_cell_and_no_solution(tmp_path):
    assert main(["export", "colab", str(tmp_path), "--install", "crwidgets"]) == 0
    lessons = list(map(read, tmp_path.glob("*.ipynb")))
    assert len(lessons) > 25
    assert all("spec = 'crwidgets'" in lesson.cells[0].source for lesson in lessons)
    assert not any(
        tagged(cell, "solution") or ".ipynb)" in cell.source for each in lessons for cell in each.cells
    )
    assert main(["export", "colab", str(tmp_path / "other"), "--install=--index-url x"]) == 1


def test_the_doctor_finds_an_upgrade_that_breaks_colab(monkeypatch):
    real = doctor._version
    monkeypatch.setattr(doctor, "_version", lambda name: "1.0" if name == "google-colab" else real(name))
    monkeypatch.setattr(doctor.metadata, "requires", lambda name: ["ipython ==0.1", "pandas==0.1"])
    (broken,) = (str(finding) for finding in doctor.examine() if "Colab needs" in str(finding))
    assert "ipython" in broken
    assert "delete runtime" in broken


def test_the_doctor_names_the_kernel_for_vs_code(monkeypatch):
    monkeypatch.setenv("TERM_PROGRAM", "vscode")
    (finding,) = doctor._vs_code()
    assert sys.executable in str(finding)
