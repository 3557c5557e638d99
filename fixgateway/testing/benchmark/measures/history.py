"""The three busiest pages, on a new desk and on one with years of quotes."""

from collections.abc import AsyncIterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from time import perf_counter

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from fixgateway.testing.benchmark.clients import HOST, Trader
from fixgateway.testing.benchmark.figures import Figure, Goal, Sample, milliseconds_since, part_of, ratio_at_most
from fixgateway.testing.benchmark.past import add_past, leave_room
from fixgateway.testing.benchmark.stage import TRADERS, Stage, in_database, logged_on, new_desk

QUOTES = 1_000_000
ROUNDS = 200


@dataclass
class Page:
    trader: Trader
    path: str
    queries: int
    timings: list[float] = field(default_factory=list)

    async def load(self) -> None:
        start = perf_counter()
        await self.trader.load(self.path)
        self.timings.append(milliseconds_since(start))


async def pages(stage: Stage, share: float) -> AsyncIterator[Figure]:
    """The two desks are asked in turn, so that a busy moment falls on them alike."""
    quotes = part_of(QUOTES, share * share)
    old, second_desk = await _pages(stage, quotes), ExitStack()
    try:
        async with logged_on(*await in_database(lambda: second_desk.enter_context(new_desk()))) as second:
            new = await _pages(second, 0)
            for _ in range(part_of(ROUNDS, share)):
                for name in new:
                    await new[name].load()
                    await old[name].load()
    finally:
        await in_database(second_desk.close)
    for name, page in new.items():
        yield Figure(f"{name}, with no history ({page.queries} queries)", without := Sample(page.timings))
        goals = [ratio_at_most(1.2, "that"), _same(page.queries, old[name].queries)]
        title = f"  with {quotes:,} quotes of it ({old[name].queries} queries)"
        yield Figure(title, Sample(old[name].timings), goals, without)


async def _pages(stage: Stage, past_quotes: int) -> dict[str, Page]:
    await in_database(leave_room)
    deals, trader = await stage.announce(TRADERS), stage.traders[0]
    await stage.quote_all(deals)
    await stage.venue.prove()
    await in_database(lambda: add_past(past_quotes, like=deals[0].deal_id))
    paths = {"The board": "/board/", "The wall": "/wall/", "A deal's page": deals[0].page}
    return await in_database(lambda: {name: Page(trader, path, _queries(trader, path)) for name, path in paths.items()})


def _queries(trader: Trader, path: str) -> int:
    """Counted on the same page and database, in this process."""
    with CaptureQueriesContext(connection) as queries:
        reply = Client(HTTP_HOST=HOST, HTTP_COOKIE=trader.cookie).get(path)
    if reply.status_code != 200:
        raise ConnectionError(f"{path} was answered {reply.status_code}")
    return len(queries)


def _same(before: int, after: int) -> Goal:
    return Goal("as many queries", lambda _: before == after)
