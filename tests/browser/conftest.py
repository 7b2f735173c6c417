import os

import pytest

from .lab import find_chromium, start_lab


@pytest.fixture(scope="package")
def lab(tmp_path_factory):
    if find_chromium() is None:
        reason = "no chromium on PATH, so the widgets were not tried in a browser"
        (pytest.fail if os.environ.get("CRWIDGETS_REQUIRE_BROWSER") else pytest.skip)(reason)
    with start_lab(tmp_path_factory.mktemp("lab")) as started:
        yield started
