"""Giving orders and cancels to a dealer, and deciding on those that a repricing has passed."""

from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import get_args

from desk.common.errors import Conflict
from desk.common.locks import retried
from desk.common.numbers import amount, plain, rate
from desk.core.people.models import WORKING_ROLES, Role, User
from desk.trading.book import queries
from desk.trading.book.actions.quoting import place_quotes
from desk.trading.book.actions.telephone import record_call
from desk.trading.book.actions.withdrawing import cancel_quote
from desk.trading.book.models import Agreed, Deal, Quote
from desk.trading.book.quoting.cautions import Kind as Caution
from desk.trading.book.quoting.checking import Line
from desk.trading.book.transitions import Status
from desk.trading.negotiated.entering import require_by_hand


def orders_of(deal: Deal) -> list[Quote]:
    return [quote for maturity in queries.maturities_of(deal) for quote in reversed(maturity.bids)]


def to_give(deal: Deal) -> list[Quote]:
    return [quote for quote in orders_of(deal) if quote.status in (Status.QUEUED, Status.CANCELLING)]


def message_for(deal: Deal, quotes: Sequence[Quote]) -> str:
    """For a chat or an email. It names no account."""
    cancels = {quote.maturity: quote for quote in quotes if quote.status == Status.CANCELLING}
    orders = {quote.maturity: quote for quote in quotes if quote.status == Status.QUEUED}
    lines = [f"Orders for {deal.name}:"]
    for maturity in dict.fromkeys(quote.maturity for quote in quotes):
        old, new = cancels.get(maturity), orders.get(maturity)
        bond = f"{maturity.bond_name} {maturity.known_cusip}".strip()
        if old and new:
            lines.append(f"CHANGE {bond}: {_terms(new)}, in place of {old.bid}")
        elif new:
            lines.append(f"BUY {bond}: {_terms(new)}")
        elif old:
            lines.append(f"CANCEL {bond}: {old.bid}")
    return "\n".join([*lines, "Please confirm."])


def _terms(quote: Quote) -> str:
    return f"{amount(quote.par)} at {rate(quote.bid_yield)} or better"


@retried
def give(
    *, user: User, deal_id: int, spoke_to: str, orders: Collection[str] | None = None, cancels: Collection[str] = ()
) -> list[Quote]:
    """Record that these went to the dealer, whatever has happened to them since. With None, all that are waiting."""
    user.require(*WORKING_ROLES)
    deal = require_by_hand(queries.get_deal(deal_id))
    if orders is None:
        waiting = to_give(deal)
        orders, cancels = (
            [one.ref for one in waiting if one.status == kind] for kind in (Status.QUEUED, Status.CANCELLING)
        )
    if not {*orders, *cancels} <= {quote.ref for quote in orders_of(deal)}:
        raise Conflict("Some of these orders are not this deal's.")
    agreed = dict.fromkeys(cancels, Agreed.CANCEL_CONFIRMED) | dict.fromkeys(orders, Agreed.TAKEN)
    return record_call(user=user, agreed=agreed, spoke_to=spoke_to) if agreed else []


def to_decide(deal: Deal) -> list[Quote]:
    return [quote for quote in orders_of(deal) if quote.needs_deciding]


@retried
def decide(*, trader: User, deal_id: int, kept: Sequence[Quote], dropped: Sequence[Quote]) -> None:
    """To keep an order is to take the new scale as its limit, where that is lower. Both are then to be given."""
    trader.require(Role.TRADER)
    for quote in dropped:
        cancel_quote(user=trader, quote_ref=quote.ref)
    # Its par and its accounts were confirmed when it was placed, and its yield is the dealer's own.
    lines = [
        Line(one.maturity.security_id, plain(one.par), plain(kept_limit(one)), one.ref, get_args(Caution))
        for one in kept
    ]
    if lines:
        place_quotes(trader=trader, deal_id=deal_id, lines=lines, typed=True)


def kept_limit(quote: Quote) -> Decimal:
    return min(quote.bid_yield, quote.maturity.scale_yield or quote.bid_yield)
