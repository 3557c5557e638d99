"""Alarms for what a venue reports against an order's own terms. The report is booked all the same."""

from decimal import Decimal

from desk.alarms.kinds import Kind as Alarm
from desk.common.numbers import plain
from desk.common.words import quoted
from desk.orders.actions.fills import describe
from desk.orders.actions.work import Outcome, Work
from desk.orders.messages import OrderReport
from desk.orders.models import Fill
from desk.orders.transitions import State


def check_identity(work: Work, report: OrderReport) -> None:
    terms = work.order.terms
    for name, stated in (("symbol", report.symbol), ("side", report.side)):
        if stated and stated != terms[name]:
            work.alarm(Alarm.ODD_MESSAGE, f"was reported with the {name} {quoted(stated)}.")


def check_price(work: Work, report: OrderReport, fill: Fill) -> None:
    if fill.canceled or not fill.quantity or fill.price is None:
        return
    terms, traded = work.order.terms, f"traded {describe(fill.quantity, fill.price)}"
    if fill.price <= 0:
        work.alarm(Alarm.ODD_MESSAGE, f"{traded}, which is no price.")
    elif "price" in terms and terms.get("price_type") != "fixed_amount":  # which may be for the whole quantity
        # A correction bears the latest ClOrdID, and its trade may have been made under any.
        limits = _in_force(work, "price", since="" if fill.corrected else report.ref)
        limit = max(limits) if terms["side"] == "buy" else min(limits)
        if fill.price > limit if terms["side"] == "buy" else fill.price < limit:
            work.alarm(Alarm.ODD_MESSAGE, f"{traded}, which is worse than its limit of {plain(limit)}.")


def check_size(work: Work, report: OrderReport, *, filled_before: Decimal, state_before: str) -> None:
    order = work.order
    if "quantity" not in order.terms:
        return
    sizes, filled = _in_force(work, "quantity", since=report.ref), plain(order.filled)
    if order.filled > max(filled_before, *sizes):
        work.alarm(Alarm.FILLS_DIFFER, f"is filled by {filled}, which is more than was ordered.")
    elif order.state == State.FILLED != state_before and order.filled < min(sizes):
        work.alarm(Alarm.FILLS_DIFFER, f"is called filled by the venue, with only {filled} traded.")


def _in_force(work: Work, name: str, *, since: str) -> list[Decimal]:
    """Each value that the term may have had at the venue, from that ClOrdID on."""
    named = work.request(since)
    later = [one for one in work.requests if not named or one.pk >= named.pk]
    versions = [work.order.terms, *(one.terms for one in later if one.sent_at and one.outcome != Outcome.REFUSED)]
    return [Decimal(terms[name]) for terms in versions]
