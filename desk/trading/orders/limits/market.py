"""The known prices at an exchange, and the currency of each."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Max, Min

from desk.common import clock
from desk.core.venues.models import Venue
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.exact import EXACT
from desk.trading.orders.limits.models import LimitCurrency, ReferencePrice
from desk.trading.orders.models import Fill
from desk.trading.orders.tickets import Terms

FILLS_COUNT_FOR = timedelta(days=7)
DEFAULT_CURRENCY = "USD"
_PAIR = re.compile(r"([^/_:-]+)[/_:-]([A-Z][A-Z0-9]{1,9})([/_:-].*)?")
_CURRENCY_TERMS = ("currency", "currency_source", "first_asset", "second_asset")

# One symbol's known prices, if any.
Marks = list[Decimal]


class Pair(NamedTuple):
    """An asset and the currency of its price, in upper case."""

    asset: str
    currency: str


def has_currencies(venue: Venue) -> bool:
    return "currency" in DIALECTS[venue.profile].fields


def limit_currency(venue: Venue) -> str:
    """Empty at an exchange that prices everything in one currency."""
    if not has_currencies(venue):
        return ""
    return LimitCurrency.objects.filter(venue=venue).values_list("code", flat=True).first() or DEFAULT_CURRENCY


class Market:
    """For these orders: the admin's reference prices, and the lowest and highest of the desk's recent fills."""

    def __init__(self, venue: Venue, orders: Collection[Terms], now: datetime) -> None:
        self.currency = limit_currency(venue)
        self._marks: defaultdict[Pair, Marks] = defaultdict(list)
        if not orders:
            return
        for symbol, price in ReferencePrice.objects.filter(venue=venue).values_list("symbol", "price"):
            self._marks[self.pair_of({"symbol": symbol})].append(price)
        # A symbol's several spellings all begin alike.
        names = {re.split("[/_:-]", name)[0] for terms in orders for name in self.pair_of(terms) if name}
        fills = Fill.objects.filter(
            venue=venue,
            symbol__iregex=f"^({'|'.join(map(re.escape, sorted(names)))})",
            trade_date__gte=clock.market_date(now) - FILLS_COUNT_FOR,
            canceled=False,
            price__gt=0,
        ).exclude(exec_id="")
        columns = ["symbol", *(f"order__terms__{name}" for name in _CURRENCY_TERMS if self.currency)]
        for *values, low, high in fills.values_list(*columns).annotate(Min("price"), Max("price")):
            terms = {name: value or "" for name, value in zip(("symbol", *_CURRENCY_TERMS), values, strict=False)}
            self._marks[self.pair_of(terms)] += [low, high]

    def pair_of(self, terms: Mapping[str, str]) -> Pair:
        """Currency(15) is the price's, unless it names what is bought or sold, as it does in foreign exchange."""
        symbol = terms["symbol"].upper()
        if not self.currency:
            return Pair(symbol, "")
        base, quote, rest = found.groups("") if (found := _PAIR.fullmatch(symbol)) else (symbol, "", "")
        stated, first, second = (terms.get(name, "").upper() for name in ("currency", "first_asset", "second_asset"))
        # A registry's identifier cannot be told from the symbol's own name for the same currency.
        is_identifier = terms.get("currency_source", "") not in ("", "iso")
        if stated in (base, first) or (quote and is_identifier):
            stated = ""
        return Pair(base + rest, stated or quote or second or self.currency)

    def marks(self, terms: Terms) -> Marks:
        return self._marks[self.pair_of(terms)]

    def rate(self, terms: Terms) -> Decimal | None:
        """The most that one unit of the order's currency is worth in the limits' currency, if that is known."""
        if (currency := self.pair_of(terms).currency) == self.currency:
            return Decimal(1)
        inverted = [EXACT.divide(1, price) for price in self._marks[Pair(self.currency, currency)]]
        return max([*self._marks[Pair(currency, self.currency)], *inverted], default=None)

    def rate_symbol(self, terms: Terms) -> str:
        return f"{self.pair_of(terms).currency}/{self.currency}"
