import datetime

import ipywidgets as ipw
import pytest
from ipywidgets.widgets.widget import _instances

import crwidgets as cr
from crwidgets.widgets.lifecycle import close_tree

from ..driving import control

RETURNS = "Hours;State;Failure mode;Lot\n" + "".join(
    f"{10 * at},5;{'F' if mode else 'S'};{mode};{at % 2 + 1}\n"
    for at, mode in enumerate(["seal", "gear", "seal", "", "gear", "seal", "gear", "", ""], start=1)
)
COUNTS = {"gear": 3, "seal": 3, "censored": 3}


@pytest.fixture
def bench():
    made = cr.workbench()
    yield made
    made.close()


def upload(bench, name, text):
    content = memoryview(text.encode())
    when = datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC)
    file = {"name": name, "type": "", "size": len(content), "content": content, "last_modified": when}
    bench._intake.upload.button.value = (file,)


def shown(widget):
    """All the HTML in a widget."""
    own = widget.value if isinstance(widget, ipw.HTML) else ""
    return own + "".join(map(shown, getattr(widget, "children", ())))


def run(code):
    *statements, last = code.splitlines()
    names = {}
    exec("\n".join(statements), names)
    close_tree(eval(last, names))
    return names


@pytest.mark.parametrize("way", ["upload", "path", "paste"])
def test_each_way_in_leads_to_the_data_and_to_code_that_reads_them(bench, way, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "it's.csv").write_text(RETURNS)
    if way == "upload":
        upload(bench, "it's.csv", RETURNS)
    else:
        getattr(bench._intake, way).value = RETURNS if way == "paste" else '"it\'s.csv"'
    assert (bench.error, bench.data.counts) == ("", COUNTS)
    chosen = {role: control.value for role, control in bench._form.columns.items() if control.value}
    assert chosen == {"time": "Hours", "cause": "Failure mode", "status": "State"}
    names = {"cr": cr}
    exec("\n".join(bench._reading_code()), names)
    assert names["data"].to_frame().equals(bench.data.to_frame())


def test_steps_lead_to_the_fit_the_comparison_and_the_code(bench):
    assert bench._steps["Fit"].disabled
    bench._intake.bundled.value = "appliances"
    bench._confirm.click()
    assert bench.explorer.model == cr.fit(cr.datasets.appliances()).model
    assert "image/png" in bench._repr_mimebundle_()
    bench._steps["Compare"].click()
    assert bench.error == ""
    assert all(name in shown(bench._pages["Compare"]) for name in ("Lognormal", "Exponential", "ΔAICc"))
    assert "ranks first" in shown(bench._pages["Compare"])
    control(bench.explorer, "Family of other").value = cr.Lognormal
    bench._steps["Code"].click()
    assert "cr.datasets.appliances()" in shown(bench._pages["Code"])
    assert run(bench.code())["fit"].model.parameters == pytest.approx(
        bench.explorer.model.parameters, rel=1e-4
    )


def test_doubts_become_questions_whose_answers_can_be_changed(bench):
    bench._intake.paste.value = 'time,censor\n"1,200",1\n900,0\n800,0'
    assert bench.data is None
    assert "decimal='.'" in bench.error
    bench._form.questions[0].answer.value = "it is 1200"
    bench._form.questions[1].answer.value = "1 is a survivor"
    assert (bench.error, bench.data.time[0], bench.data.counts["censored"]) == ("", 1200, 1)
    bench._form.questions[1].answer.value = "0 is a survivor"
    assert bench.data.counts["censored"] == 2
    assert "decimal='.', censored=['0'])" in bench.code()
    bench._form.questions[0].answer.value = "Choose…"
    assert (bench.data, len(bench._form.questions)) == (None, 1)


def test_columns_can_be_reassigned_and_results_never_go_stale(bench):
    bench._intake.paste.value = RETURNS
    bench._confirm.click()
    first = bench.explorer
    bench._form.columns["count"].value = "Lot"
    assert (bench.data.n, bench.explorer, first.comm) == (14, None, None)
    bench._form.columns["cause"].value = "Lot"
    assert (bench.data.n, bench.data.causes, bench._form.columns["count"].value) == (9, ("1", "2"), "")
    bench._form.columns["cause"].value = ""
    assert bench.data.counts == {"failure": 6, "censored": 3}


