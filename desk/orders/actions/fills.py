"""Booking trades, their corrections and their cancels."""

from datetime import date
from decimal import Decimal

from desk.alarms import actions as alarms
from desk.alarms.kinds import Kind as Alarm
from desk.common.numbers import plain
from desk.common.words import quoted
from desk.orders.messages import Happening, OrderReport
from desk.orders.models import Fill, Order, Report
from desk.venues.models import Venue

AMENDMENTS = (Happening.TRADE_CANCEL, Happening.TRADE_CORRECT)


def book(venue: Venue, order: Order | None, report: OrderReport, day: date) -> Fill | None:
    """The trade that the report makes or changes, if any."""
    if report.happening in AMENDMENTS:
        return _amend(venue, order, report)
    if report.happening != Happening.TRADE or not report.last_quantity:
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
        particulars=dict(report.particulars),
    )


def describe(quantity: Decimal, price: Decimal | None) -> str:
    return plain(quantity) if price is None else f"{plain(quantity)} at {plain(price)}"


def _amend(venue: Venue, order: Order | None, report: OrderReport) -> Fill | None:
    # A correction of a correction names the latest one, not the trade itself.
    named = (
        Report.objects.filter(venue=venue, order=order, exec_id=report.amends).exclude(fill=None).order_by("id").last()
    )
    about = order.name if order else f"An order that this desk does not know, in {quoted(report.symbol)},"
    if not (named and (fill := named.fill)):
        text = f"{about} had trade {quoted(report.amends)} changed, and the desk has no such trade."
        alarms.report(subject=venue.subject, kind=Alarm.FILLS_DIFFER, text=text)
        return None
    was = describe(fill.quantity, fill.price)
    if report.happening == Happening.TRADE_CANCEL:
        fill.canceled, change = True, "canceled"
    else:
        fill.quantity = fill.quantity if report.last_quantity is None else report.last_quantity
        fill.price = fill.price if report.last_price is None else report.last_price
        fill.corrected, fill.particulars = True, fill.particulars | dict(report.particulars)
        change = f"corrected to {describe(fill.quantity, fill.price)}"
    fill.save()
    alarms.report(subject=venue.subject, kind=Alarm.TRADE_CHANGED, text=f"{about} had its trade of {was} {change}.")
    return fill
