"""Booking trades, their corrections and their cancels, and keeping an order's totals true to them."""

from datetime import date
from decimal import Decimal

from desk.alarms import actions as alarms
from desk.alarms.kinds import Kind as Alarm
from desk.common.numbers import plain
from desk.common.words import quoted
from desk.orders import exact
from desk.orders.actions.work import Work
from desk.orders.fields import MAX_DIGITS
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


def total_up(work: Work, report: OrderReport, day: date, *, is_latest: bool) -> None:
    """The order is filled by the greater of the venue's running total and the sum of its trades."""
    order, amends = work.order, report.happening in AMENDMENTS
    trades = list(order.fills.filter(canceled=False).exclude(exec_id=""))
    traded = exact.total(trade.quantity for trade in trades)
    priced = [(trade.quantity, trade.price) for trade in trades if trade.price is not None]
    if is_latest and report.filled is not None:
        order.stated_filled = report.filled
    elif amends:
        order.stated_filled = max(traded, report.filled or Decimal(0))
    elif report.filled is None:
        order.stated_filled = max(traded, order.stated_filled)
    if traded > order.stated_filled:
        text = f"has trades for {plain(traded)}, but the venue's total is {plain(order.stated_filled)}."
        work.alarm(Alarm.FILLS_DIFFER, text)
    before, order.filled = order.filled, max(traded, order.stated_filled)
    completes = report.happening == Happening.TRADE and traded == order.filled and len(priced) == len(trades)
    if is_latest and report.average_price and order.filled == report.filled:
        order.average_price = report.average_price if order.filled else None
    elif order.filled != before or amends or completes:
        order.average_price = exact.average_price(priced)
    _infer(work, exact.EXACT.subtract(order.filled, traded), exact.value_of(priced), day)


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


def _infer(work: Work, unexplained: Decimal, explained_value: Decimal, day: date) -> None:
    """A trade whose report was lost still counts in the position, at the price that the average implies."""
    order = work.order
    inferred = order.fills.filter(exec_id="").first()
    if not unexplained:
        if inferred:
            inferred.delete()
        return
    if not inferred:
        inferred = Fill(
            venue=order.venue, order=order, symbol=order.terms["symbol"], side=order.terms["side"], quantity=0
        )
    if unexplained > inferred.quantity:
        inferred.trade_date = day
        work.alarm(Alarm.FILLS_DIFFER, f"is filled by {plain(unexplained)} more than the trades that were reported.")
    value = exact.EXACT.subtract(exact.EXACT.multiply(order.filled, order.average_price or 0), explained_value)
    implied = exact.EXACT.divide(value, unexplained)
    inferred.quantity, inferred.price = unexplained, exact.rounded(implied) if 0 < implied < 10**MAX_DIGITS else None
    inferred.save()
