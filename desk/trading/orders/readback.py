"""The read-back that a trader sees before an order or a replace is sent."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from desk.common import clock
from desk.common.numbers import amount
from desk.common.words import span
from desk.core.venues.models import Venue
from desk.core.venues.queries import link_of
from desk.trading.orders.actions.work import SEND_WITHIN
from desk.trading.orders.dialect import Dialect
from desk.trading.orders.exact import EXACT, rounded
from desk.trading.orders.models import Order
from desk.trading.orders.positions import fills_of, positions
from desk.trading.orders.tickets import SIZES, Terms
from desk.trading.orders.wording import label_of, labelled, listed, word_for

_PRICES = ("price", "stop_price")
_NUMBERS = (*SIZES, *_PRICES)
_IN_THE_LINE = ("side", "symbol", "type", "time_in_force", *_NUMBERS)
# Further than this, a price or a size is likely to be a slip, and is pointed out.
FAR_PERCENT = 10
MUCH_LARGER = 5


@dataclass(frozen=True)
class Readback:
    # What follows the side.
    line: str
    value: str
    further_terms: str
    net_today: Decimal
    # For a replace: each term's label, old value and new value.
    changes: list[tuple[str, str, str]]
    cautions: list[str]


def read_back(venue: Venue, dialect: Dialect, terms: Terms, now: datetime, replacing: Order | None = None) -> Readback:
    today = clock.market_date(now)
    shown = {name: amount(Decimal(terms[name])) for name in _NUMBERS if name in terms}
    size = shown.get("quantity") or f"{shown['cash_quantity']} worth of"
    stop = f"stop {shown['stop_price']}, " if "stop_price" in shown else ""
    price = f"limit {shown['price']}" if "price" in shown else "AT MARKET"
    lasts = f", {word_for(terms['time_in_force'])}" if "time_in_force" in terms else ""
    held = positions(today, today, venue=venue.name, symbol=terms["symbol"])
    last_price = _last_price(venue, terms, today)
    cautions = list(_likely_slips(dialect, terms, replacing.terms if replacing else {}, last_price))
    if held and held[0].incomplete:
        cautions.append(f"The net may lack trades: {held[0].incomplete}.")
    if replacing and replacing.unverified:
        cautions.append(f"The order is unverified: {replacing.unverified}.")
    link, what = link_of(venue, now), "replace" if replacing else "order"
    if link.silent:
        cautions.append(f"The venue is NOT ANSWERING. The {what} still goes, and may trade without our hearing of it.")
    elif not link.up:
        cautions.append(
            f"The link is DOWN. Unless it is back within {span(SEND_WITHIN)} of sending, the {what} is dropped."
        )
    old = dict(labelled(dialect, replacing.terms if replacing else terms))
    return Readback(
        line=f"{size} {terms['symbol']}, {stop}{price}{lasts}, on {venue}",
        value=_value(terms, last_price),
        further_terms=listed(dialect, {name: value for name, value in terms.items() if name not in _IN_THE_LINE}),
        net_today=held[0].net if held else Decimal(0),
        changes=[(label, old[label], new) for label, new in labelled(dialect, terms) if new != old[label]],
        cautions=cautions,
    )


def _last_price(venue: Venue, terms: Terms, today: date) -> Decimal | None:
    fills = fills_of(today, today).filter(venue=venue, symbol__iexact=terms["symbol"], canceled=False, price__gt=0)
    last = fills.first()
    same_currency = last and (last.order.terms.get("currency") if last.order else None) == terms.get("currency")
    return last.price if last and same_currency else None


def _likely_slips(dialect: Dialect, terms: Terms, old: Terms, last_price: Decimal | None) -> Iterator[str]:
    for name in (name for name in _NUMBERS if name in terms and terms[name] != old.get(name)):
        label, new = label_of(dialect.fields[name]), Decimal(terms[name])
        was = Decimal(old[name]) if old else None
        if name in SIZES:
            if was and new >= was * MUCH_LARGER:
                yield f"The size is {new / was:,.0f} times what it was."
            continue
        for usual, what in ((was, "its old"), (last_price, "our last fill at")):
            if usual and (percent := abs(new / usual - 1) * 100) > FAR_PERCENT:
                way = "above" if new > usual else "below"
                yield f"{label} {amount(new)} is {percent:,.0f}% {way} {what} {amount(usual)}."
                break


def _value(terms: Terms, last_price: Decimal | None) -> str:
    size = Decimal(terms.get("quantity") or terms["cash_quantity"])

    def at(price: Decimal | str) -> str:
        return amount(rounded(EXACT.multiply(size, Decimal(price))), 2)

    if "cash_quantity" in terms:
        price = terms.get("price") or terms.get("stop_price") or last_price
        otherwise = at(price) if price else "unknown"
        return f"Value {amount(size, 2)}, or {otherwise} if the venue reads the amount as tokens"
    if "price" in terms:
        if terms.get("price_type") == "fixed_amount":
            return f"Value {amount(Decimal(terms['price']), 2)} as a fixed amount, or {at(terms['price'])} if per unit"
        return f"Value {at(terms['price'])}"
    if "stop_price" in terms:
        return f"Value about {at(terms['stop_price'])}, at the stop price"
    if last_price:
        return f"Value about {at(last_price)}, at our last fill of {amount(last_price)}"
    return "Value unknown: no price, and no fill today to go by"
