"""Approving executions, and releasing, correcting and withdrawing their allocations."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.db.models import Q

from desk.common import clock
from desk.common.changes import announce
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.locks import retried
from desk.common.words import quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.venues import actions as venues
from desk.portfolio.accounts.splitting import Pars
from desk.posttrade.allocations import booking, changes
from desk.posttrade.allocations.locking import holding, holding_for_release
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.allocations.planning import Planner, TypedLine, deal_of
from desk.posttrade.allocations.queries import (
    RESTRICTED,
    current_allocations,
    open_breaks,
    trade_breaks,
    trade_is_approved,
)
from desk.posttrade.dealers import actions as dealers
from desk.posttrade.review.models import Unallocated
from desk.trading.book.actions import executions as booked
from desk.trading.book.messages import ExecutionReport
from desk.trading.book.models import Execution, Maturity, Quote
from desk.trading.book.order_history import securities_differ

MAX_NOTE_LENGTH = 2000
# The terms that an allocation and its confirmations depend on.
_ECONOMICS = ("par", "price", "coupon", "trade_date", "settlement_date", "dated_date", "maturity_date")


def approve(*, admin: User, execution_id: int, note: str = "") -> Execution:
    """Approves the trade, and not what has changed under its allocation. A break needs a note."""
    admin.require(Role.ADMIN)
    with holding([execution_id]) as (execution,):
        require_fill(execution)
        if trade_is_approved(execution):
            return execution
        if why := why_not_approver(admin, execution):
            raise Conflict(why)
        note, breaks = _note("note", note), trade_breaks(execution)
        if breaks and not note:
            text = f"A break needs a note that says why it is accepted: {', '.join(sorted(breaks))}."
            raise Invalid(problems=[Problem("note", text)])
        record_approval(admin, execution, note)
        return execution


def keep_allocation(*, admin: User, execution_id: int, note: str) -> Allocation:
    """Accept what has changed since its release, without a correction."""
    admin.require(Role.ADMIN)
    with holding([execution_id]) as (execution,):
        if not (allocation := current_allocations().filter(execution=execution).first()):
            raise Conflict(f"There is no current allocation on execution {execution.exec_id}.")
        if not (accepted := open_breaks(execution)):
            return allocation
        if RESTRICTED in accepted and not changes.has_settled(allocation):
            cure = "Until it settles, correct the allocation, or else the deal's terms or the account."
            raise Conflict(f"{accepted[RESTRICTED]} {cure}")
        if why := why_not_approver(admin, execution):
            raise Conflict(why)
        if not (note := _note("note", note)):
            raise Invalid(problems=[Problem("note", "Say why the allocation stands as it was released.")])
        execution.approved_breaks |= accepted
        execution.save(update_fields=["approved_breaks"])
        text = f"Kept {allocation.ref} as it was released: {note}"
        audit.record(actor=admin, action="keep", subject=execution.subject, text=text, after={"breaks": accepted})
        announce("executions")
        return allocation


@retried
def set_aside(*, admin: User, execution_id: int, note: str) -> Execution:
    """A duplicate, or an execution with no quote, is no trade of ours. Its allocation, if any, is withdrawn."""
    admin.require(Role.ADMIN)
    with holding([execution_id]) as (execution,):
        note = _note("note", note)
        aside = booked.set_aside(admin=admin, execution_id=execution_id, note=note)
        Unallocated.objects.filter(execution=execution).delete()
        if allocation := current_allocations().filter(execution=execution).first():
            _withdraw(allocation, execution, admin.username, f"the execution was set aside: {note}")
        return aside


def allocate(
    *, admin: User, execution_id: int, lines: Sequence[TypedLine], reason: str = "", replaces: str = ""
) -> Allocation:
    """Store and release. To correct one, name it in `replaces`: it is reversed, and this one is booked."""
    admin.require(Role.ADMIN)
    with holding_for_release(execution_id) as execution:
        require_fill(execution)
        if not trade_is_approved(execution):
            raise Conflict(f"Execution {execution.exec_id} has not been approved.")
        former = _replaced(execution, replaces)
        planner, reason, now = Planner([execution]), _note("reason", reason), clock.now()
        pars, plan = planner.check(execution, lines), planner.propose(execution)
        if former:
            _require_difference(former, execution, pars)
        if not reason and (former or (plan.weights and pars != plan.pars)):
            what = "A correction" if former else "A split that is not pro rata to the pre-allocation"
            raise Invalid(problems=[Problem("reason", f"{what} needs a written reason.")])
        if former:
            booking.reverse(allocation=former, actor=admin.username, now=now, reason=reason)
        allocation = release(admin, execution, pars, now, reason, former)
        if former:
            changes.recheck_deal(execution)
        return allocation


@transaction.atomic(savepoint=False)
def reconsider(*, execution: Execution) -> None:
    """After a new report on an order: what was decided about the report before it holds only if nothing has changed."""
    earlier = execution.supersedes
    if not earlier or not execution.current:
        return
    with holding([earlier.pk, execution.pk]) as held:
        # Not by id: a cancel that came before its trade is the older row.
        earlier, execution = sorted(held, key=lambda one: one.current)
        allocation, actor = current_allocations().filter(execution=earlier).first(), execution.venue.actor
        Unallocated.objects.filter(execution=earlier).delete()
        changed = list(_changes(earlier.report, execution.report))
        if execution.is_fill and not changed:
            _carry_over(earlier, execution, allocation)
        elif allocation:
            words = ", ".join(changed)
            why = f"the venue changed the trade's {words}" if execution.is_fill else f"the trade is {execution.status}"
            _withdraw(allocation, earlier, actor, why)
            deal, quotes = deal_of(earlier), [earlier.quote.ref] if earlier.quote else []
            text = f"Allocation {allocation.ref} of {earlier.security_name} was withdrawn: {why}."
            alarms.report(
                subject=(deal or execution.venue).subject, kind=Kind.ALLOCATION_WITHDRAWN, text=text, quotes=quotes
            )


def _changes(earlier: ExecutionReport, later: ExecutionReport) -> Iterator[str]:
    yield from (name.replace("_", " ") for name in _ECONOMICS if getattr(earlier, name) != getattr(later, name))
    if later.price is None and earlier.gross != later.gross:
        yield "gross amount"
    # A new issue's CUSIP often comes only with a later report.
    if securities_differ(earlier, later) or (earlier.cusip and later.cusip not in ("", earlier.cusip)):
        yield "security"


def _carry_over(earlier: Execution, later: Execution, allocation: Allocation | None) -> None:
    if earlier.approved_by and not later.approved_by and not later.is_set_aside:
        approval = {name: getattr(earlier, name) for name in ("approved_by", "approval_note", "approved_breaks")}
        Execution.objects.filter(pk=later.pk).update(**approval)
        current_allocations().filter(execution=earlier).update(execution=later)
        _list_if_unallocated(later)
        if allocation:
            booked.refresh_breaks(Execution.objects.filter(pk=later.pk))
        what = "approval and allocation stand" if allocation else "approval stands"
        text = f"The trade is the same as in execution {earlier.exec_id}, so its {what}"
        audit.record(actor=later.venue.actor, action="carry_over", subject=later.subject, text=text)
        booked.track_unmatched(later.venue)


def require_fill(execution: Execution) -> None:
    if not execution.is_fill:
        raise Conflict(
            f"Execution {execution.exec_id} is {execution.status}, so there is nothing to approve or allocate."
        )
    if not execution.current:
        raise Conflict(
            f"Execution {execution.exec_id} has been cancelled or superseded by a later report on its order."
        )


def why_not_approver(admin: User, execution: Execution) -> str:
    """An execution with no quote may belong to any deal that has its security."""
    if not settings.SECOND_APPROVER:
        return ""
    names = execution.report.security.identifiers if execution.report.security else []
    own = Q(pk=execution.quote.maturity_id) if execution.quote else Q(identifiers__overlap=names)
    deals = Maturity.objects.filter(own).values("deal")
    if quote := Quote.objects.filter(trader=admin, maturity__deal__in=deals).select_related("maturity").first():
        return f"You quoted {quote} in this deal, so another admin must approve it."
    return ""


def _note(field: str, text: str) -> str:
    if len(text := " ".join(text.split())) > MAX_NOTE_LENGTH:
        raise Invalid(problems=[Problem(field, f"The {field} is longer than {MAX_NOTE_LENGTH:,} characters.")])
    return text


def record_approval(admin: User, execution: Execution, note: str) -> None:
    execution.approved_breaks = dict(execution.breaks.items() - open_breaks(execution).items())
    execution.approved_by, execution.approval_note = admin.username, note
    execution.save(update_fields=["approved_by", "approval_note", "approved_breaks"])
    _list_if_unallocated(execution)
    text = f"Approved: {note}" if note else "Approved, with no breaks"
    audit.record(
        actor=admin, action="approve", subject=execution.subject, text=text, after={"breaks": trade_breaks(execution)}
    )
    if not execution.quote:
        booked.track_unmatched(venues.lock(execution.venue_id))
    announce("executions")


def _list_if_unallocated(approved: Execution) -> None:
    if not current_allocations().filter(execution=approved).exists():
        Unallocated.objects.bulk_create([Unallocated(execution=approved)], ignore_conflicts=True)


def _replaced(execution: Execution, replaces: str) -> Allocation | None:
    former = current_allocations().filter(execution=execution).first()
    if former and former.ref != replaces:
        raise Conflict(
            f"{former.released_by} has already allocated this, as {former.ref}. Only a correction replaces it."
        )
    if replaces and not former:
        raise Conflict(f"Allocation {quoted(replaces)} is not this execution’s current one, so it cannot be corrected.")
    return former


def _require_difference(former: Allocation, execution: Execution, pars: Pars) -> None:
    """The dealer would cancel and rebook the same lines, and each would have to be affirmed again."""
    lines = list(former.lines.values_list("account", "par", "status"))
    if {account: par for account, par, _ in lines} != {account.pk: par for account, par in pars.items()}:
        return
    if any(changes.term_changes(former, execution)) or any(changes.custody_changes(former)):
        return
    if former.dealer_state != Allocation.Dealer.REJECTED or any(line[2] == Line.Status.AFFIRMED for line in lines):
        cure = " To accept what has changed, keep it as released." if open_breaks(execution) else ""
        text = f"{former.ref} has these very lines, terms and custody details, so there is nothing to correct.{cure}"
        raise Invalid(problems=[Problem("lines", text)])


def _withdraw(allocation: Allocation, execution: Execution, actor: str, why: str) -> None:
    booking.reverse(allocation=allocation, actor=actor, now=clock.now(), reason=why)
    dealers.withdraw(allocation=allocation)
    changes.recheck_deal(execution)


def release(
    admin: User, execution: Execution, pars: Pars, now: datetime, reason: str = "", former: Allocation | None = None
) -> Allocation:
    allocation = booking.book(
        execution=execution, pars=pars, actor=admin.username, now=now, reason=reason, replaces=former
    )
    Unallocated.objects.filter(execution=execution).delete()
    dealers.instruct(allocation=allocation)
    return allocation
