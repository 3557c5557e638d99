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
from desk.trading.book.models import Agreed, Deal, Quote, bond_name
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
        if old and new and _bond(old) == _bond(new):
            lines.append(f"CHANGE {_bond(new)}: {_terms(new)}, in place of {old.bid}")
        else:
            lines += [f"CANCEL {_bond(old)}: {old.bid}"] if old else []
            lines += [f"BUY {_bond(new)}: {_terms(new)}"] if new else []
    return "\n".join([*lines, "Please confirm."])


def _bond(quote: Quote) -> str:
    """With the coupon that it was ordered at, which a repricing may have changed."""
    maturity = quote.maturity
    coupon = maturity.terms.coupon if quote.coupon is None else quote.coupon
    return f"{bond_name(coupon, maturity.name)} {maturity.known_cusip}".strip()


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
    statuses = dict(Quote.objects.filter(maturity__deal=deal).values_list("ref", "status"))
    if not {*orders, *cancels} <= set(statuses):
        raise Conflict("Some of these orders are not this deal's.")
    # An allotment that came meanwhile has answered its order's cancel.
    cancels = [ref for ref in cancels if statuses[ref] not in (Status.EXECUTED, Status.PASSED)]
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
