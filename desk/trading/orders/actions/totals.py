"""Keeping an order's filled quantity and average price true to its trades and to the venue's own totals."""

from datetime import date
from decimal import Decimal

from django.db.models import Q

from desk.common.numbers import plain
from desk.core.alarms.kinds import Kind as Alarm
from desk.trading.orders import exact
from desk.trading.orders.actions.fills import AMENDMENTS
from desk.trading.orders.actions.work import Work
from desk.trading.orders.exact import EXACT
from desk.trading.orders.fields import MAX_DIGITS
from desk.trading.orders.messages import ExecType, OrderReport
from desk.trading.orders.models import Fill, Order

ZERO = Decimal(0)
_FLOAT_ERROR = Decimal("1e-6")


def total_up(work: Work, report: OrderReport, day: date, *, is_latest: bool) -> None:
    order, amends = work.order, report.happening in AMENDMENTS
    trades, inferred = _booked(order)
    if is_latest:
        _follow_split(work, report, _quantity(trades + inferred))
    traded = EXACT.add(_quantity(trades), order.from_splits)
    if is_latest and report.filled is not None:
        order.stated_filled = report.filled
    elif amends:
        order.stated_filled = max(traded, report.filled or ZERO)
    elif report.filled is None:
        order.stated_filled = max(traded, order.stated_filled)
    filled = max(traded, order.stated_filled)
    if is_latest and report.average_price and filled and filled == report.filled:
        order.stated_average = report.average_price
        if trades and traded == filled and not order.from_splits:
            _check_average(work, report.average_price, trades)
    elif filled != order.filled or amends:
        order.stated_average = None
    _explain_total(work, trades, inferred, day)


def recount(work: Work, day: date) -> None:
    """After a change to the order's trades or to its stated total alone."""
    _explain_total(work, *_booked(work.order), day)


def precedes_a_change(work: Work, report: OrderReport) -> bool:
    """For a resent trade: the total already has it, and its own is higher only because another was since reduced."""
    order = work.order
    if report.happening != ExecType.TRADE or (report.filled or ZERO) <= order.stated_filled:
        return False
    trades, _ = _booked(order)
    if EXACT.add(_quantity(trades), order.from_splits) > order.stated_filled:
        return False
    changed = Q(early_change__isnull=False) | Q(fill__canceled=True) | Q(fill__corrected=True)
    return order.reports.filter(changed).exists()


def _booked(order: Order) -> tuple[list[Fill], list[Fill]]:
    """The reported trades, and the inferred ones."""
    booked = list(order.fills.filter(canceled=False).order_by("trade_date", "id"))
    return [one for one in booked if not one.inferred], [one for one in booked if one.inferred]


def _check_average(work: Work, stated: Decimal, trades: list[Fill]) -> None:
    """The venue may round or cut its average at any decimal, or work it out in floating point."""
    if len(priced := _priced(trades)) < len(trades) or not (ours := exact.average_price(priced)):
        return
    last_place = Decimal(1).scaleb(-len(f"{stated:f}".partition(".")[2]))
    if abs(EXACT.subtract(stated, ours)) >= max(last_place, abs(ours) * _FLOAT_ERROR):
        text = f"has trades that average {plain(ours)}, but the venue's average is {plain(stated)}."
        work.alarm(Alarm.FILLS_DIFFER, text)


def _explain_total(work: Work, trades: list[Fill], inferred: list[Fill], day: date) -> None:
    """The order is filled by the greater of the venue's running total and the sum of its trades."""
    order = work.order
    traded = EXACT.add(_quantity(trades), order.from_splits)
    if traded > order.stated_filled:
        text = f"has trades for {plain(traded)}, but the venue's total is {plain(order.stated_filled)}."
        work.alarm(Alarm.FILLS_DIFFER, text)
    order.filled = max(traded, order.stated_filled)
    inferred = _infer(work, inferred, EXACT.subtract(order.filled, traded), day)
    _price_inferred(order, trades, inferred)
    for fill in inferred:
        fill.save()
    order.average_price = order.stated_average or _average(order, trades + inferred)


def _quantity(fills: list[Fill]) -> Decimal:
    return exact.total(one.quantity for one in fills)


def _priced(fills: list[Fill]) -> list[tuple[Decimal, Decimal]]:
    return [(one.quantity, one.price) for one in fills if one.price is not None]


def _follow_split(work: Work, report: OrderReport, booked: Decimal) -> None:
    """A split restates the running total, and no trade is made. A later change to a trade may be in either units."""
    order = work.order
    if report.filled is None or not order.filled:
        return
    splits = report.corporate_action and report.terms.get("quantity") != order.terms.get("quantity")
    if splits or (order.from_splits and report.happening in AMENDMENTS):
        order.from_splits = EXACT.subtract(report.filled, booked)
    if splits and report.filled != order.filled:
        text = f"had the {plain(order.filled)} that is filled restated as {plain(report.filled)} by a corporate action."
        work.alarm(Alarm.TRADE_CHANGED, f"{text} Its trades stay as they were made.")


def _infer(work: Work, inferred: list[Fill], unexplained: Decimal, day: date) -> list[Fill]:
    """A trade whose report was lost still counts, on the day when it came to light. Resizing one voids its price."""
    order, change = work.order, EXACT.subtract(unexplained, _quantity(inferred))
    if change > 0:
        work.alarm(Alarm.FILLS_DIFFER, f"is filled by {plain(unexplained)} more than the trades that were reported.")
        if not any(one.trade_date == day for one in inferred):
            what = {name: order.terms[name] for name in ("symbol", "side")}
            inferred = [*inferred, Fill(venue=order.venue, order=order, quantity=ZERO, trade_date=day, **what)]
    for fill in sorted(inferred, key=lambda one: one.trade_date != day):
        if part := max(change, fill.quantity.copy_negate()):
            fill.quantity, fill.price, change = EXACT.add(fill.quantity, part), None, EXACT.subtract(change, part)
        if not fill.quantity:
            fill.delete()
    return [one for one in inferred if one.quantity]


def _price_inferred(order: Order, trades: list[Fill], inferred: list[Fill]) -> None:
    """The venue's average implies one price, if all the others are known."""
    if not (inferred and order.stated_average):
        return
    fill = next((one for one in inferred if one.price is None), inferred[-1])
    others = [one for one in trades + inferred if one is not fill]
    if len(priced := _priced(others)) == len(others):
        value = EXACT.subtract(EXACT.multiply(order.filled, order.stated_average), exact.value_of(priced))
        implied = EXACT.divide(value, fill.quantity)
        fill.price = exact.rounded(implied) if 0 < implied < 10**MAX_DIGITS else None


def _average(order: Order, fills: list[Fill]) -> Decimal | None:
    priced = _priced(fills)
    if not order.from_splits:
        return exact.average_price(priced)
    # Shares from a split cost nothing, but cannot be shared among only some of the trades.
    return exact.average_price([*priced, (order.from_splits, ZERO)]) if len(priced) == len(fills) else None
