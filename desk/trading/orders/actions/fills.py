"""Booking trades, their corrections and their cancels."""

from datetime import date
from decimal import Decimal
from typing import TypedDict, cast

from desk.common.numbers import plain
from desk.common.words import quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind as Alarm
from desk.core.venues.models import Venue
from desk.trading.orders.messages import ExecType, OrderReport
from desk.trading.orders.models import Fill, Order, Report

AMENDMENTS = (ExecType.TRADE_CANCEL, ExecType.TRADE_CORRECT)


class Change(TypedDict):
    """A cancel or a correction, as it is stored until its trade comes."""

    # The ExecID of the trade, or of an earlier correction.
    of: str
    cancels: bool
    quantity: str | None
    price: str | None
    notes: dict[str, str]


def book(venue: Venue, order: Order | None, report: OrderReport, day: date) -> Fill | None:
    """The trade that the report makes or changes, if any."""
    if report.happening in AMENDMENTS:
        return _amend(venue, order, report)
    if report.happening != ExecType.TRADE or not report.last_quantity:
        return None
    return Fill.objects.create(
        venue=venue,
        order=order,
        exec_id=report.exec_id,
        symbol=order.terms["symbol"] if order else report.symbol,
        side=order.terms["side"] if order else report.side,
        quantity=report.last_quantity,
        price=report.last_price,
        trade_date=day,
        particulars=_particulars(report),
    )


def describe(quantity: Decimal, price: Decimal | None) -> str:
    return plain(quantity) if price is None else f"{plain(quantity)} at {plain(price)}"


def change_in(report: OrderReport) -> Change:
    quantity, price = (None if one is None else plain(one) for one in (report.last_quantity, report.last_price))
    cancels = report.happening == ExecType.TRADE_CANCEL
    return Change(of=report.amends, cancels=cancels, quantity=quantity, price=price, notes=_particulars(report))


def apply_early_changes(booked: Report, *, is_old: bool) -> bool:
    """Apply each cancel and correction that overtook this report. True if there was one."""
    if not (fill := booked.fill):
        return False
    waiting = Report.objects.filter(venue=booked.venue, order=booked.order, early_change__isnull=False, fill=None)
    if not is_old:
        waiting = waiting.filter(day__gte=booked.day)  # an ExecID may be used again on a later day
    left, names = list(waiting.order_by("id")), {booked.exec_id}
    applied = False
    while due := next((one for one in left if cast(Change, one.early_change)["of"] in names), None):
        _apply(cast(Change, due.early_change), fill)
        due.fill, applied = fill, True
        due.save(update_fields=["fill"])
        left.remove(due)
        names.add(due.exec_id)
    return applied


def _particulars(report: OrderReport) -> dict[str, str]:
    unread = ", ".join(f"{label} {value}" for label, value in report.unread.items() if label not in report.particulars)
    return dict(report.particulars) | ({"Not read": unread} if unread else {})


def _amend(venue: Venue, order: Order | None, report: OrderReport) -> Fill | None:
    # A correction of a correction names the latest one, not the trade itself.
    named = (
        Report.objects.filter(venue=venue, order=order, exec_id=report.amends).exclude(fill=None).order_by("id").last()
    )
    if not (named and (fill := named.fill)):
        text = (
            f"{_about(order, report.symbol)} had trade {quoted(report.amends)} changed, and the desk has no such trade."
        )
        alarms.report(subject=venue.subject, kind=Alarm.FILLS_DIFFER, text=f"{text} If it comes, the change applies.")
        return None
    _apply(change_in(report), fill)
    return fill


def _apply(change: Change, fill: Fill) -> None:
    was = describe(fill.quantity, fill.price)
    if change["cancels"]:
        fill.canceled, how = True, "canceled"
    else:
        fill.quantity = fill.quantity if change["quantity"] is None else Decimal(change["quantity"])
        fill.price = fill.price if change["price"] is None else Decimal(change["price"])
        fill.corrected, fill.particulars = True, fill.particulars | change["notes"]
        how = f"corrected to {describe(fill.quantity, fill.price)}"
    fill.save()
    text = f"{_about(fill.order, fill.symbol)} had its trade of {was} {how}."
    alarms.report(subject=fill.venue.subject, kind=Alarm.TRADE_CHANGED, text=text)


def _about(order: Order | None, symbol: str) -> str:
    return order.name if order else f"An order that this desk does not know, in {quoted(symbol)},"
