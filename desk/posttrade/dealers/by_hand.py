"""An admin's manual records: that the dealer was told, that a line is confirmed, that a confirmation is not ours."""

from collections.abc import Collection
from dataclasses import replace
from typing import TypedDict, cast

from django.db import transaction

from desk.common.changes import announce
from desk.common.errors import Conflict, Invalid, NotFound, Problem
from desk.common.words import counted
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.venues import lanes
from desk.posttrade.allocations.models import Line
from desk.posttrade.dealers import differences
from desk.posttrade.dealers.answers import accept
from desk.posttrade.dealers.messages import Figures
from desk.posttrade.dealers.models import Confirmation, Instruction
from desk.posttrade.dealers.queries import current_confirmations, instructions, lines_of, unmatched_confirmations
from desk.posttrade.dealers.trades import trade_of
from desk.posttrade.dealers.verdicts import match_under_lock, record, retract
from desk.posttrade.dealers.words import summary
from desk.posttrade.dealers.work import lock, lock_for_admin, reopen_rejected_lines, store, tell

MAX_NOTE_LENGTH = 1000

Source, State = Confirmation.Source, Instruction.State


class Dispute(TypedDict):
    """A mismatched or rejected line, and its instruction, as they were before a tick."""

    status: str
    note: str
    confirmation: int | None
    instruction_state: str
    instruction_note: str
    answers: int


@transaction.atomic
def mark_told(*, admin: User, refs: Collection[str], how: str) -> list[Instruction]:
    """Mark the instructions that the admin saw, all of one deal. Refused if one has been replaced since."""
    admin.require(Role.ADMIN)
    named = instructions().filter(ref__in=list(refs))
    lock(named.values_list("allocation", flat=True))
    found = list(named)
    if overtaken := next((one for one in found if not one.is_latest), None):
        raise Conflict(f"{overtaken.name} has just been corrected or withdrawn. Open this again.")
    for instruction in found:
        if instruction.state == State.UNTOLD and not instruction.by_fix:
            instruction.state, instruction.has_left = State.TOLD, True
            tell(instruction.allocation, admin, "tell_dealer", f"{instruction.name} {how}")
            store(instruction)
    return found


@transaction.atomic
def agree(*, admin: User, allocation_id: int, note: str) -> Instruction:
    """The dealer has taken it by telephone, whatever its messages said."""
    instruction = lock_for_admin(admin, allocation_id)
    note = _note(note, "Say who at the dealer agreed, and to what.")
    if instruction.state != State.ACCEPTED or instruction.disagreement:
        instruction.note, instruction.disagreement = f"Agreed outside FIX: {note}", ""
        accept(instruction)
        tell(instruction.allocation, admin, "dealer_agreed", f"{instruction.name} was agreed outside FIX: {note}")
        store(instruction)
    return instruction


@transaction.atomic
def tick_off(*, admin: User, allocation_id: int, line_id: int | None = None, note: str = "") -> int:
    """One line, or all that are unconfirmed. A disputed line goes only by itself, with a note. Returns how many."""
    instruction = lock_for_admin(admin, allocation_id)
    allocation = instruction.allocation
    if instruction.is_withdrawal or instruction.state == State.REJECTED:
        cause = "was withdrawn" if instruction.is_withdrawal else "was rejected by the dealer"
        raise Conflict(f"Allocation {allocation.ref} {cause}, so it cannot be confirmed.")
    if instruction.refers_to and instruction.state == State.UNTOLD:
        held = instruction.refers_to.ref
        raise Conflict(f"The dealer still holds {held}, and has not been told of this correction. Tell it first.")
    if line_id is None:
        lines = list(lines_of(allocation).filter(status=Line.Status.UNCONFIRMED))
    else:
        lines = [line for line in [_line(instruction, line_id)] if line.status != Line.Status.AFFIRMED]
    if not lines:
        return 0
    disputed = lines[0].status != Line.Status.UNCONFIRMED
    note = _note(note, f"{lines[0].account} is {lines[0].status}. Say how that was settled." if disputed else "")
    trade, venue = trade_of(allocation), allocation.execution.venue
    block = Figures(price=trade.price, trade_date=trade.trade_date, settlement_date=trade.settlement_date)
    stated = [
        replace(block, line_ref=line.ref, account=line.account.code, par=line.par, net_money=line.net_money)
        for line in lines
    ]
    matches = match_under_lock(venue, stated, differences.IN_A_SHEET)
    dispute = _dispute(instruction, lines[0]) if disputed else None
    record(venue, matches, source=Source.HAND, actor=admin.username, note=note, dispute=dispute)
    what = str(lines[0].account) if len(lines) == 1 else counted(len(lines), "line")
    tell(allocation, admin, "tick_off", f"Ticked off {what} as confirmed{f': {note}' if note else ''}")
    return len(lines)


