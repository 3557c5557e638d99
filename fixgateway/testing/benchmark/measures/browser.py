"""What a trader waits for in Chromium, by the page's own clock. It needs Playwright, which `make test` installs."""

import shutil
from collections.abc import AsyncIterator
from importlib.util import find_spec

from desk.common.errors import Refusal
from fixgateway.testing.benchmark.clients import HOST
from fixgateway.testing.benchmark.figures import Figure, Sample, at_most, part_of
from fixgateway.testing.benchmark.sales import MATURITIES
from fixgateway.testing.benchmark.stage import TRADERS, Stage

VISITS = 30
_PROGRAMS = ("chromium-headless-shell", "chromium", "google-chrome")
_FIRST_PAINT = """() => new Promise((done) => new PerformanceObserver((list) => {
    for (const paint of list.getEntriesByName("first-contentful-paint")) done(paint.startTime);
}).observe({ type: "paint", buffered: true }))"""
# Ends in the first frame that has the new price.
_WATCH_PRICE = """(price) => { window.priced = new Promise((done) => {
    const before = price.textContent;
    addEventListener("keydown", ({ timeStamp }) => new MutationObserver(() => {
        if (price.textContent !== before) requestAnimationFrame(() => done(performance.now() - timeStamp));
    }).observe(price, { childList: true }), { once: true, capture: true });
}); }"""


async def in_chromium(stage: Stage, share: float) -> AsyncIterator[Figure]:
    if not (find_spec("playwright") and (program := next(filter(None, map(shutil.which, _PROGRAMS)), None))):
        raise Refusal(f"The measure browser needs Playwright, and one of these programs: {', '.join(_PROGRAMS)}.")
    from playwright.async_api import async_playwright

    unquoted, *quoted = await stage.announce(1 + part_of(TRADERS, share))
    await stage.quote_all(quoted)
    address, (name, _, value) = f"http://{HOST}:{stage.desk.port}", stage.traders[0].cookie.partition("=")
    async with async_playwright() as playwright:
        page = await (await playwright.chromium.launch(executable_path=program)).new_page()
        await page.context.add_cookies([{"name": name, "value": value, "url": address}])
        for title, path in {"The board": "/board/", "The wall": "/wall/", "A deal's page": quoted[0].page}.items():
            paints = []
            for _ in range(part_of(VISITS, share)):
                await page.goto(address + path)
                paints.append(await page.evaluate(_FIRST_PAINT))
                await page.wait_for_timeout(300)
            yield Figure(f"{title}: first paint", Sample(paints), [at_most(300, "ms")])
        await page.goto(address + unquoted.page)
        keys = []
        for row in (await page.locator("#maturities tr[data-row]").all())[: part_of(MATURITIES, share)]:
            await row.locator('[data-field="par"]').fill("250M")
            await row.locator('[data-field="yield"]').fill("3.")
            for key in "125":
                await page.wait_for_timeout(200)
                await row.locator("[data-price]").evaluate(_WATCH_PRICE)
                await page.keyboard.press(key)
                keys.append(await page.evaluate("window.priced"))
        yield Figure("A key in the grid, to its price on screen", Sample(keys), [at_most(50, "ms")])
