"""A burst of one-maturity requests, beside the floor."""

from collections.abc import AsyncIterator

from desk.core.venues.models import JournalEntry
from desk.trading.book.models import Maturity
from fixgateway.testing.benchmark.figures import Figure, Sample, milliseconds_since, part_of, ratio_at_most
from fixgateway.testing.benchmark.floor import running_floor
from fixgateway.testing.benchmark.sales import Sale
from fixgateway.testing.benchmark.stage import Stage, in_database

REQUESTS = 2000
ROUNDS = 10


async def requests(stage: Stage, share: float) -> AsyncIterator[Figure]:
    size, rounds = part_of(REQUESTS, share), part_of(ROUNDS, share)
    floors, desks = [], []
    async with running_floor(stage.desk.folder.private_database_url) as floor:
        for _ in range(rounds):
            floors.append(await floor.answer(size))
            start = stage.venue.say(*(Sale.new(1).request() for _ in range(size)))
            desks.append(milliseconds_since(start, await stage.venue.prove()))
    stored = await in_database(
        lambda: {Maturity.objects.count(), JournalEntry.objects.filter(message_type="R").count()}
    )
    if stored != {size * rounds}:
        raise ConnectionError(f"of {size * rounds} requests, the desk has {min(stored)}")
    bare, desk = Sample(floors), Sample(desks)
    yield Figure(f"The floor: {size:,} requests ({_rate(size, bare)})", bare)
    yield Figure(f"The desk: {size:,} requests ({_rate(size, desk)})", desk, [ratio_at_most(1, "the floor")], bare)


def _rate(size: int, sample: Sample) -> str:
    return f"{size / sample.median * 1000:,.0f} a second"
