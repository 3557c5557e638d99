"""The line that a trader reads before an order goes."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from desk.common.numbers import amount
from desk.orders.dialect import Dialect
from desk.orders.exact import EXACT, rounded
from desk.orders.positions import fills_of, positions
from desk.orders.tickets import Terms
from desk.orders.wording import listed, word_for
from desk.venues.models import Venue

_NUMBERS = ("quantity", "cash_quantity", "price", "stop_price")
_IN_THE_LINE = ("side", "symbol", "type", "time_in_force", *_NUMBERS)


@dataclass(frozen=True)
class Readback:
    # What follows the side.
    line: str
    value: str
    further_terms: str
    net_today: Decimal
    # Why the net may lack trades.
    incomplete: str


def read_back(venue: Venue, dialect: Dialect, terms: Terms, today: date) -> Readback:
    shown = {name: amount(Decimal(terms[name])) for name in _NUMBERS if name in terms}
    size = shown.get("quantity") or f"{shown['cash_quantity']} worth of"
    stop = f"stop {shown['stop_price']}, " if "stop_price" in shown else ""
    price = f"limit {shown['price']}" if "price" in shown else "AT MARKET"
    lasts = f", {word_for(terms['time_in_force'])}" if "time_in_force" in terms else ""
    held = positions(today, today, venue=venue.name, symbol=terms["symbol"])
    return Readback(
        line=f"{size} {terms['symbol']}, {stop}{price}{lasts}, on {venue}",
        value=_value(venue, terms, today),
        further_terms=listed(dialect, {name: value for name, value in terms.items() if name not in _IN_THE_LINE}),
        net_today=held[0].net if held else Decimal(0),
        incomplete=held[0].incomplete if held else "",
    )


def _value(venue: Venue, terms: Terms, today: date) -> str:
    if "cash_quantity" in terms:
        return f"Value {amount(Decimal(terms['cash_quantity']), 2)}"
    fixed = terms.get("price_type") == "fixed_amount"

    def at(price: Decimal | str) -> str:
        return amount(rounded(EXACT.multiply(Decimal(terms["quantity"]), Decimal(price))), 2)

    if "price" in terms:
        if fixed:
            return f"Value {amount(Decimal(terms['price']), 2)} as a fixed amount, or {at(terms['price'])} if per unit"
        return f"Value {at(terms['price'])}"
    if "stop_price" in terms:
        return f"Value about {at(terms['stop_price'])}, at the stop price"
    priced = fills_of(today, today).filter(venue=venue, symbol=terms["symbol"], canceled=False).exclude(price=None)
    if (last := priced.first()) and last.price:
        return f"Value about {at(last.price)}, at our last fill of {amount(last.price)}"
    return "Value unknown: no price, and no fill today to go by"
