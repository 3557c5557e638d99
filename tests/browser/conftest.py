"""Chromium against the real `munidesk up`, with a venue on a bare socket."""

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.chromium import find_chromium
from tests.support.floor import Floor

OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
# This list takes the place of Playwright's, so it repeats those that matter here.
UNWANTED = "OptimizationHints,NetworkTimeServiceQuerying,AimEnabled,PreconnectToSearch,MediaRouter,PaintHolding"
# Each new browser would load the address bar's own pages, at a second of processor time.
UNSEEN = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,SpareRendererForSitePerProcess"
FLAGS = [*OFFLINE, "--no-first-run", "--disable-gpu", f"--disable-features={UNWANTED},{UNSEEN}"]


@pytest.fixture(scope="package")
def running_floor():
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        with Floor(browser) as floor:
            yield floor
        browser.close()


@pytest.fixture
def floor(running_floor):
    running_floor.reconnect_venue()
    yield running_floor
    assert running_floor.close_pages() == [], "a script failed, or a page broke the content security policy"
