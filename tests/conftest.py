import os
from pathlib import Path

import pytest

from tests.support.browser import chromium

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public data beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("needs the public data sets in ../shared")
    return SHARED


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


def pytest_collection_modifyitems(items):
    """Tests that mostly wait on servers go first, so that none is left running alone at the end."""
    items.sort(key=lambda item: item.path.parent.name not in {"faults", "kafka", "system", "pages"})


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"CI runs every test, but this one was skipped: {report.longrepr[2]}"
    return report
