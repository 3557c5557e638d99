"""The three busiest pages, on a new desk and on one with years of quotes."""

from collections.abc import AsyncIterator
from time import perf_counter

from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from fixgateway.benchmark.clients import HOST, Trader
from fixgateway.benchmark.figures import Figure, Goal, Sample, milliseconds_since, part_of, ratio_at_most
from fixgateway.benchmark.past import add_past, leave_room
from fixgateway.benchmark.stage import TRADERS, Stage, in_database

QUOTES = 1_000_000
ROUNDS = 200


async def pages(stage: Stage, share: float) -> AsyncIterator[Figure]:
    await in_database(leave_room)
    deals, trader = await stage.announce(TRADERS), stage.traders[0]
    await stage.quote_all(deals)
    await stage.venue.prove()
    paths = {"The board": "/board/", "The wall": "/wall/", "A deal's page": deals[0].page}
    rounds, quotes = part_of(ROUNDS, share), part_of(QUOTES, share * share)
    before = {name: await _loaded(trader, path, rounds) for name, path in paths.items()}
    await in_database(lambda: add_past(quotes, like=deals[0].deal_id))
    for name, path in paths.items():
        (then, queries_then), (now, queries_now) = before[name], await _loaded(trader, path, rounds)
        yield Figure(f"{name}, with no history ({queries_then} queries)", then)
        goals = [ratio_at_most(1.5, "that"), _same(queries_then, queries_now)]
        yield Figure(f"  with {quotes:,} quotes of it ({queries_now} queries)", now, goals, then)


async def _loaded(trader: Trader, path: str, rounds: int) -> tuple[Sample, int]:
    timings = []
    for _ in range(rounds):
        start = perf_counter()
        await trader.load(path)
        timings.append(milliseconds_since(start))
    return Sample(timings), await in_database(lambda: _queries(trader, path))


def _queries(trader: Trader, path: str) -> int:
    """Counted on the same page and database, in this process."""
    with CaptureQueriesContext(connection) as queries:
        reply = Client(HTTP_HOST=HOST, HTTP_COOKIE=trader.cookie).get(path)
    if reply.status_code != 200:
        raise ConnectionError(f"{path} was answered {reply.status_code}")
    return len(queries)


def _same(before: int, after: int) -> Goal:
    return Goal("as many queries", lambda _: before == after)