@transaction.atomic
def untick(*, admin: User, allocation_id: int, line_id: int | None) -> Line:
    instruction = lock_for_admin(admin, allocation_id)
    line = _line(instruction, line_id)
    if not (ticked := current_confirmations().filter(line=line, source=Source.HAND).first()):
        raise Conflict(f"{line.account} is not ticked off by hand.")
    retract(ticked)
    if ticked.dispute:
        _restore(instruction, line, ticked)
    confirmed = current_confirmations().filter(line__allocation=allocation_id)
    if not (instruction.heard or instruction.note or confirmed.exists()):  # only the ticks said that the dealer had it
        instruction.state = State.TOLD if instruction.has_left else State.UNTOLD
        store(instruction)
    line.refresh_from_db(fields=["status"])
    tell(line.allocation, admin, "untick", f"Took back the tick for {line.account}")
    return line


@transaction.atomic
def dismiss(*, admin: User, confirmation_id: int, note: str) -> None:
    """Take a confirmation that matches nothing off the list. It stays on record."""
    admin.require(Role.ADMIN)
    if not (confirmation := Confirmation.objects.filter(pk=confirmation_id).first()):
        raise NotFound(f"There is no confirmation {confirmation_id}.")
    note = _note(note, "Say why it can be dismissed.")
    lanes.lock_post_trade(venue := confirmation.venue)
    waiting = unmatched_confirmations().filter(pk=confirmation_id)
    if not waiting.update(stands=False, dismissed_by=admin.username, dismissal_note=note):
        raise Conflict("This confirmation is no longer waiting.")
    subject = confirmation.line.allocation.subject if confirmation.line else venue.subject
    text = f"Dismissed the confirmation of {summary(confirmation.figures)}: {note}"
    audit.record(actor=admin, action="dismiss_confirmation", subject=subject, text=text)
    announce("executions")


def _dispute(instruction: Instruction, line: Line) -> Dispute:
    return Dispute(
        status=line.status,
        note=line.note,
        confirmation=current_confirmations().filter(line=line).values_list("id", flat=True).first(),
        instruction_state=instruction.state,
        instruction_note=instruction.note,
        answers=len(instruction.heard),
    )


def _restore(instruction: Instruction, line: Line, tick: Confirmation) -> None:
    """The instruction goes back too, unless the dealer has said something since the tick."""
    dispute = cast(Dispute, tick.dispute)
    Confirmation.objects.filter(pk=dispute["confirmation"] or 0).update(stands=True)
    Line.objects.filter(pk=line.pk).update(status=dispute["status"], note=dispute["note"])
    later = Confirmation.objects.filter(line__allocation=line.allocation_id, pk__gt=tick.pk).exclude(source=Source.HAND)
    if len(instruction.heard) > dispute["answers"] or instruction.note not in ("", dispute["instruction_note"]):
        if instruction.state == State.ACCEPTED:
            reopen_rejected_lines(instruction.allocation)
    elif instruction.state in (State.RECEIVED, State.ACCEPTED) and not later.exists():
        instruction.state, instruction.note = dispute["instruction_state"], dispute["instruction_note"]
    store(instruction)


def _line(instruction: Instruction, line_id: int | None) -> Line:
    if not (line := lines_of(instruction.allocation).filter(pk=line_id or 0).first()):
        raise NotFound(f"Allocation {instruction.allocation.ref} has no such line.")
    return line


def _note(text: str, if_missing: str) -> str:
    text = " ".join(text.replace("\x00", " ").split())
    if len(text) > MAX_NOTE_LENGTH:
        raise Invalid(problems=[Problem("note", f"The note is longer than {MAX_NOTE_LENGTH:,} characters.")])
    if if_missing and not text:
        raise Invalid(problems=[Problem("note", if_missing)])
    return text
