"""The measures by name, and the running of one."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence

from desk.common.errors import NotFound, Refusal
from desk.common.words import quoted
from fixgateway.testing.benchmark.figures import Figure
from fixgateway.testing.benchmark.measures import (
    allocating,
    browser,
    bursts,
    history,
    load,
    pages,
    post_trade,
    pricing,
    quoting,
)
from fixgateway.testing.benchmark.stage import Stage, logged_on, new_desk

# Given a desk of its own, and the share of its full size at which to run.
Measure = Callable[[Stage, float], AsyncIterator[Figure]]

MEASURES: dict[str, Measure] = {
    "burst": bursts.requests,
    "quote": quoting.one_call,
    "rush": quoting.rush,
    "push": pages.push,
    "firm": pages.turning_firm,
    "busy": post_trade.busy,
    "history": history.pages,
    "load": load.tenfold,
    "memory": load.long_run,
    "pricing": pricing.prices,
    "allocating": allocating.blocks,
    "browser": browser.in_chromium,
}
GIVE_UP_SECONDS = 1800


def choose(names: Sequence[str]) -> list[str]:
    """Where none is named, all that need nothing but the desk."""
    if unknown := [name for name in names if name not in MEASURES]:
        raise NotFound(f"There is no measure {quoted(unknown[0])}. There are: {', '.join(MEASURES)}.")
    return list(names) or [name for name in MEASURES if name != "browser"]


def run(name: str, share: float, show: Callable[[Figure], object]) -> None:
    async def measure() -> None:
        async with asyncio.timeout(GIVE_UP_SECONDS), logged_on(desk, ports) as stage:
            async for figure in MEASURES[name](stage, share):
                show(figure)

    with new_desk() as (desk, ports):
        try:
            asyncio.run(measure())
        except (ConnectionError, TimeoutError) as error:
            log = (desk.home / "up.log").read_text(errors="replace")[-2000:]
            raise Refusal(f"The measure {name} failed: {error or 'it took too long'}\n{log}") from None
