"""Applies a dealer's answer to a request for trades, and its trade reports. The caller holds the post-trade lock."""

from dataclasses import replace
from datetime import date

from django.db.models import Q

from desk.common import clock
from desk.common.changes import announce
from desk.common.refs import new_ref
from desk.common.words import quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.venues.models import Venue
from desk.posttrade.dealers import delivery
from desk.posttrade.inquiry import Acknowledgement
from desk.posttrade.reconciliation.amendments import current_trades
from desk.posttrade.reconciliation.digests import report_digests
from desk.posttrade.reconciliation.messages import ReportAck, Trade, TradeReport
from desk.posttrade.reconciliation.models import Entry, TradeList, dump_trade
from desk.posttrade.reconciliation.recovery import alarm_if_it_differs
from desk.trading.book.messages import Arrival

Source = TradeList.Source


def receive_answer(*, venue: Venue, answer: Acknowledgement) -> None:
    if asked := TradeList.receive_acknowledgement(venue, answer):
        alarm_if_it_differs(asked)


def receive_report(*, venue: Venue, report: TradeReport, arrival: Arrival) -> None:
    if asked := TradeList.find(venue, report.request_id):
        asked.note_answer(report.total, ended=report.is_last)
    _store(venue, report, asked, arrival)
    if asked:
        alarm_if_it_differs(asked)


def _store(venue: Venue, report: TradeReport, asked: TradeList | None, arrival: Arrival) -> None:
    digests = report_digests(report)
    # A dealer may give a trade the same report in every answer, so that is a repeat only within one.
    seen = asked.entries.all() if asked else Entry.objects.filter(trade_list__venue=venue, unsolicited=True)
    if seen.filter(digest__in=digests).exists():
        return
    amended = _amended_entry(venue, report)
    trade = _completed(report.trade, amended.trade) if amended else report.trade
    day = amended.trade_list.trade_date if amended else trade.trade_date or clock.market_date(arrival.stated_at)
    trade_list = asked or _latest_word(venue, day)
    if not asked and trade_list.entries.filter(digest__in=digests).exists():
        return
    entry = Entry(
        trade_list=trade_list,
        place=arrival.entry,
        stated=dump_trade(trade),
        action=report.action,
        report_id=report.report_id,
        refers_to=report.refers_to,
        unsolicited=not asked,
        digest=digests[0],
    )
    unknown = report.action == "cancel" and not amended and not _takes_a_trade_away(entry)
    entry.save()
    refusal = "It cancels no trade that was reported" if unknown else ""
    ack = ReportAck(report.report_id, report.action, trade.exec_id, trade.security, refusal, report.trade.trade_id)
    delivery.send(venue, trade_list.subject, [ack])
    if unknown:
        text = f"{venue} cancelled a trade that it had not reported, in report {quoted(report.report_id)}."
        alarms.report(subject=venue.subject, kind=Kind.ODD_MESSAGE, text=text)
    announce(trade_list.subject)


def _amended_entry(venue: Venue, report: TradeReport) -> Entry | None:
    if report.action == "new":
        return None
    entries = Entry.objects.filter(trade_list__venue=venue).exclude(action="cancel")
    entries, trade = entries.select_related("trade_list").order_by("place"), report.trade
    names = [Q(report_id=report.refers_to or report.report_id)]
    names += [Q(stated__trade_id=name) for name in (trade.former_ids[0], trade.trade_id) if name]
    # An id may be unique only within a day.
    days = [Q(trade_list__trade_date=trade.trade_date), Q()] if trade.trade_date else [Q()]
    return next(filter(None, (entries.filter(day, name).last() for day in days for name in names)), None)


def _completed(amendment: Trade, amended: Trade) -> Trade:
    """Copy the amended trade's ids, so that the amendment also finds that trade in a later list."""
    return replace(
        amendment,
        exec_id=amendment.exec_id or amended.exec_id,
        order_id=amendment.order_id or amended.order_id,
        security=amendment.security or amended.security,
        trade_id=amendment.trade_id or amended.trade_id,
    )


def _latest_word(venue: Venue, day: date) -> TradeList:
    """The list that an unsolicited report adds to."""
    over_fix = Q(source=Source.UNSOLICITED) | Q(answered=True, rejection="")
    if latest := TradeList.objects.filter(over_fix, venue=venue, trade_date=day).order_by("id").last():
        return latest
    ref = new_ref(clock.now(), "T")
    return TradeList.objects.create(
        venue=venue, trade_date=day, ref=ref, source=Source.UNSOLICITED, made_by=venue.actor
    )


def _takes_a_trade_away(cancel: Entry) -> bool:
    before = list(cancel.trade_list.entries.all())
    return len(current_trades([*before, cancel])) < len(current_trades(before))
