"""Approving executions, and releasing, correcting and withdrawing their allocations."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

from django.conf import settings
from django.db import transaction

from desk.alarms import actions as alarms
from desk.alarms.kinds import Kind
from desk.allocations import booking
from desk.allocations.models import Allocation
from desk.allocations.planning import Pars, Planner, TypedLine, deal_of
from desk.allocations.queries import standing
from desk.book import queries
from desk.book.actions.executions import securities_differ, track_unmatched
from desk.book.actions.work import lock_deal
from desk.book.messages import ExecutionReport
from desk.book.models import Execution
from desk.common import clock
from desk.common.changes import announce
from desk.common.digests import digest_of
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.words import quoted
from desk.dealers import actions as dealers
from desk.people import audit
from desk.people.models import Role, User
from desk.review.models import Unallocated
from desk.venues import actions as venues

MAX_NOTE_LENGTH = 2000
# What an allocation and its confirmations rest on.
_ECONOMICS = ("par", "price", "coupon", "trade_date", "settlement_date", "dated_date", "maturity_date")


@dataclass(frozen=True)
class Outcome:
    approved: int
    released: int
    # Why each of the others was left.
    left: list[str]


def fingerprint(execution: Execution, pars: Pars) -> str:
    """Of what an admin was shown, so that a click never acts on something that has changed since."""
    shown = (
        execution.quote_id,
        sorted(execution.breaks.items()),
        sorted((one.pk, int(par)) for one, par in pars.items()),
    )
    return digest_of(shown, 16)


def approve(*, admin: User, execution_id: int, note: str = "", seen: str | None = None) -> Execution:
    """A break needs a note. Approving again changes nothing."""
    admin.require(Role.ADMIN)
    with _holding([execution_id]) as (execution,):
        _require_fill(execution)
        if execution.is_approved:
            return execution
        if seen not in (None, fingerprint(execution, {})):
            raise Conflict("This execution has just changed. Look at it again.")
        if why := _own_quote(admin, execution):
            raise Conflict(why)
        note = _note("note", note)
        if execution.breaks and not note:
            text = f"A break needs a note that says why it is accepted: {', '.join(sorted(execution.breaks))}."
            raise Invalid(problems=[Problem("note", text)])
        _approve(admin, execution, note)
        return execution


def allocate(
    *, admin: User, execution_id: int, lines: Sequence[TypedLine], reason: str = "", replaces: str = ""
) -> Allocation:
    """Store and release. To correct one, name it in `replaces`: it is reversed, and this one is booked."""
    admin.require(Role.ADMIN)
    with _holding([execution_id]) as (execution,):
        _require_fill(execution)
        if not execution.is_approved:
            raise Conflict(f"Execution {execution.exec_id} has not been approved.")
        former = _replaced(execution, replaces)
        planner, reason, now = Planner([execution]), _note("reason", reason), clock.now()
        pars, plan = planner.check(execution, lines), planner.propose(execution)
        if not reason and (former or (plan.weights and pars != plan.pars)):
            what = "A correction" if former else "A split that is not pro rata to the trader's statement"
            raise Invalid(problems=[Problem("reason", f"{what} needs a written reason.")])
        if former:
            booking.reverse(allocation=former, actor=admin.username, now=now, reason=reason)
        return _release(admin, execution, pars, now, reason, former)


def clear_together(*, admin: User, seen: Mapping[int, str], approving: bool, releasing: bool) -> Outcome:
    """Approve the clean ones and release the approved ones pro rata. `seen` has each execution's fingerprint."""
    admin.require(Role.ADMIN)
    with _holding(seen) as held:
        allocated = set(standing().filter(execution__in=held).values_list("execution", flat=True))
        executions = [execution for execution in held if execution.pk not in allocated]
        planner, now = Planner(executions), clock.now()
        approved, released, left = 0, 0, []
        for execution in executions:
            _require_fill(execution)
            pars = planner.propose(execution).pars
            planner.count(execution, pars)
            if seen[execution.pk] != fingerprint(execution, pars):
                raise Conflict(f"Execution {execution.exec_id} or its proposal has just changed. Look again.")
            if approving and not execution.is_approved and not execution.breaks:
                if why := _own_quote(admin, execution):
                    left.append(why)
                    continue
                _approve(admin, execution, "")
                approved += 1
            if releasing and execution.is_approved and pars:
                _release(admin, execution, pars, now)
                released += 1
        return Outcome(approved, released, left)


