from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=50)
settings.load_profile("seeded")
#: The tests that simulate, start a kernel or start a browser, in the order in which they run.
SLOW = (
    "tests/widgets/",
    "test_docs",
    "test_cli",
    "test_rates",
    "tests/course/",
    "test_lesson_runs",
    "tests/browser/",
)


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and R's answers, most of which may not be shipped."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "reference").is_dir():
        pytest.skip("../shared, with the reference data and R's answers, is absent")
    return folder


def pytest_collection_modifyitems(items):
    """Run the quick tests first, so that most faults show within a minute."""

    def slowness(item):
        return max((place for place, part in enumerate(SLOW, 1) if part in item.nodeid), default=0)

    items.sort(key=slowness)
