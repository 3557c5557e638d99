"""How time and memory grow with the load, and with the length of a run."""

from collections.abc import AsyncIterator
from time import perf_counter

from fixgateway.testing.benchmark.figures import Figure, Sample, milliseconds_since, part_of, ratio_at_most
from fixgateway.testing.benchmark.sales import MATURITIES
from fixgateway.testing.benchmark.stage import TRADERS, Stage

TIMES = 10
ROUNDS = 3
LONG_RUN_ROUNDS = 120
PARTS = ("web", "gateway", "timers", "worker")


async def tenfold(stage: Stage, share: float) -> AsyncIterator[Figure]:
    usual = part_of(TRADERS, share)
    times, memory = await _rounds(stage, usual, part_of(ROUNDS, share))
    yield Figure(_title(usual), times)
    yield Figure("  peak memory", memory)
    await stage.hire(usual * TIMES)
    more_times, more_memory = await _rounds(stage, usual * TIMES, part_of(ROUNDS, share))
    goals = [ratio_at_most(TIMES, "the usual")]
    yield Figure(_title(usual * TIMES), more_times, goals, times)
    yield Figure("  peak memory", more_memory, goals, memory)


async def long_run(stage: Stage, share: float) -> AsyncIterator[Figure]:
    """The first third fills the caches, which are bounded."""
    third, traders, sizes = part_of(LONG_RUN_ROUNDS // 3, share), part_of(TRADERS, share), []
    for _ in range(third * 3):
        await _sell(stage, traders)
        sizes.append(stage.mebibytes("VmRSS", *PARTS))
    middle, last = Sample(sizes[third:-third], "MiB"), Sample(sizes[-third:], "MiB")
    yield Figure(f"Memory over {third * 3 * traders * MATURITIES:,} quotes: the middle third", middle)
    yield Figure("  the last third", last, [ratio_at_most(1.02, "the middle")], middle)


async def _rounds(stage: Stage, traders: int, rounds: int) -> tuple[Sample, Sample]:
    timings, peaks = [], []
    for _ in range(rounds):
        timings.append(await _sell(stage, traders))
        peaks.append(stage.mebibytes("VmHWM", *PARTS))
    return Sample(timings), Sample(peaks, "MiB")


async def _sell(stage: Stage, traders: int) -> float:
    """The milliseconds from every trader's call until each quote has been sent, accepted and covered."""
    deals = await stage.announce(traders)
    await stage.open_own_deals(deals)
    start = perf_counter()
    await stage.quote_all(deals)
    end = await stage.cover_all()
    stage.close_browsers()
    return milliseconds_since(start, end)


def _title(traders: int) -> str:
    return f"{traders} traders' {traders * MATURITIES:,} quotes sent, accepted and covered"
