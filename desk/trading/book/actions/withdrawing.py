"""Cancelling quotes and passing on maturities."""

from collections import defaultdict
from collections.abc import Collection

from desk.common.errors import Conflict, Invalid, Problem
from desk.common.local_time import clock_time
from desk.common.words import counted, quoted
from desk.core.people.models import Role, User
from desk.core.venues import outbox
from desk.trading.book.actions.work import Work, working_on, working_on_quote
from desk.trading.book.messages import Bid, Cancel, Pass
from desk.trading.book.models import Maturity, Quote
from desk.trading.book.passes import is_declined, pass_statuses
from desk.trading.book.queries import get_quote
from desk.trading.book.quoting import typed_values
from desk.trading.book.transitions import LIVE, Event, Status


def too_late(maturity: Maturity) -> Problem:
    extend = ". If the order period has moved, change it under Details" if maturity.by_hand else ""
    return Problem("due_in", f"too late: due-in was {clock_time(maturity.due_in)}{extend}", maturity.security_id)


def cancel_quote(*, user: User, quote_ref: str) -> Quote:
    user.require(Role.TRADER, Role.OPS)
    with working_on_quote(get_quote(quote_ref), user) as (work, quote):
        if quote.status == Status.CANCELLED:
            return quote
        if not work.deal.rules.takes_cancels(quote.maturity, work.now):
            raise Conflict(problems=[too_late(quote.maturity)])
        if not quote.is_live:
            raise Conflict(f"Quote {quote.ref} is not live: it is {quote.get_status_display().lower()}.")
        ask_to_cancel(work, [quote])
        return quote


def cancel_deal(*, user: User, deal_id: int) -> tuple[list[Quote], list[Quote]]:
    """Cancel every live quote that still can be. Returns those, and the ones that are already binding."""
    user.require(Role.TRADER, Role.OPS)
    with working_on(deal_id, user) as work:
        live = list(work.quotes().filter(status__in=LIVE))
        in_time = [quote for quote in live if work.deal.rules.takes_cancels(quote.maturity, work.now)]
        binding = [quote for quote in live if quote not in in_time]
        if binding and not in_time:
            raise Conflict(too_late(binding[0].maturity).text)
        ask_to_cancel(work, in_time)
        return in_time, binding


def ask_to_cancel(work: Work, quotes: list[Quote], why: str = "") -> None:
    work.move([quote for quote in quotes if quote.on_call_by], Event.MAY_HAVE_BEEN_READ)
    moved = work.move(quotes, Event.ASK_CANCEL, why, cancel_refused=False, reason="")
    subjects = [quote.subject for quote in moved]
    outbox.withdraw(subjects, Bid.kind)
    outbox.withdraw(subjects, Cancel.kind)  # one that the venue refused earlier
    at_venue = [quote for quote in moved if quote.status == Status.CANCELLING]
    work.mark(at_venue, cancel_pending=True, cancel_asked_at=work.now, cancel_sent_at=None)
    work.deal.rules.send(
        [
            outbox.prepare(
                Cancel(quote.maturity.request.ref, quote.ref),
                venue_id=work.deal.venue_id,
                subject=quote.subject,
                priority=outbox.Priority.CANCEL,
            )
            for quote in at_venue
        ]
    )


def pass_maturities(
    *, trader: User, deal_id: int, security_ids: Collection[str] | None = None, reason: str = ""
) -> list[Maturity]:
    """Pass on the maturities named, or on all. It is all or nothing; passing again sends nothing."""
    trader.require(Role.TRADER)
    try:
        why = typed_values.read_pass_reason(reason)
    except typed_values.BadValue as error:
        raise Invalid(problems=[Problem("reason", str(error))]) from None
    with working_on(deal_id, trader) as work:
        named = _named(work, security_ids)
        _refuse_late_or_quoted(work, named)
        passes = pass_statuses(named, work.now)
        fresh = [maturity for maturity in named if not is_declined(passes.get(maturity.pk))]
        by_request = defaultdict(list)
        for maturity in fresh:
            by_request[maturity.request].append(maturity)
        work.deal.rules.send(
            [
                outbox.prepare(
                    Pass(request.ref, why, tuple(maturity.terms.security for maturity in maturities)),
                    venue_id=request.venue_id,
                    subject=request.subject,
                    not_after=max(maturity.due_in for maturity in maturities),
                )
                for request, maturities in by_request.items()
            ]
        )
        if fresh:
            Maturity.objects.filter(pk__in=[maturity.pk for maturity in fresh]).update(declined=True)
            text = f"Passed on {counted(len(fresh), 'maturity')}: {why.label}"
            work.note(work.deal.subject, "pass", text, after={"declined": [m.security_id for m in fresh]})
        return named


def _named(work: Work, security_ids: Collection[str] | None) -> list[Maturity]:
    maturities = {maturity.security_id: maturity for maturity in work.maturities()}
    if security_ids is None:
        return list(maturities.values())
    if not security_ids:
        raise Invalid(
            problems=[Problem("security_ids", "security_ids is empty: leave it out to pass on the whole deal")]
        )
    if unknown := [name for name in security_ids if name not in maturities]:
        texts = [f"security_id {quoted(name)} is not a maturity of this deal" for name in unknown]
        raise Invalid(problems=[Problem("security_ids", text) for text in texts])
    return [maturity for name, maturity in maturities.items() if name in security_ids]


def _refuse_late_or_quoted(work: Work, maturities: list[Maturity]) -> None:
    problems = [
        too_late(maturity) for maturity in maturities if not work.deal.rules.takes_orders(maturity, work.now)
    ] or [
        Problem("security_ids", f"it has a live quote, {quote.bid}: cancel that first", quote.maturity.security_id)
        for quote in work.quotes().filter(status__in=LIVE, maturity__in=maturities)
    ]
    if problems:
        raise Conflict(problems=problems)