@transaction.atomic(savepoint=False)
def reconsider(*, execution: Execution) -> None:
    """After a new report on an order: what was decided about the report before it holds only if nothing has changed."""
    earlier = execution.supersedes
    if not earlier or not execution.current:
        return
    with _holding([earlier.pk, execution.pk]) as (earlier, execution):
        allocation, actor = standing().filter(execution=earlier).first(), execution.venue.actor
        Unallocated.objects.filter(execution=earlier).delete()
        changed = list(_changes(earlier.report, execution.report))
        if execution.is_fill and not changed:
            _carry_over(earlier, execution, allocation)
        elif allocation:
            words = ", ".join(changed)
            why = f"the venue changed the trade's {words}" if execution.is_fill else f"the trade is {execution.status}"
            booking.reverse(allocation=allocation, actor=actor, now=clock.now(), reason=why)
            dealers.withdraw(allocation=allocation)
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
    if earlier.approved_by and not later.approved_by:
        approval = {name: getattr(earlier, name) for name in ("approved_by", "approval_note", "approved_breaks")}
        Execution.objects.filter(pk=later.pk).update(**approval)
        standing().filter(execution=earlier).update(execution=later)
        _list_if_unallocated(later)
        what = "approval and allocation stand" if allocation else "approval stands"
        text = f"The trade is the same as in execution {earlier.exec_id}, so its {what}"
        audit.record(actor=later.venue.actor, action="carry_over", subject=later.subject, text=text)
        track_unmatched(later.venue)


@contextmanager
def _holding(execution_ids: Collection[int]) -> Iterator[list[Execution]]:
    """Locks in the gateway's order: the deal, then the executions. Gives them oldest first, read after the wait."""
    with transaction.atomic():
        before = [queries.get_execution(execution_id) for execution_id in sorted(execution_ids)]
        deals = {deal_of(execution) for execution in before}
        if len(deals) > 1 or None in deals:
            # Without one deal to lock, only the venue keeps the gateway out.
            for venue_id in sorted({execution.venue_id for execution in before}):
                venues.lock(venue_id)
        for deal_id in sorted(deal.pk for deal in deals if deal):
            lock_deal(deal_id)
        locked = queries.executions().filter(pk__in=execution_ids).select_for_update(no_key=True, of=["self"])
        after = list(locked.order_by("id"))
        if [execution.quote_id for execution in after] != [execution.quote_id for execution in before]:
            raise Conflict("An execution has just been linked to another quote. Look again.")
        yield after


def _require_fill(execution: Execution) -> None:
    if not execution.is_fill:
        raise Conflict(
            f"Execution {execution.exec_id} is {execution.status}, so there is nothing to approve or allocate."
        )
    if not execution.current:
        raise Conflict(
            f"Execution {execution.exec_id} has been cancelled or superseded by a later report on its order."
        )


def _own_quote(admin: User, execution: Execution) -> str:
    if settings.SECOND_APPROVER and execution.quote and execution.quote.trader_id == admin.pk:
        return f"You quoted {execution.quote}, so another admin must approve it."
    return ""


def _note(field: str, text: str) -> str:
    if len(text := " ".join(text.split())) > MAX_NOTE_LENGTH:
        raise Invalid(problems=[Problem(field, f"The {field} is longer than {MAX_NOTE_LENGTH:,} characters.")])
    return text


def _approve(admin: User, execution: Execution, note: str) -> None:
    execution.approved_by, execution.approval_note, execution.approved_breaks = admin.username, note, execution.breaks
    execution.save(update_fields=["approved_by", "approval_note", "approved_breaks"])
    _list_if_unallocated(execution)
    text = f"Approved: {note}" if note else "Approved, with no breaks"
    audit.record(
        actor=admin, action="approve", subject=execution.subject, text=text, after={"breaks": execution.breaks}
    )
    if not execution.quote:
        track_unmatched(execution.venue)
    announce("executions")


def _list_if_unallocated(approved: Execution) -> None:
    if not standing().filter(execution=approved).exists():
        Unallocated.objects.bulk_create([Unallocated(execution=approved)], ignore_conflicts=True)


def _replaced(execution: Execution, replaces: str) -> Allocation | None:
    former = standing().filter(execution=execution).first()
    if former and former.ref != replaces:
        raise Conflict(
            f"{former.released_by} has already allocated this, as {former.ref}. Only a correction replaces it."
        )
    if replaces and not former:
        raise Conflict(f"Allocation {quoted(replaces)} does not stand on this execution, so it cannot be corrected.")
    return former


def _release(
    admin: User, execution: Execution, pars: Pars, now: datetime, reason: str = "", former: Allocation | None = None
) -> Allocation:
    allocation = booking.book(
        execution=execution, pars=pars, actor=admin.username, now=now, reason=reason, replaces=former
    )
    Unallocated.objects.filter(execution=execution).delete()
    dealers.instruct(allocation=allocation)
    return allocation
