"""How far a list has come, in words. It is a function of the clock, never stored."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from desk.common.words import counted, span
from desk.core.venues import outbox
from desk.posttrade.reconciliation.messages import TradeRequest
from desk.posttrade.reconciliation.models import TradeList

PATIENCE = timedelta(seconds=30)


@dataclass(frozen=True)
class Progress:
    word: str
    tone: str
    text: str = ""
    complete: bool = False
    # The dealer may yet answer, so asking again would add nothing.
    awaited: bool = False


def progress_of(trade_list: TradeList, now: datetime) -> Progress:
    if trade_list.source == TradeList.Source.UNSOLICITED:
        text = "The dealer sent these unasked, so they may not be all. Ask for the day’s trades to be sure."
        return Progress("Incomplete", "firm", text)
    if trade_list.source != TradeList.Source.ASKED:
        return Progress("Complete", "won", complete=True)
    if trade_list.rejection:
        return Progress("Rejected", "bad", f"The dealer rejected the request: {trade_list.rejection}")
    return _of_answer(trade_list) if trade_list.answered or trade_list.interrupted else _of_silence(trade_list, now)


def _of_answer(trade_list: TradeList) -> Progress:
    come = trade_list.entries.filter(unsolicited=False).values("report_id", "action").distinct().count()
    total = trade_list.stated_total
    if trade_list.interrupted and (total is None or come < total):
        text = (
            "A sequence reset or a restore came before the whole answer had, so reports may be lost. Use a newer list."
        )
        return Progress("Interrupted", "bad", text)
    if total is not None and come < total:
        so_far = "ended its answer after" if trade_list.ended else "has so far sent"
        return Progress("Incomplete", "firm", f"The dealer {so_far} {come:,} of {counted(total, 'report')}.")
    if total is None and not trade_list.ended:
        text = f"The dealer has sent {counted(come, 'report')}, and has not said that this is all."
        return Progress("Incomplete", "firm", text)
    return Progress("Complete", "won", complete=True)


def _of_silence(trade_list: TradeList, now: datetime) -> Progress:
    request = outbox.about([trade_list.subject], TradeRequest.kind).get()
    if not (sent := request.journal.order_by("id").first()):
        return Progress("Not sent", "pending", "The request goes out as soon as the link is up.", awaited=True)
    if now - sent.at < PATIENCE:
        return Progress("Waiting", "live", "The request has gone out. Waiting for the dealer’s answer.", awaited=True)
    text = f"The dealer did not answer within {span(PATIENCE)}. Ask again, or upload its trades."
    return Progress("Unanswered", "bad", text)
