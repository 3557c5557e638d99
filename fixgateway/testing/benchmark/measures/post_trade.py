"""Quotes at one venue, while a large deal is released to another and confirmed by it."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from functools import partial
from itertools import islice
from time import perf_counter

from desk.core.people.models import Role, User
from desk.core.venues.models import Venue
from desk.posttrade.allocations.models import Line
from desk.posttrade.review.proposals import fingerprint, plans_for, split_digest
from desk.trading.book import queries
from fixgateway.testing.benchmark.figures import Figure, Sample, at_most, p99_at_most_times, part_of
from fixgateway.testing.benchmark.peer import Heard, Peer
from fixgateway.testing.benchmark.purchases import buy, group_of
from fixgateway.testing.benchmark.sales import MATURITIES
from fixgateway.testing.benchmark.stage import DEALER, Stage, in_database

ACCOUNTS = 3000
QUIET_QUOTES = 300
PAUSE_SECONDS = 0.1
# So few that writing them does not hold up the timing of a quote.
_WRITTEN_AT_ONCE = 20
_FIELDS_OF_THE_BLOCK = (70, 60, 75, 55, 48, 22, 6, 64)


async def busy(stage: Stage, share: float) -> AsyncIterator[Figure]:
    accounts, dealer = part_of(ACCOUNTS, share), await stage.log_on(DEALER)
    lines, admin = accounts * MATURITIES, await in_database(lambda: stage.new_person("admin", Role.ADMIN))
    quiet = await _quote_until(stage, lambda count: count >= part_of(QUIET_QUOTES, share))
    seen = await in_database(partial(_buy, accounts))

    async def release_and_confirm() -> tuple[float, float]:
        start = perf_counter()
        await admin.submit("/executions/clear/", {"seen": seen, "steps": "approve release"})
        instructions = await dealer.hear("J", MATURITIES)
        return instructions[-1].at - start, await _confirm(dealer, instructions, lines)

    work = asyncio.create_task(release_and_confirm())
    meanwhile = await _quote_until(stage, lambda _: work.done())
    releasing, confirming = work.result()
    if (affirmed := await in_database(Line.objects.filter(status=Line.Status.AFFIRMED).count)) != lines:
        raise ConnectionError(f"of {lines} lines, {affirmed} are affirmed")
    yield Figure("A quote on a quiet desk", quiet)
    yield Figure("  during the release and the confirmations", meanwhile, [p99_at_most_times(3, "a quiet one")], quiet)
    yield Figure(f"Releasing {MATURITIES} × {accounts:,} lines", Sample([releasing], "s"))
    yield Figure(f"Affirming {lines:,} confirmations", Sample([confirming], "s"), [at_most(60, "s")])
    yield Figure(
        "The gateway's peak memory", Sample([stage.mebibytes("VmHWM", "gateway")], "MiB"), [at_most(250, "MiB")]
    )


def _buy(accounts: int) -> list[str]:
    """What the review queue's button would post."""
    trader, venue = User.objects.get(username="trader0"), Venue.objects.get(name=DEALER)
    fills = [queries.get_execution(one.pk) for one in buy(trader, venue, group_of(accounts), "LARGE", MATURITIES)]
    return [f"{fill.pk}:{fingerprint(fill, split_digest(plan.pars))}" for fill, plan in plans_for(fills)]


async def _quote_until(stage: Stage, is_over: Callable[[int], bool]) -> Sample:
    timings: list[float] = []
    while not (timings and is_over(len(timings))):
        if not (place := len(timings) % MATURITIES):
            await stage.cover_all()
            (deal,) = await stage.announce(1)
        await asyncio.sleep(PAUSE_SECONDS)
        timings.append(await stage.time_quotes(deal, [place]))
    return Sample(timings)


async def _confirm(dealer: Peer, instructions: list[Heard], lines: int) -> float:
    """The seconds until each has had its two answers: received, and affirmed."""
    start = perf_counter()
    for instruction in instructions:
        messages = iter(await asyncio.to_thread(list, _confirmations(instruction)))
        while some := list(islice(messages, _WRITTEN_AT_ONCE)):
            dealer.say(*some)
            await asyncio.sleep(0)
    for _ in range(2 * lines):
        (last,) = await dealer.hear("AU")
    return last.at - start


def _confirmations(instruction: Heard) -> Iterator[str]:
    block = "|".join(f"{tag}={value}" for tag in _FIELDS_OF_THE_BLOCK if (value := instruction.get(tag)))
    yield f"35=P|70={instruction.get(70)}|60={instruction.get(60)}|87=0"
    for account, line, par, net in zip(*map(instruction.all, (79, 467, 80, 154)), strict=True):
        yield f"35=AK|664=C{line}|666=0|773=2|665=4|467={line}|{block}|80={par}|54=1|79={account}|118={net}"
