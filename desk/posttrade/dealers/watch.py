"""Keeps the four alarms about allocations and dealers true. Nothing else raises or clears them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import F

from desk.common import clock
from desk.common.changes import announce
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.alarms.watching import Found, watch
from desk.posttrade.allocations.models import Line
from desk.posttrade.allocations.queries import BREAKS, open_breaks
from desk.posttrade.dealers.models import Instruction
from desk.posttrade.dealers.queries import instructions, unmatched_confirmations
from desk.posttrade.dealers.reports import alarm_unfinished_reports
from desk.posttrade.dealers.trades import deal_of, describe
from desk.posttrade.dealers.words import summary
from desk.trading.book.queries import executions

GRACE = timedelta(minutes=5)
MOST_UNMATCHED_READ = 1000

_KINDS = (Kind.ALLOCATION_UNANSWERED, Kind.ALLOCATION_DISPUTED, Kind.ALLOCATION_CHANGED, Kind.UNMATCHED_CONFIRMATION)
_DISPUTED = (Line.Status.MISMATCHED, Line.Status.REJECTED)

State = Instruction.State


def watch_allocations() -> None:
    """Runs every second, so with nothing open it makes only five indexed queries."""
    alarm_unfinished_reports()
    if watch(_KINDS, _look):
        announce("executions")


def due_at(instruction: Instruction) -> datetime:
    on_trade_date = datetime.combine(
        instruction.allocation.execution.trade_date, settings.CONFIRM_BY, clock.MARKET_ZONE
    )
    return max(on_trade_date, instruction.created_at + GRACE)


def _look() -> Found:
    lines = defaultdict(list)
    for subject, kind, text in _causes():
        lines[subject, kind].append(text)
    # The newest are kept, so that one more cause always changes the text.
    return {alarm: "\n".join(own[-alarms.MAX_LINES :]) for alarm, own in lines.items()}


def _causes() -> Iterator[tuple[str, Kind, str]]:
    if Instruction.objects.filter(is_open=True).exists():
        yield from _about_instructions(list(instructions().filter(is_open=True)), clock.now())
    changed = executions().filter(current=True, breaks__has_any_keys=BREAKS)
    for execution in changed.exclude(approved_breaks__contains=F("breaks")).order_by("id"):
        subject = (execution.quote.maturity.deal if execution.quote else execution.venue).subject
        for text in open_breaks(execution).values():
            yield subject, Kind.ALLOCATION_CHANGED, _one_line(f"{execution.security_name}. {text}")
    for one in reversed(unmatched_confirmations().order_by("-id")[:MOST_UNMATCHED_READ]):
        text = f"{one.venue}: {summary(one.figures)}. {one.note}."
        yield one.venue.subject, Kind.UNMATCHED_CONFIRMATION, _one_line(text)


def _about_instructions(waiting: Sequence[Instruction], now: datetime) -> Iterator[tuple[str, Kind, str]]:
    live = [one.allocation_id for one in waiting if not one.is_withdrawal]
    lines = Line.objects.filter(allocation__in=live).exclude(status=Line.Status.AFFIRMED)
    unconfirmed = set(lines.filter(status=Line.Status.UNCONFIRMED).values_list("allocation", flat=True).distinct())
    disputes = defaultdict(list)
    disputed = lines.filter(status__in=_DISPUTED).order_by("id").values_list("allocation", "account__code", "note")
    for allocation_id, account, note in disputed:
        disputes[allocation_id].append(f"{account}: {note}")
    for one in waiting:
        subject = (deal_of(one.allocation) or one.allocation.execution.venue).subject
        name = f"{one.name}, {describe(one.allocation)}"
        its_lines = [] if one.is_withdrawal else disputes[one.allocation_id]
        explained_by_lines = one.state == State.ACCOUNTS_REJECTED and its_lines
        rejection = f"Rejected: {one.note}" if one.is_rejected and not explained_by_lines else ""
        for text in filter(None, [rejection, one.disagreement, *its_lines]):
            yield subject, Kind.ALLOCATION_DISPUTED, _one_line(f"{name}. {text}")
        if now >= due_at(one) and (lack := _lack(one, unconfirmed=one.allocation_id in unconfirmed)):
            yield subject, Kind.ALLOCATION_UNANSWERED, _one_line(f"{name}: {lack}.")


def _lack(instruction: Instruction, *, unconfirmed: bool) -> str:
    """Without counts: progress must not undo an acknowledgement."""
    if instruction.state == State.UNTOLD:
        return "the dealer has not been told"
    if instruction.by_fix and instruction.state in (State.TOLD, State.RECEIVED):
        return "the dealer has not accepted it"
    return "not every account is confirmed" if unconfirmed and instruction.state != State.REJECTED else ""


def _one_line(text: str) -> str:
    return " ".join(text.split())
