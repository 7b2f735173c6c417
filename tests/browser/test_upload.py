"""A file goes through the browser's own file chooser to a painted fit."""

from .lab import CURVES

ROWS = [
    (120.5, 0, "<img src=x>"),
    (340, 0, "$a_b$"),
    (410, 0, "<img src=x>"),
    (520, 0, "$a_b$"),
    (700, 1, ""),
]
RETURNS = "Pump returns\r\n\r\nHours;Censor;Failure mode\r\n" + "".join(
    f"{time};{censor};{mode or 'gelöst'}\r\n".replace(".", ",") for time, censor, mode in ROWS
)


def choose(page, path):
    with page.expect_file_chooser() as chooser:
        page.locator(".crw-workbench .widget-upload").click()
    chooser.value.set_files(path)


def test_upload_answer_and_fit(lab, tmp_path):
    page = lab.run("import crwidgets as cr\nbench = cr.workbench()\nbench")
    page.get_by_text("Up to 10 MB").wait_for()
    file = tmp_path / "returns.csv"
    file.write_bytes(RETURNS.replace("340", "soon").encode("cp1252"))
    choose(page, file)
    page.get_by_text("row 5: column 'Hours' needs a number, not 'soon'").wait_for()

    file.write_bytes(RETURNS.encode("cp1252"))
    choose(page, file)
    page.locator(".crw-question select").select_option("1 is a survivor")
    page.get_by_role("button", name="Fit these data").click()
    page.wait_for_selector(CURVES, state="attached")
    assert lab.value("bench.data.counts") == {"$a_b$": 2, "<img src=x>": 2, "censored": 1}
    assert lab.value("[bench.data.time[0], bench.error]") == [120.5, ""]
    assert page.locator(".crw-workbench :is(img, mjx-container)").count() == 0

    page.locator(".crw-steps").get_by_role("button", name="Code").click()
    assert "cr.read_lifedata('returns.csv', censored=['1'])" in page.locator(".crw-script").inner_text()
