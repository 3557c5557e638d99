"""A new desk with all its processes, a venue logged on to it, and traders."""

import asyncio
import shutil
from collections.abc import AsyncIterator, Callable, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from time import perf_counter
from typing import TypeVar

from django.conf import settings
from django.db import connection
from django.test import Client

from desk.common import clock
from desk.core.people.models import Role, User
from desk.hosting.local.network import free_loopback_port
from desk.hosting.local.scratch import ScratchDesk, new_home
from desk.trading.book.models import Deal, Limit, Maturity, Request
from fixgateway.testing.benchmark.clients import HOST, Browser, Trader
from fixgateway.testing.benchmark.figures import milliseconds_since
from fixgateway.testing.benchmark.peer import DESK, LOGON, VENUE, Peer
from fixgateway.testing.benchmark.sales import MATURITIES, SETTLEMENT, Sale, cover, matures_on

TRADERS = 20
DEALER = "dealer"
# Far above anything that is quoted here. They are set so that checking them is part of what is measured.
_LIMITS = dict.fromkeys((Limit.Kind.QUOTE, Limit.Kind.DEAL, Limit.Kind.TRADER, Limit.Kind.DESK), 10**13)

T = TypeVar("T")


@dataclass(frozen=True)
class OpenSale:
    sale: Sale
    deal_id: int

    @property
    def page(self) -> str:
        return f"/deals/{self.deal_id}/"


async def in_database(work: Callable[[], T]) -> T:
    """Django does not query from an event loop."""

    def run() -> T:
        try:
            return work()
        finally:
            connection.close()

    return await asyncio.to_thread(run)


class Stage:
    venue: Peer

    def __init__(self, desk: ScratchDesk, ports: Mapping[str, int]) -> None:
        self.desk, self._ports = desk, ports
        self.peers: list[Peer] = []
        self.traders: list[Trader] = []
        self.browsers: list[Browser] = []

    async def log_on(self, name: str) -> Peer:
        _, peer = await asyncio.get_running_loop().create_connection(lambda: Peer(name), HOST, self._ports[name])
        self.peers.append(peer)
        peer.say(LOGON)
        await peer.hear("A")
        return peer

    async def hire(self, count: int = TRADERS) -> None:
        names = [f"trader{number}" for number in range(len(self.traders), count)]
        self.traders += await in_database(lambda: list(map(self.new_person, names)))

    async def announce(self, count: int, due_in: datetime | None = None) -> list[OpenSale]:
        """Sales whose dates have been filled in, so that their quotes are priced."""
        sales = [Sale.new(due_in=due_in) for _ in range(count)]
        self.venue.say(*(sale.request() for sale in sales))
        await self.venue.prove()
        return await in_database(lambda: _fill_in(sales))

    async def quote(self, trader: Trader, deal: OpenSale, places: Sequence[int] = range(MATURITIES)) -> None:
        await trader.call(f"/deals/{deal.deal_id}/quotes", {"quotes": [deal.sale.bid(place) for place in places]})

    async def time_quotes(self, deal: OpenSale, places: Sequence[int]) -> float:
        """The milliseconds from one call until the venue has its last Quote."""
        start = perf_counter()
        await self.quote(self.traders[0], deal, places)
        end = (await self.venue.hear("S", len(places)))[-1].at
        await self.venue.prove()  # the acceptances are stored before the next round begins
        return milliseconds_since(start, end)

    async def quote_all(self, deals: Sequence[OpenSale]) -> float:
        """Every trader at once, a deal each in turn. Returns the time at which the venue had the last Quote."""
        calls = [self.quote(self.traders[turn % len(self.traders)], deal) for turn, deal in enumerate(deals)]
        await asyncio.gather(*calls)
        return (await self.venue.hear("S", len(deals) * MATURITIES))[-1].at

    async def cover_all(self) -> float:
        """End every live quote, and then every sale. Returns the time by which the desk had stored the first."""
        quotes, self.venue.quotes = self.venue.quotes, []
        self.venue.say(*(cover(quote.get(131), quote.get(117)) for quote in quotes))
        stored_at = await self.venue.prove()
        await in_database(_close_sales)
        return stored_at

    async def open(self, trader: Trader, path: str, copies: int = 1) -> None:
        topics = await trader.topics_of(path)
        self.browsers += [await trader.watch(topics) for _ in range(copies)]

    async def open_own_deals(self, deals: Sequence[OpenSale]) -> None:
        """Each trader has their deal's page open, and there is one board and one wall."""
        for trader, deal in zip(self.traders, deals, strict=False):
            await self.open(trader, deal.page)
        for path in ("/board/", "/wall/"):
            await self.open(self.traders[0], path)

    def close_browsers(self) -> None:
        while self.browsers:
            self.browsers.pop().close()

    def mebibytes(self, figure: str, *parts: str) -> float:
        """Of those processes together, by the kernel's name for the figure."""
        statuses = [Path(f"/proc/{self.desk.pid(part)}/status").read_text() for part in parts]
        return sum(int(status.partition(f"{figure}:")[2].split()[0]) for status in statuses) / 1024

    def new_person(self, name: str, role: Role = Role.TRADER) -> Trader:
        token, browser = self.desk.add_person(name, role), Client()
        browser.force_login(User.objects.get(username=name), settings.AUTHENTICATION_BACKENDS[-1])
        cookie = browser.cookies[settings.SESSION_COOKIE_NAME]
        return Trader(self.desk.port, token, f"{cookie.key}={cookie.value}")