def test_typed_options(bench):
    bench._intake.paste.value = (
        "Installed,Removed,Mode\n2024-01-01,2024-01-11,a\n2024-01-01,2024-01-05,sold\n2024-01-21,,0"
    )
    assert "has no end date" in shown(bench)
    bench._form.extras["until"].value = "2024-01-31"
    bench._form.extras["censored"].value = "sold, lost"
    assert (bench.data.time.tolist(), bench.data.counts) == ([10, 4, 10], {"a": 1, "censored": 2})
    bench._form.extras["header"].value = "two"
    assert "header must be a whole number" in shown(bench)


def test_errors_are_shown_and_the_next_file_clears_them(bench, tmp_path):
    bench._intake.path.value = str(tmp_path / "absent.csv")
    assert "there is no file" in shown(bench)
    upload(bench, "bad.csv", "time,cause\n5,a\nsoon,b\n7,a\n")
    assert bench.error == "row 3: column 'time' needs a number, not 'soon'"
    with pytest.raises(ValueError, match="no data yet"):
        bench.code()
    upload(bench, "bad.csv", RETURNS)
    assert (bench.error, bench.data.counts) == ("", COUNTS)


def test_data_with_no_fit_still_open(bench):
    bench._intake.paste.value = "time,cause\n5,censored\n7,censored"
    for step in ("Fit", "Compare", "Code"):
        bench._steps[step].click()
        assert bench.error == ""
    assert "Weibull has no fit" in shown(bench._pages["Compare"])
    assert bench.code().splitlines()[-1].startswith("cr.explore(data,")


def test_markup_stays_text(bench):
    upload(bench, "<img src=f>.csv", "time,cause,<img src=h>\n5,<img src=x>,1\n7,censored,2\n9,,3\n")
    assert "<img" not in shown(bench)
    bench._form.questions[0].answer.index = 1
    assert "<img" not in shown(bench)
    assert "&lt;img src=x&gt;" in bench._summary.value


def test_without_a_kernel_the_page_says_what_the_cell_is(bench):
    assert "Run this cell in Jupyter" in bench._repr_mimebundle_()["text/html"]
    assert "Up to 10 MB" in shown(bench)


def test_closing_leaves_no_widget_behind():
    before = set(_instances)
    bench = cr.workbench()
    bench._intake.paste.value = "time,censor\n5,1\n7,0"
    bench._intake.paste.value = RETURNS
    for step in ("Fit", "Compare", "Code", "Code"):
        bench._steps[step].click()
    bench.close()
    assert set(_instances) == before


def test_roles_and_totals_show_before_any_result(bench):
    bench._intake.paste.value = "lower,upper,event,n,plant\n1,1,Left,3,A\n1,2,Interval,4,A\n2,2,Right,90,B"
    assert "<small>Count</small>n<" in bench._form._preview.value
    assert "<small>covariate</small>plant<" in bench._form._preview.value
    for kind, units in (("left-censored", 3), ("interval-censored", 4), ("right-censored", 90)):
        assert f"{kind}</span> <b>{units}</b>" in bench._summary.value


def test_questions_about_the_shape_of_the_table_are_answered_in_turn(bench):
    bench._intake.paste.value = "Rig 1\nHours,Status\n5,F\n7,S\n\nRig 2\nHours,Units,Failures\n1,50,2\n2,50,5"
    bench._form.questions[0].answer.value = "row 7: Rig 2"
    bench._form.questions[1].answer.value = "the same units again; the failures are all those so far"
    assert bench.data.counts == {"failure": 5, "censored": 45}
    assert "header=7, layout='cumulative'" in "".join(bench._reading_code())
    bench._form.questions[0].answer.value = "row 2: Rig 1"
    assert (bench.data.time.tolist(), len(bench._form.questions)) == ([5, 7], 1)


def test_rounded_times_are_asked_about_and_the_answer_reaches_the_fit_and_the_code(bench):
    upload(bench, "m.csv", "Months,State\n" + "".join(f"{at % 7 + 1},F\n" for at in range(30)) + "8,S\n")
    assert "multiples of 1 (months). Were they rounded?" in shown(bench)
    assert bench.data.lower is None
    bench._rounding.label = "Yes, up"
    assert list(bench.data.time - bench.data.lower) == [1] * 30 + [0]
    assert "data = data.as_intervals(1, 'up')" in bench.code()
    bench._go("Fit")
    assert bench.explorer.fitted.data is bench.data
    upload(bench, "r.csv", "Hours,State\n12.31,F\n25.07,F\n31.9,S\n")
    assert "crw-hidden" in bench._rounding_box._dom_classes
    assert "as_intervals" not in bench.code()
