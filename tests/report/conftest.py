import shutil

import pandas as pd
import pytest

from tests.kedro_runs import QUICK, run
from tests.report.runs import Reader, awkward_table


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """The results of a second staging run, on awkward names, with one policy of three rejected."""
    folder = tmp_path_factory.mktemp("awkward")
    policies = {"id": ["a", "=2+2", "c"], "area": ["NA", "<i>Nowhere</i>", "=1+1"], "sex": "female"}
    pd.DataFrame(policies | {"age": 70, "benefit": 1000}).to_csv(folder / "policies.csv", index=False)
    params = QUICK | {
        "data.path": awkward_table(folder / "deaths.csv"),
        "pricing.portfolio": folder / "policies.csv",
        "select": "functional_bottom_up",
        "release.gates.max_price_move": 1e-6,
    }
    run(folder, params | {"data.last_year": 2013}, env="staging")
    shutil.copy(folder / "out" / "08_reporting" / "report.html", folder / "first_release.html")
    run(folder, {"release.override_reason": "a test"}, env="production")
    return run(folder, params, env="staging")


@pytest.fixture(scope="module")
def browser():
    """For one module only, since Playwright keeps an event loop running that other tests must not meet."""
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if chromium is None:
        pytest.skip("Chromium is not on PATH")
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def opened(browser, awkward):
    """The awkward report at laptop width, shared by tests, since Plotly takes a second or two to start."""
    return Reader(browser.new_page(viewport={"width": 1366, "height": 768}, offline=True), awkward)


@pytest.fixture
def reader(opened):
    yield opened
    opened.page.fill("#series-search", "")
    assert opened.faults == []


@pytest.fixture
def read(browser):
    """Opens a report, and fails the test on any console error or request."""
    readers = []

    def open_report(results, width=1366):
        readers.append(Reader(browser.new_page(viewport={"width": width, "height": 768}, offline=True), results))
        return readers[-1]

    yield open_report
    for reader in readers:
        reader.page.close()
        assert reader.faults == []