@contextmanager
def new_desk() -> Iterator[tuple[ScratchDesk, dict[str, int]]]:
    """Also gives its FIX ports, by venue."""
    desk, ports = ScratchDesk(new_home("benchmark")), {name: free_loopback_port() for name in (VENUE, DEALER)}
    try:
        with desk.up("".join(_venue_table(name, port) for name, port in ports.items())):
            settings.SECRET_KEY = desk.folder.read_secret_key()
            Limit.objects.bulk_create(Limit(kind=kind, amount=amount) for kind, amount in _LIMITS.items())
            yield desk, ports
    finally:
        shutil.rmtree(desk.home)


@asynccontextmanager
async def logged_on(desk: ScratchDesk, ports: Mapping[str, int]) -> AsyncIterator[Stage]:
    stage = Stage(desk, ports)
    try:
        stage.venue = await stage.log_on(VENUE)
        await stage.hire()
        yield stage
    finally:
        stage.close_browsers()
        for peer in stage.peers:
            peer.close()


def _venue_table(name: str, port: int) -> str:
    parties = f'our_comp_id = "{DESK}"\ntheir_comp_id = "{name}"\nlisten = "{HOST}:{port}"'
    return f'[venue.{name.lower()}]\nprofile = "alphaledger"\n{parties}\npost_trade = {str(name == DEALER).lower()}\n'


def _fill_in(sales: Sequence[Sale]) -> list[OpenSale]:
    deals = dict(Request.objects.filter(ref__in=[sale.ref for sale in sales]).values_list("ref", "deal"))
    Deal.objects.filter(pk__in=deals.values()).update(dated_date=SETTLEMENT)
    for place in range(MATURITIES):
        own = Maturity.objects.filter(deal__in=deals.values(), security_id__endswith=f"-{place}")
        own.update(typed_date=matures_on(place))
    return [OpenSale(sale, deals[sale.ref]) for sale in sales]


def _close_sales() -> None:
    """As if their time had passed, or each round would find more on the board than the last."""
    now = clock.now()
    ended = now - timedelta(hours=1)
    Maturity.objects.exclude(next_deadline=None).update(due_in=ended, firm_until=ended, next_deadline=None)
    Deal.objects.filter(closes_at__gt=now).update(closes_at=ended)
