"""The rules that an order's terms must meet in either dialect."""

from dataclasses import replace
from datetime import date

from fixgateway.testing.simulator.exchange.book import Book
from fixgateway.testing.simulator.exchange.listings import Listing, down_to, written
from fixgateway.testing.simulator.exchange.orders import ZERO, Cause, ExchangeOrder, Refused, Terms

PRICE_RANGE = 10  # times the listed price, either way


def admitted(terms: Terms, listing: Listing, book: Book, today: date, replaces: ExchangeOrder | None = None) -> Terms:
    """The terms, with a cash amount turned into a quantity as FIX asks of a venue."""
    _check_prices(terms, listing)
    if terms.last_day and terms.last_day < today:
        raise Refused(Cause.TIME_IN_FORCE, f"ExpireDate(432) has passed: it is {today} here")
    filled, spent = (replaces.filled, replaces.value) if replaces else (ZERO, ZERO)
    if terms.cash:
        cash, price = max(terms.cash - spent, ZERO), terms.price or terms.stop
        more = down_to(cash / price, listing.step) if price else book.quantity_for(cash, listing.step, buys=terms.buys)
        terms = replace(terms, quantity=filled + more)
    if terms.quantity <= filled:
        raise Refused(Cause.QUANTITY, f"The quantity must be more than the {written(filled)} already filled")
    if terms.quantity > listing.largest_order:
        raise Refused(Cause.TOO_LARGE, f"The largest order in {listing.symbol} is {written(listing.largest_order)}")
    return terms


def _check_prices(terms: Terms, listing: Listing) -> None:
    lowest, highest = listing.price / PRICE_RANGE, listing.price * PRICE_RANGE
    prices = (("Price(44)", terms.price, terms.kind.has_limit), ("StopPx(99)", terms.stop, terms.kind.has_stop))
    for name, price, needed in prices:
        if needed != bool(price):
            kind = terms.kind.name.lower().replace("_", "-")
            raise Refused(Cause.PRICE, f"{name} is {'required' if needed else 'not'} for a {kind} order")
        if price and not lowest <= price <= highest:
            span = f"from {written(lowest)} to {written(highest)}"
            raise Refused(
                Cause.PRICE_RANGE, f"{name} must be {span}: {listing.symbol} is near {written(listing.price)}"
            )
