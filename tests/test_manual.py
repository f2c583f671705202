import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed.")
def test_the_site_opens_from_disk_and_is_searched_without_a_network(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parents[1], check=True)
    requested = []
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page(offline=True)
        page.on("request", lambda request: requested.append(request.url))
        page.goto((tmp_path / "index.html").as_uri())
        page.get_by_role("textbox", name="Search").press_sequentially("check_model")
        found = page.locator(".md-search-result a[href*='#grouped_mortality.models.check_model']")
        expect(found).to_have_count(1, timeout=30_000)
    assert {url.partition(":")[0] for url in requested} <= {"file", "data"}
