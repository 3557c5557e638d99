"""Booking executions, and linking each to the quote that it fills."""

from django.db import transaction
from django.db.models import Q, QuerySet

from desk.common.changes import announce
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.locks import retried, wait_briefly
from desk.common.numbers import amount, rate
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.venues import actions as venues
from desk.core.venues import outbox
from desk.core.venues.models import Venue
from desk.trading.book import breaks
from desk.trading.book.actions.contradictions import question_call, was_on_offer
from desk.trading.book.actions.deal_locks import lock_deal
from desk.trading.book.actions.halting import cancel_if_halted
from desk.trading.book.actions.work import Work, working_on_quote
from desk.trading.book.messages import Arrival, Bid, ExecutionReport
from desk.trading.book.models import Execution, Quote
from desk.trading.book.order_history import OrderHistory, securities_differ
from desk.trading.book.queries import get_execution, get_quote, unmatched_executions
from desk.trading.book.risk.open_exposure import revalue
from desk.trading.book.transitions import AT_VENUE, Event, Status
from desk.trading.book.valuation import cash_for, settlement_of

# These may differ in an honest repeat.
_NOT_CONTENT = ("transacted_at", "text", "unread")
# Reports that were stored before the desk knew these two ExecTypes have them as codes.
_CHANGES = {ExecutionReport.TRADE_CANCEL: "H", "code H": "H", ExecutionReport.TRADE_CORRECTION: "G", "code G": "G"}


@transaction.atomic(savepoint=False)
def receive_execution(*, venue: Venue, report: ExecutionReport, arrival: Arrival) -> Execution:
    """Returns the order's current report, or this report if it is a repeat or the order has none."""
    same_id = Execution.objects.filter(venue=venue, trade_date=report.trade_date, exec_id=report.exec_id)
    if booked := next((one for one in same_id if _change_in(one.report) == _change_in(report)), None):
        _compare_repeat(venue, booked, report)
        return booked
    execution = Execution.of(report, venue=venue, entry=arrival.entry, current=False)
    history = OrderHistory.of(execution)
    earlier, latest = history.former, history.current()
    execution.quote = quote = (earlier.quote if earlier else None) or _match(venue, report)
    execution.current = latest is execution
    execution.supersedes = earlier if execution.current else None
    execution.save()
    audit.record(actor=venue.actor, action="execution", subject=execution.subject, text=_describe(execution))
    if earlier and execution.current:
        _supersede(venue, earlier, execution)
    elif quote and execution.current and not execution.is_fill:
        _question_no_fill(venue, execution, quote)
    _take_effect(execution, venue.actor)
    if earlier and latest and execution.is_fill and not execution.current and history.overruled(execution):
        _note_overtaken(execution, earlier, latest)
    if latest and not latest.is_fill:
        _question_remainder(latest, history)
    return latest or execution


def _change_in(report: ExecutionReport) -> str:
    """Some venues cancel or correct a trade under the trade's own ExecID, which is then no repeat."""
    return _CHANGES.get(report.exec_type, "")


def _question_remainder(ended: Execution, history: OrderHistory) -> None:
    """A quote is all or none, so no part is booked. A CumQty of the whole trade only echoes what was cancelled."""
    whole = next((one.par for one in reversed(history.reports) if one.is_fill), ended.report.order_par or 0)
    if 0 < ended.par < whole:
        text = (
            f"Order {ended.order_id} is {ended.status}, but its CumQty says that {amount(ended.par)} is still filled."
            " The desk has booked none of it. If it stands, have the venue report it as a new trade."
        )
        _alarm(ended.venue, ended.quote, Kind.FILL_CANCELLED, text)


def _note_overtaken(trade: Execution, earlier: Execution, latest: Execution) -> None:
    """The trade came after its own cancel or correction. It may still say which quote that was about."""
    venue = trade.venue
    _lock_deal_of(trade)
    lock_executions(Execution.objects.filter(pk=latest.pk))
    latest.refresh_from_db()  # it may have been approved during the wait
    latest.quote = latest.quote or trade.quote
    if latest is not earlier:
        Execution.objects.filter(supersedes=latest).update(supersedes=None)
        latest.current, latest.supersedes = True, earlier
        _supersede(venue, earlier, latest)
    _take_effect(latest, venue.actor)
    text = f"Execution {trade.exec_id} came after its cancel or correction. The current report is: {_describe(latest)}."
    audit.record(actor=venue.actor, action="overtaken", subject=trade.subject, text=text)
    _alarm(venue, trade.quote, Kind.ODD_MESSAGE if latest.is_fill else Kind.FILL_CANCELLED, text)


def link_to_hit(*, venue: Venue, quote: Quote) -> None:
    """A hit names its order, which settles where any execution that came before it belongs."""
    if quote.order_ref:
        named = Execution.objects.filter(venue=venue, order_ref=quote.order_ref, current=True, settled_by="")
        misplaced = named.exclude(quote=quote).filter(Q(quote=None) | ~Q(quote__order_ref=quote.order_ref))
        lock_executions(misplaced)
        for execution in misplaced:
            _relink(execution, quote, venue.actor)
    link_waiting(unmatched_executions().filter(venue=venue, order_ref=""), quote, venue.actor)


