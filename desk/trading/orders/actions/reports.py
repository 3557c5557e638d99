"""Taking in an exchange's execution reports. The venue's word is always kept, and a repeat changes nothing."""

from datetime import date

from desk.common.changes import announce
from desk.common.digests import digest_of
from desk.common.numbers import plain
from desk.common.words import quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind as Alarm
from desk.core.venues.models import Venue
from desk.trading.orders.actions import cross_checks, fills
from desk.trading.orders.actions.id_changes import as_one_order
from desk.trading.orders.actions.lookup import find_order
from desk.trading.orders.actions.order_updates import follow
from desk.trading.orders.actions.outgoing import question
from desk.trading.orders.actions.totals import precedes_a_change, recount
from desk.trading.orders.actions.work import working_on
from desk.trading.orders.messages import ExecType, OrderReport
from desk.trading.orders.models import Order, Report


def receive_report(*, venue: Venue, report: OrderReport, entry: int, day: date, is_old: bool) -> None:
    """`is_old` means that the report was first sent some time ago, so it does not verify the order."""
    order = find_order(
        venue,
        ref=report.ref,
        original_ref=report.original_ref,
        venue_order_id=report.venue_order_id,
        symbol=report.symbol,
    )
    if not report.is_answer and _is_repeat(venue, order, report, day):
        return
    fill = fills.book(venue, order, report, day)
    is_overtaken = False
    if not report.is_answer:
        booked = Report.objects.create(
            venue=venue,
            order=order,
            exec_id=report.exec_id,
            day=day,
            digest=_digest(report),
            summary=_summary(report),
            fill=fill,
            early_change=fills.change_in(report) if report.happening in fills.AMENDMENTS and not fill else None,
            entry_id=entry,
        )
        is_overtaken = fills.apply_early_changes(booked, is_old=is_old)
    if order:
        with working_on(order, venue.actor) as work:
            if fill or report.happening == ExecType.RESTATED:
                work.note(report.happening, f"Reported: {_summary(report)}")
            is_replay = order.reports.filter(entry__gt=entry).exists()
            filled, state = order.filled, order.state
            report = as_one_order(work, report)
            if is_overtaken or (is_old and precedes_a_change(work, report)):
                recount(work, day)  # its totals and its status are from before the change
            elif follow(work, report, day, is_old=is_old or is_replay, is_replay=is_replay):
                cross_checks.check_terms(work, report)
            cross_checks.check_identity(work, report)
            cross_checks.check_size(work, report, filled_before=filled, state_before=state)
            if fill:
                cross_checks.check_price(work, report, fill)
    else:
        text = f"{venue} reported on an order that this desk never sent it: {_summary(report)} (journal entry {entry})."
        alarms.report(subject=venue.subject, kind=Alarm.UNKNOWN_ORDER, text=text)
        announce("order:unknown")


def _is_repeat(venue: Venue, order: Order | None, report: OrderReport, day: date) -> bool:
    earlier = list(Report.objects.filter(venue=venue, order=order, exec_id=report.exec_id))
    if any(one.digest == _digest(report) for one in earlier):
        return True  # on any day: a resend may cross midnight
    if twin := next((one for one in earlier if one.day == day), None):
        text = f"{venue} sent report {quoted(report.exec_id)} as “{twin.summary}”, then as “{_summary(report)}”."
        alarms.report(subject=venue.subject, kind=Alarm.REPEAT_DIFFERS, text=f"{text} The first stays booked.")
        if order:
            with working_on(order, venue.actor) as work:
                question(work, "two different reports had one ExecID")
    return twin is not None


def _digest(report: OrderReport) -> str:
    numbers = [None if one is None else plain(one) for one in (report.filled, report.last_quantity, report.last_price)]
    return digest_of((str(report.happening), report.ref, report.amends, numbers), 32)


def _summary(report: OrderReport) -> str:
    size = report.last_quantity
    trade = f" {fills.describe(size, report.last_price)}" if size else ""
    return f"{report.happening.replace('_', ' ')}, {report.side}{trade} {report.symbol}"[:200]
