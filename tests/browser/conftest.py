import pytest


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    """One JupyterLab and one Chromium for all the browser tests of this process."""
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    from .lab import find_chromium, start_lab

    with api.sync_playwright() as playwright:
        if not find_chromium(playwright):
            pytest.skip("Chromium is not on PATH; install it, or run `playwright install chromium`")
        with start_lab(playwright, tmp_path_factory.mktemp("lab")) as running:
            yield running