def link_waiting(unmatched: QuerySet[Execution], quote: Quote, actor: str) -> None:
    """Link those that match the quote now, though they matched nothing when they came."""
    for execution in unmatched:
        if _match(execution.venue, execution.report) == quote:
            lock_executions(one := unmatched.filter(pk=execution.pk))
            for still_unmatched in one:
                _relink(still_unmatched, quote, actor)


@retried
def link_execution(*, admin: User, execution_id: int, quote_ref: str) -> Execution:
    """Say by hand which quote an execution fills. It also mends a wrong link."""
    execution = _for_admin(admin, execution_id)
    quote = get_quote(quote_ref.strip())
    if quote.maturity.request.venue_id != execution.venue_id:
        raise Invalid(problems=[Problem("quote", f"Quote {quote.ref} went to another venue.")])
    if execution.quote != quote:
        execution.settled_by = admin.username
        _relink(execution, quote, admin.username)
    return execution


@retried
def set_aside(*, admin: User, execution_id: int, note: str) -> Execution:
    """The book's part of `review.actions.set_aside`. The execution stays on record, and can still be linked."""
    execution = _for_admin(admin, execution_id)
    if execution.quote and "duplicate" not in execution.breaks:
        raise Conflict(f"Execution {execution.exec_id} is the only fill of quote {execution.quote.ref}.")
    if not note.strip():
        raise Invalid(problems=[Problem("note", "Say why it is no trade of ours.")])
    if not execution.is_set_aside:
        execution.settled_by = admin.username
        execution.approved_by, execution.approval_note, execution.approved_breaks = "", "", {}
        audit.record(actor=admin, action="set_aside", subject=execution.subject, text=f"Set aside: {note.strip()}")
        if execution.quote:
            _relink(execution, None, admin.username)
        else:
            _take_effect(execution, admin.username)
    return execution


def lock_executions(executions: QuerySet[Execution]) -> None:
    """An execution's row is the lock for its approval and its allocation. Read it again afterwards."""
    wait_briefly()
    list(executions.select_for_update(no_key=True, of=["self"]).order_by("id").values_list("id"))


def refresh_breaks(executions: QuerySet[Execution]) -> None:
    """And their cash and its date, which rest on the same terms."""
    lock_executions(executions)
    for execution in executions.select_related("quote__maturity__deal"):
        derived = _derived(execution)
        if any(getattr(execution, name) != value for name, value in derived.items()):
            Execution.objects.filter(pk=execution.pk).update(**derived)
            announce("executions")


def _derived(execution: Execution) -> dict[str, object]:
    return {"breaks": breaks.find(execution), "cash": cash_for(execution), "settles_on": settlement_of(execution)}


def _for_admin(admin: User, execution_id: int) -> Execution:
    admin.require(Role.ADMIN)
    venues.lock(get_execution(execution_id).venue_id)
    lock_executions(Execution.objects.filter(pk=execution_id))
    execution = get_execution(execution_id)
    if not execution.current:
        raise Conflict(f"Execution {execution.exec_id} is not its order's latest report.")
    return execution


def _question_no_fill(venue: Venue, execution: Execution, quote: Quote) -> None:
    said = f"Order {execution.order_id} is {execution.status}"
    if fill := quote.executions.filter(current=True, status="filled").first():
        _alarm(venue, quote, Kind.FILL_CANCELLED, f"{said}. Its quote's fill still stands: {_describe(fill)}.")
    elif quote.is_live:
        _alarm(venue, quote, Kind.ODD_MESSAGE, f"{said}. It was taken to end {quote}, which was never hit.")


def _match(venue: Venue, report: ExecutionReport) -> Quote | None:
    quotes = Quote.objects.filter(maturity__request__venue=venue).select_related("maturity")
    candidates = list(quotes.filter(order_ref=report.order_ref)[:2]) if report.order_ref else []
    if not candidates and report.security:
        names = report.security.identifiers
        known = Q(status__in=[*AT_VENUE, Status.HIT]) | (Q(status=Status.QUEUED) & ~Q(on_call_by=""))
        on_security = quotes.filter(known, maturity__identifiers__overlap=names)
        # A quote that was hit as another order is not this one's.
        candidates = list((on_security.filter(order_ref="") if report.order_ref else on_security)[:2])
    return candidates[0] if len(candidates) == 1 else None


def _compare_repeat(venue: Venue, booked: Execution, repeat: ExecutionReport) -> None:
    # Only the terms that were read when the first was stored.
    skipped = (*_NOT_CONTENT, "exec_type") if _change_in(repeat) else _NOT_CONTENT
    names = [name for name in booked.reported if name not in skipped]
    if differing := [name for name in names if getattr(repeat, name) != getattr(booked.report, name)]:
        words = ", ".join(name.replace("_", " ").strip() for name in differing)
        text = f"Execution {booked.exec_id} came again with another {words}. The first is what is booked."
        audit.record(actor=venue.actor, action="repeat_differs", subject=booked.subject, text=text)
        _alarm(venue, booked.quote, Kind.REPEAT_DIFFERS, text)


