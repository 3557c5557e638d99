"""From an event to the sockets of open pages."""

import asyncio
import time
from collections.abc import AsyncIterator
from datetime import UTC, datetime, timedelta
from time import perf_counter

from fixgateway.testing.benchmark.clients import Test
from fixgateway.testing.benchmark.figures import Figure, Sample, milliseconds_since, p99_under, part_of
from fixgateway.testing.benchmark.sales import MATURITIES, PAR, cover
from fixgateway.testing.benchmark.stage import TRADERS, OpenSale, Stage

BROWSERS = 200
MESSAGES = 100
PAUSE_SECONDS = 0.25

FIRM_DEALS = 34
INSTANTS = 5
# To announce the sales, quote them and open the pages.
LEAD_SECONDS = 20


async def push(stage: Stage, share: float) -> AsyncIterator[Figure]:
    """Each message covers one of the desk's live quotes. A page has it when all of its totals show that."""
    timings: list[float] = []
    for left in range(part_of(MESSAGES, share), 0, -(MATURITIES - 1)):
        deal, *others = await stage.announce(TRADERS)
        await stage.quote_all(others)
        await stage.quote_all([deal])
        await _open_pages(stage, deal, share)
        for on_deal in range(MATURITIES - 1, max(MATURITIES - 1 - left, 0), -1):
            await asyncio.sleep(PAUSE_SECONDS)
            quote, quoted = stage.venue.quotes.pop(), _showing(on_deal * PAR)
            in_all = len(stage.venue.quotes) * PAR
            totals = {"board": quoted, "deal": quoted, "wall": _showing(in_all), "risk": _showing(in_all * 11 // 10)}
            shown = [browser.expect(**totals) for browser in stage.browsers]
            start = stage.venue.say(cover(quote.get(131), quote.get(117)))
            timings += [milliseconds_since(start, at) for at in await asyncio.gather(*shown)]
        browsers = len(stage.browsers)
        stage.close_browsers()
        await stage.cover_all()
    yield Figure(f"A venue's message to {browsers} browsers", Sample(timings), [p99_under(80)])


async def turning_firm(stage: Stage, share: float) -> AsyncIterator[Figure]:
    """Every maturity has a live quote."""
    count, timings = part_of(FIRM_DEALS, share), []
    for _ in range(part_of(INSTANTS, share)):
        due_in = (datetime.now(UTC) + timedelta(seconds=max(LEAD_SECONDS * share, 4))).replace(microsecond=0)
        deals = await stage.announce(count, due_in)
        await stage.quote_all(deals)
        await _open_pages(stage, deals[-1], share)
        instant = perf_counter() + due_in.timestamp() - time.time()
        if instant < perf_counter():
            raise TimeoutError("the sales were due before their pages were open")
        shown = [
            browser.expect(
                board=lambda text: text.count(f">{MATURITIES} firm<") == count,
                wall=lambda text: text.count("<progress") == count,
                deal=lambda text: text.count(">Firm<") == MATURITIES,
            )
            for browser in stage.browsers
        ]
        timings += [milliseconds_since(instant, at) for at in await asyncio.gather(*shown)]
        browsers = len(stage.browsers)
        stage.close_browsers()
        await stage.cover_all()
    title = f"{count * MATURITIES:,} maturities turning firm, to {browsers} browsers"
    yield Figure(title, Sample(timings), [p99_under(250)])


async def _open_pages(stage: Stage, deal: OpenSale, share: float) -> None:
    """Half on the board, a tenth on the wall, and the rest on the deal, shared among the traders."""
    await stage.open(stage.traders[0], "/board/", part_of(BROWSERS // 2, share))
    await stage.open(stage.traders[0], "/wall/", part_of(BROWSERS // 10, share))
    for trader in stage.traders[: part_of(TRADERS, share)]:
        await stage.open(trader, deal.page, BROWSERS * 4 // 10 // TRADERS)


def _showing(par: int) -> Test:
    return lambda text: f">{par:,}<" in text
