"""Reports, from Python, from the command and from the workbench."""

import re

import numpy as np
import pytest
from bs4 import BeautifulSoup

import crwidgets as cr
from crwidgets.cli import main
from crwidgets.course.analysis import analysis
from crwidgets.reporting.wording import without_code
from tests.benchmarks.rates.warranty import Company, pump
from tests.inference.kinds import MAKERS

NAME = "<script>$x$ & f(y)"
COMPANY = Company(pump(25), 10, 150, warranty=6)


@pytest.fixture
def records(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shipments, claims = COMPANY.records(np.random.default_rng(1))
    shipments.to_csv("sales.csv", index=False)
    claims.replace("seal", NAME).to_csv("claims.csv", index=False)
    return cr.fit(cr.read_warranty("sales.csv", "claims.csv", warranty=6))


def opened(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def test_the_command_writes_the_answer_first_and_needs_nothing_else(records, tmp_path, capsys):
    flags = ["--shipments", "sales.csv", "--until", "2023-10-31", "--warranty", "6", "--periods", "4"]
    assert main(["report", "claims.csv", *flags, "--cost", f"{NAME}=40", "--cost", "shaft=300"]) == 0
    page = opened(tmp_path / "claims-report.html")
    answer = records.forecast(periods=4, costs={NAME: 40, "shaft": 300}).conclusion
    assert page.p.text == answer
    assert answer in capsys.readouterr().out
    headings = ["The answer", "Pictures and tables", "Warnings and assumptions", "How the data were read"]
    assert [each.text for each in page("h2")] == [*headings, "Method"]
    assert [each["src"][:14] for each in page("img")] == ["data:image/png"] * 4
    assert not page(["script", "link", "a", "pre", "code"])
    assert f"total, {NAME}" in page.body.text
    assert not re.search(r"cr\.|\w=|\w\(", page.body.text.replace(NAME, ""))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--shipments", "sales.csv", "--out", "sales.csv", "--force"], "a file that is read"),
        (["--shipments", "sales.csv", "--out", "mine.html"], "mine.html"),
        (["--shipments", "sales.csv", "--cost", "shaft=3"], "no cost for"),
        (["--shipments", "sales.csv", "--layout", "rows"], "--layout cannot be used with --shipments"),
        (["--serial", "x"], "--serial needs --shipments"),
        (["--zero", "1", "--periods", "3"], "with --shipments"),
    ],
)
def test_the_command_refuses_with_a_reason(flags, message, records, tmp_path, capsys):
    (tmp_path / "mine.html").write_text("mine")
    assert main(["report", "claims.csv", *flags]) == 1
    assert message in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.glob("*.html")] == ["mine"]


def test_every_kind_of_result_can_be_reported(tmp_path, monkeypatch):
    monkeypatch.setattr("crwidgets.plots.still.picture.picture", lambda *arguments: b"")  # for speed
    results = list({type(result): result for result in (make() for make in MAKERS.values())}.values())
    cr.report(tmp_path / "all.html", *results)
    page = opened(tmp_path / "all.html")
    assert len(page("h3")) == len(results)
    assert len(page("img")) >= len(results) - 3
    assert not page("b")
    assert [result for result in results if without_code(result.conclusion) not in page.body.text] == []
    answers = [result.conclusion.split(". ")[0] for result in results]
    assert [answer for answer in answers if answer not in page.body.text] == []


def test_a_header_with_brackets_is_not_taken_for_code(tmp_path):
    motors = cr.datasets.imotor()
    data = cr.LifeData(motors.time, motors.cause, covariates={"temp(C)": motors.covariates["temp"]})
    cr.report(tmp_path / "use.html", cr.life_regression(data, arrhenius="temp(C)").at({"temp(C)": 130}))
    page = opened(tmp_path / "use.html")
    assert page.p.text.startswith("At temp(C) = 130 °C, 10% of units fail by age 22,")
    assert "temp(C) = 130 °C is 20 °C below the data" in page.body.text


def test_a_report_invents_no_cost_and_replaces_nothing(records, tmp_path):
    cr.report(path := tmp_path / "pumps.html", records, records.forecast(periods=2))
    assert opened(path).p.text.startswith("Expect ")
    assert "cost" not in opened(path).body.text.lower()
    with pytest.raises(FileExistsError):
        cr.report(path, records)
    cr.report(path, records.batches(), title="<i>", overwrite=True)
    assert opened(path).h1.text == "<i>"
    for wrong in ([], [records.data]):
        with pytest.raises(ValueError, match="a report"):
            cr.report(tmp_path / "other.html", *wrong)


@pytest.mark.parametrize(
    ("note", "plain"),
    [
        ("It ends in May; if not, pass until=. So it is.", "It ends in May. So it is."),
        ("Few failed. If so, cr.weibayes helps.", "Few failed."),
        ("The unit's 'max(load)' is used.", "The unit's 'max(load)' is used."),
        ("They were rounded; fit data.as_intervals(1, 'up').", "They were rounded."),
        ("Some are missing: use read_warranty(shipments, claims).", "Some are missing."),
        ("They end there; forecast(periods=...) allows for that.", "They end there."),
        ("At load(kN) = 3, half fail. Use fit().", "At load(kN) = 3, half fail."),
        ("Cox on poly(age, degree=2) is better.", "Cox on poly(age, degree=2) is better."),
    ],
)
def test_notes_lose_only_their_code(note, plain):
    assert without_code(note) == plain


def test_the_workbench_takes_both_tables_and_reports_what_is_on_show(records, tmp_path):
    bench = cr.workbench()
    bench._intake.path.value = "claims.csv"
    assert bench._shipments.toggle.value
    bench._shipments.intake.path.value = "sales.csv"
    bench._form.prompts["warranty",].settings.controls["warranty"].value = "6"
    assert (bench.error, bench.data.checksum) == ("", records.data.checksum)
    bench._steps["Forecast"].click()
    bench._forecast.sliders["shaft.cost"].value = 300
    bench._report.click()
    answer = records.forecast(periods=12, costs={NAME: 0, "shaft": 300}).conclusion
    assert opened(tmp_path / "crwidgets-1.html").p.text == answer
    names = {}
    exec("\n".join(line for line in bench.code().splitlines() if "explore(" not in line), names)
    assert names["result"].conclusion == answer
    bench.close()


def test_an_analysis_uses_the_calendar_and_marks_its_example_costs(records, tmp_path):
    notebook = analysis(tmp_path / "claims.csv", {"warranty": 6}, tmp_path, tmp_path / "sales.csv")
    text = "\n".join(cell.source for cell in notebook.cells)
    assert "cr.read_warranty('sales.csv', 'claims.csv', warranty=6)" in text
    assert text.index("fit.forecast(periods=12)") < text.index("fit.backtest(3)") < text.index("fit.check()")
    assert 'only examples, and so is the answer. Put in your own.")\ncr.replacement_age' in text
