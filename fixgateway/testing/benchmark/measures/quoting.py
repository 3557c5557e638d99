"""From the API call to the venue's socket."""

import asyncio
from collections.abc import AsyncIterator
from time import perf_counter

from fixgateway.testing.benchmark.figures import (
    Figure,
    Sample,
    at_most,
    milliseconds_since,
    p99_at_most_times,
    part_of,
    ratio_at_most,
)
from fixgateway.testing.benchmark.floor import running_floor
from fixgateway.testing.benchmark.sales import MATURITIES
from fixgateway.testing.benchmark.stage import TRADERS, Stage

DEALS_QUOTED_SINGLY = 20
WHOLE_DEALS_FOR_EACH = 5
RUSHES = 10
# For the pages to catch up between two rushes.
PAUSE_SECONDS = 1


async def one_call(stage: Stage, share: float) -> AsyncIterator[Figure]:
    """The three are taken in turn, so that a busy moment falls on them alike."""
    floors, singles, wholes = [], [], []
    async with running_floor(stage.desk.folder.private_database_url) as floor:
        for _ in range(part_of(DEALS_QUOTED_SINGLY, share)):
            first, *others = await stage.announce(1 + WHOLE_DEALS_FOR_EACH)
            floors += [await floor.answer(1) for _ in range(100)]
            singles += [await stage.time_quotes(first, [place]) for place in range(MATURITIES)]
            wholes += [await stage.time_quotes(deal, range(MATURITIES)) for deal in others]
            await stage.cover_all()
    bare, single = Sample(floors), Sample(singles)
    yield Figure("The floor: one round trip", bare)
    yield Figure("One quote", single, [ratio_at_most(20, "the floor"), p99_at_most_times(2)], bare)
    yield Figure(f"{MATURITIES} quotes in one call", Sample(wholes), [ratio_at_most(50, "the floor")], bare)


async def rush(stage: Stage, share: float) -> AsyncIterator[Figure]:
    for watched in (False, True):
        timings = []
        for _ in range(part_of(RUSHES, share)):
            deals = await stage.announce(TRADERS)
            if watched:
                await stage.open_own_deals(deals)
            await asyncio.sleep(PAUSE_SECONDS * share)
            start = perf_counter()
            timings.append(milliseconds_since(start, await stage.quote_all(deals)))
            stage.close_browsers()
            await stage.cover_all()
        title = f"{TRADERS} traders, {MATURITIES} quotes each{', their pages open' if watched else ''}"
        yield Figure(title, Sample(timings), [at_most(500, "ms")])
