"""What a trader saw before sending: the live quote that each row was typed against, and the review's facts."""

from collections.abc import Sequence
from dataclasses import astuple, fields, is_dataclass
from datetime import date, datetime
from decimal import Decimal

from desk.common.local_time import full_time
from desk.common.numbers import amount, plain, rate, signed
from desk.common.stale import Facts
from desk.trading.book import queries, valuation
from desk.trading.book.models import Maturity
from desk.trading.book.quoting.checking import CheckedQuote
from desk.trading.book.transitions import Status


def why_overtaken(maturity: Maturity, typed_against: str) -> str:
    """Why a row no longer amends the quote that it was typed against. Empty if it still does."""
    if not (seen := next((quote for quote in maturity.bids if quote.ref == typed_against), None)):
        return ""
    live = queries.newest_live_quote(maturity)
    if live and live != seen and live.status != Status.CANCELLING:
        fate = f"has been replaced by {live.trader}’s {live.bid}"
    elif seen.status == Status.CANCELLING:
        fate = "is being cancelled"
    elif not seen.is_live:
        fate = f"is {seen.get_status_display().lower()}"
    else:
        return ""
    return f"the quote that it amends, {seen.bid}, {fate}"


def review_facts(orders: Sequence[CheckedQuote]) -> Facts:
    """Rows are numbered as the review lists them. What explains every row's change comes first."""
    deal = orders[0].maturity.deal
    facts: dict[str, object] = {"The curve": next((o.curve for o in orders if o.spread is not None), None)}
    facts |= {f"The deal’s {name.replace('_', ' ')}": _text(getattr(deal, name)) for name in valuation.DEAL_TERMS}
    for number, order in enumerate(orders, 1):
        maturity, old = order.maturity, order.replaces
        spread = "" if order.spread is None else f" at {signed(order.spread)} bp"
        price = f", price {rate(order.value.price)}, cost {amount(order.value.cost, 2)}" if order.value else ""
        facts[f"Row {number}"] = f"{maturity.name}{spread}{price}"
        if old:
            state = "being cancelled" if old.status == Status.CANCELLING else "live"
            facts[f"The quote that row {number} replaces"] = state
        for field in fields(maturity.terms):
            if text := _text(getattr(maturity.terms, field.name)):
                facts[f"Row {number}’s {field.name.replace('_', ' ')}"] = text
    return facts


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case datetime():
            return full_time(value)
        case date():
            return f"{value:%m/%d/%Y}"
        case Decimal():
            return plain(value)
        case tuple():
            return " ".join(filter(None, map(_text, value)))
    return _text(astuple(value)) if is_dataclass(value) and not isinstance(value, type) else str(value)
