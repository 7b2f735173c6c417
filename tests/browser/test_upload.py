"""A file goes through the browser's own file chooser to a painted fit."""

from .lab import CURVES, Lab, serve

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
        page.locator(".crw-workbench .widget-upload:visible").click()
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
    page.locator(".crw-question select", has_text="1 is a survivor").select_option("1 is a survivor")
    page.get_by_role("button", name="Fit these data").click()
    page.wait_for_selector(CURVES, state="attached")
    assert lab.value("bench.data.counts") == {"$a_b$": 2, "<img src=x>": 2, "censored": 1}
    assert lab.value("[bench.data.time[0], bench.error]") == [120.5, ""]
    assert page.locator(".crw-workbench :is(img, mjx-container)").count() == 0

    page.locator(".crw-steps").get_by_role("button", name="Code").click()
    assert "cr.read_lifedata('returns.csv', censored=['1'])" in page.locator(".crw-script").inner_text()


def large_file(folder):
    """12 MB in few rows, which are quick to read."""
    file = folder / "large.csv"
    file.write_text("time,cause,note\n" + "".join(f"{at + 1},seal,{'x' * 4200}\n" for at in range(3000)))
    return file


def test_a_file_over_the_limit_is_reported_and_upload_works_again(lab, tmp_path):
    page = lab.run("import crwidgets as cr\nbench = cr.workbench()\nbench")
    page.get_by_title("Bundled data set").select_option("Appliances")
    page.get_by_role("button", name="Fit these data").wait_for()
    choose(page, large_file(tmp_path))
    page.get_by_text("large.csv has 12.0 MB, and the limit for an upload is 10 MB").wait_for()
    assert not page.get_by_role("button", name="Fit these data").is_visible()
    small = tmp_path / "small.csv"
    small.write_text("time,cause\n5,seal\n7,censored\n")
    choose(page, small)
    page.get_by_role("button", name="Fit these data").wait_for()
    assert lab.value("bench.data.counts") == {"seal": 1, "censored": 1}


def test_the_command_raises_the_limit(lab, tmp_path):
    with serve("crwidgets.cli", tmp_path, "--folder=.") as (address, token):
        own = Lab(lab.browser, address, token, tmp_path / "work")
        page = own.run("import crwidgets as cr\nbench = cr.workbench()\nbench")
        page.get_by_text("Up to 100 MB").wait_for()
        choose(page, large_file(tmp_path))
        page.get_by_role("button", name="Fit these data").wait_for()
        assert own.value("bench.data.n") == 3000
        own.close()


def test_questions_are_answered_by_keyboard_and_keep_the_focus(lab):
    page = lab.run("import crwidgets as cr\nbench = cr.workbench()\nbench")
    table = "Installed,Removed\n15/01/2025,20/03/2025\n15/01/2025,15/01/2025\n01/06/2025,\n"
    page.get_by_placeholder("Cells from a spreadsheet").fill(table)
    page.locator(".crw-open input").press_sequentially("30/06/2025\n")
    page.get_by_text("1 unit failed at age 0 (row 3)").wait_for()
    for key in ("Tab", "Space", "ArrowDown", "Enter"):
        page.keyboard.press(key, delay=200)
    page.get_by_role("button", name="Fit these data").wait_for()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.wait_for_selector(CURVES, state="attached")
    assert lab.value("bench.data.time.tolist()") == [64, 1, 29]
    assert page.evaluate("document.activeElement.textContent") == "Fit"
