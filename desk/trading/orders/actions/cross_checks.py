"""Alarms for what a venue reports against an order's own terms. The report is booked all the same."""

from decimal import Decimal

from desk.common.numbers import plain
from desk.common.words import quoted
from desk.core.alarms.kinds import Kind as Alarm
from desk.trading.orders.actions.fills import describe
from desk.trading.orders.actions.work import Outcome, Work
from desk.trading.orders.exact import EXACT
from desk.trading.orders.messages import OrderReport
from desk.trading.orders.models import Fill
from desk.trading.orders.tickets import Terms
from desk.trading.orders.transitions import State
from desk.trading.orders.wording import word_for

MOST_UNCHECKED = 40
# A stop order may be reported as what it became.
_TRIGGERED = {("type", "stop", "market"), ("type", "stop_limit", "limit")}


def check_identity(work: Work, report: OrderReport) -> None:
    """Compares the terms that no replace changes. What the order has no term for is kept, to be shown."""
    order, unchecked = work.order, dict(report.unread)
    stated = {"symbol": report.symbol, "side": report.side, **report.fixed_terms}
    for name, value in stated.items():
        if name in order.terms and value and not _agrees(name, order.terms[name], value):
            _differs(work, name, quoted(value))
    for name, value in {**report.fixed_terms, **report.terms}.items():
        if name not in order.terms:
            unchecked[word_for(name)] = value
    order.unchecked = dict(list((order.unchecked | unchecked).items())[:MOST_UNCHECKED])


def check_terms(work: Work, report: OrderReport) -> None:
    """For the order's latest report: its size, its prices and what it leaves."""
    order = work.order
    versions = _versions(work, since=report.ref)
    ended = not order.is_open and order.state != State.FILLED
    for name, value in report.terms.items():
        if name == "quantity" and ended:
            continue  # some venues cut a canceled order down to what was filled
        if name in order.terms and all(terms[name] != value for terms in versions):
            _differs(work, name, value)
    if report.leaves and report.filled is not None and order.is_open and "quantity" in order.terms:
        whole = plain(EXACT.add(report.leaves, report.filled))
        if all(terms["quantity"] != whole for terms in versions):
            text = f"was reported with {plain(report.filled)} filled and {plain(report.leaves)} left"
            work.alarm(Alarm.FILLS_DIFFER, f"{text}, which is not its quantity.")


def _agrees(name: str, ours: str, theirs: str) -> bool:
    if ours.isdigit():
        return ours.lstrip("0") == theirs.lstrip("0")
    return ours.casefold() == theirs.casefold() or (name, ours, theirs) in _TRIGGERED


def _differs(work: Work, name: str, stated: str) -> None:
    text = f"was reported with the {name.replace('_', ' ')} {stated}, not {work.order.terms[name]}."
    work.alarm(Alarm.ODD_MESSAGE, text)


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
    return [Decimal(terms[name]) for terms in _versions(work, since=since)]


def _versions(work: Work, *, since: str) -> list[Terms]:
    """The terms that the order may have had at the venue, from that ClOrdID on."""
    named = work.request(since)
    later = [one for one in work.requests if not named or one.pk >= named.pk]
    return [work.order.terms, *(one.terms for one in later if one.sent_at and one.outcome != Outcome.REFUSED)]