def _supersede(venue: Venue, earlier: Execution, later: Execution) -> None:
    _lock_deal_of(earlier)
    Execution.objects.filter(pk=earlier.pk).update(current=False)
    text = f"Superseded by execution {later.exec_id}"
    audit.record(actor=venue.actor, action="supersede", subject=earlier.subject, text=text)
    if earlier.is_fill and not later.is_fill:
        text = f"Order {later.order_id} is now {later.status}. It was filled: {_describe(earlier)}."
        _alarm(venue, later.quote, Kind.FILL_CANCELLED, text)
    elif earlier.is_fill and securities_differ(later.report, earlier.report):
        text = f"Order {later.order_id} now names another security. It no longer counts as {_describe(earlier)}."
        _alarm(venue, later.quote, Kind.ODD_MESSAGE, text)


def _lock_deal_of(execution: Execution) -> None:
    """A trader who types terms locks the deal and then its executions, so the other order would deadlock."""
    if execution.quote:
        lock_deal(execution.quote.maturity.deal_id)


def _relink(execution: Execution, quote: Quote | None, actor: str) -> None:
    _lock_deal_of(execution)
    former, execution.quote = execution.quote, quote
    before, after = {"quote": former.ref if former else None}, {"quote": quote.ref if quote else None}
    text = f"Linked to quote {quote.ref}" if quote else "Unlinked from its quote"
    audit.record(actor=actor, action="link", subject=execution.subject, text=text, before=before, after=after)
    _take_effect(execution, actor)
    if former:
        with working_on_quote(former, actor) as (work, former):
            _settle(work, former)
            # Its allocation no longer counts towards an account's most for that deal.
            in_deal = Execution.objects.filter(quote__maturity__deal=work.deal, current=True)
            refresh_breaks(in_deal.filter(breaks__has_key="restriction"))


def _take_effect(execution: Execution, actor: str) -> None:
    for name, value in _derived(execution).items():
        setattr(execution, name, value)
    execution.save()
    if execution.quote and execution.current:
        with working_on_quote(execution.quote, actor) as (work, quote):
            _settle(work, quote)
    track_unmatched(execution.venue)
    announce("executions")


def _settle(work: Work, quote: Quote) -> None:
    """Make the quote and its maturity agree with the executions that are now linked to it."""
    linked = list(quote.executions.filter(current=True).order_by("-entry"))
    was = Status(quote.status)
    if fill := next((execution for execution in linked if execution.is_fill), None):
        outbox.withdraw([quote.subject], Bid.kind)
        if not work.move([quote], Event.FILL, _describe(fill), reason=""):
            work.note(quote.subject, "execution", _describe(linked[0]))
        elif was != Status.HIT and not was_on_offer(quote, was):
            work.alarm(Kind.HIT_NOT_LIVE, f"{quote} was filled although it was {was.label.lower()}.", [quote])
            question_call(work, quote, "filled it")
    elif linked:
        work.move([quote], Event.BREAK, _describe(linked[0]), reason=f"The venue reports the order {linked[0].status}")
    else:
        work.move([quote], Event.UNLINK_TO_HIT if quote.order_ref else Event.UNLINK_TO_LIVE, reason="")
        cancel_if_halted(work, [quote])
    _complete_maturity(quote)
    refresh_breaks(quote.executions.filter(current=True))


def _complete_maturity(quote: Quote) -> None:
    maturity = quote.maturity
    fills = Execution.objects.filter(quote__maturity=maturity, status="filled").order_by("-current", "-entry")
    reports = [fill.report for fill in fills]
    maturity.cusip = next((report.cusip for report in reports if report.cusip), "")
    maturity.final_date = next((report.maturity_date for report in reports if report.maturity_date), None)
    maturity.final_dated_date = next((report.dated_date for report in reports if report.dated_date), None)
    maturity.final_settlement_date = next(
        (report.settlement_date for report in reports if report.settlement_date), None
    )
    maturity.save(update_fields=["cusip", "final_date", "final_dated_date", "final_settlement_date"])
    revalue([maturity])


def track_unmatched(venue: Venue) -> None:
    waiting = unmatched_executions().filter(venue=venue)[: alarms.MAX_LINES]
    lines = [f"{venue}: {_describe(execution)}" for execution in waiting]
    alarms.track(subject=venue.subject, causes={Kind.UNMATCHED: alarms.Cause("\n".join(lines)) if lines else None})


def _alarm(venue: Venue, quote: Quote | None, kind: Kind, text: str) -> None:
    if not quote:
        alarms.report(subject=venue.subject, kind=kind, text=text)
        return
    with working_on_quote(quote, venue.actor) as (work, quote):
        work.alarm(kind, text, [quote])


def _describe(execution: Execution) -> str:
    price = f" at {rate(execution.report.price)}" if execution.report.price is not None else ""
    what = (
        f"{amount(execution.par)} of {execution.security_name}{price}"
        if execution.is_fill
        else f"order {execution.status}"
    )
    return f"{what}, execution {execution.exec_id}"
