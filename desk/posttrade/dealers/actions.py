"""Deciding what to tell the dealer of an allocation."""

from django.db import transaction

from desk.common import clock
from desk.common.errors import Conflict
from desk.common.refs import new_ref
from desk.common.words import counted
from desk.core.people.models import User
from desk.core.venues import outbox
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.dealers import delivery
from desk.posttrade.dealers.messages import AllocationInstruction, ConfirmationRequest, Piece
from desk.posttrade.dealers.models import Instruction
from desk.posttrade.dealers.queries import held_by_dealer, last_instruction, lines_of
from desk.posttrade.dealers.trades import custody_of, trade_of
from desk.posttrade.dealers.work import lock_for_admin, reopen_rejected_lines, require_unchanged, store, tell

Action, State = Instruction.Action, Instruction.State


def instruct(*, allocation: Allocation) -> None:
    """For a new allocation or a replacement. The caller has locked the execution."""
    if not last_instruction(allocation):
        previous = last_instruction(allocation.replaces) if allocation.replaces else None
        held = _take_over(previous, allocation.released_by)
        _issue(allocation, allocation.ref, Action.REPLACE if held else Action.NEW, held)


def withdraw(*, allocation: Allocation) -> None:
    """For an allocation that was reversed with no replacement, under the same locks."""
    previous = last_instruction(allocation)
    if not previous or not previous.is_latest or previous.is_withdrawal:
        return
    if held := _take_over(previous, allocation.reversed_by):
        _issue(allocation, new_ref(clock.now(), "W"), Action.CANCEL, held)


def withdraw_overtaken(*, held: Instruction, actor: str) -> Instruction | None:
    """The dealer holds an instruction that we took as rejected. Returns the withdrawal, if one was needed."""
    for follower in Instruction.objects.filter(refers_to=held).exclude(state=State.DROPPED):
        if follower.state != State.REJECTED or (follower.is_latest and not follower.is_withdrawal):
            store(follower)  # it names this one already, and is open until the dealer takes it
            return None
        _take_over(follower, actor)
    # The allocation may have gone again under a new id, and that instruction stays in force.
    alone = not held.allocation.instructions.filter(is_latest=True).exists()
    withdrawal = _issue(held.allocation, new_ref(clock.now(), "W"), Action.CANCEL, held, is_latest=alone)
    tell(held.allocation, actor, "withdraw_overtaken", f"{withdrawal.name} takes back {held.ref}, which was taken late")
    return withdrawal


@transaction.atomic
def send_again(*, admin: User, allocation_id: int) -> Instruction:
    """A rejected instruction goes under a new id. An unanswered one goes as a possible resend."""
    previous = lock_for_admin(admin, allocation_id)
    allocation = previous.allocation
    _require_fix(previous)
    if previous.state == State.TOLD:
        delivery.queue_again([previous])
        tell(allocation, admin, "send_again", f"{previous.name} is to go again")
        return previous
    if not (previous.is_rejected and previous.is_open):
        raise Conflict(f"{previous.name} need not go again: {previous.get_state_display().lower()}.")
    require_unchanged(previous)
    held = _take_over(previous, admin.username)
    reopen_rejected_lines(allocation)
    action = Action.CANCEL if previous.is_withdrawal else Action.REPLACE if held else Action.NEW
    instruction = _issue(allocation, new_ref(clock.now(), "W" if previous.is_withdrawal else "A"), action, held)
    tell(allocation, admin, "send_again", f"{instruction.name} takes the place of {previous.ref}, which was rejected")
    return instruction


@transaction.atomic
def ask_for_confirmations(*, admin: User, allocation_id: int) -> int:
    """One request for each line that is not affirmed. Returns how many."""
    instruction = lock_for_admin(admin, allocation_id)
    allocation, now = instruction.allocation, clock.now()
    _require_fix(instruction)
    if instruction.is_withdrawal or instruction.state in (State.UNTOLD, State.REJECTED):
        raise Conflict(f"The dealer does not hold allocation {allocation.ref}, so it cannot confirm it.")
    if outbox.about([allocation.subject], ConfirmationRequest.kind).filter(state=outbox.State.QUEUED).exists():
        raise Conflict("The last request has not left yet.")
    if not (lines := list(lines_of(allocation).exclude(status=Line.Status.AFFIRMED))):
        raise Conflict("Every line is affirmed.")
    requests = [
        ConfirmationRequest(new_ref(now, "C"), instruction.ref, one.ref, one.account.code, now) for one in lines
    ]
    delivery.send(allocation.execution.venue, allocation.subject, requests)
    tell(allocation, admin, "ask_dealer", f"Asked the dealer for {counted(len(lines), 'confirmation')}")
    store(instruction)
    return len(lines)


def _require_fix(instruction: Instruction) -> None:
    venue = instruction.allocation.execution.venue
    if not (instruction.by_fix and venue.post_trade):
        raise Conflict(f"{venue} does not take this allocation over FIX. Use the file or the ticket.")


def _take_over(previous: Instruction | None, actor: str) -> Instruction | None:
    """End an instruction, since another takes its place. Returns what the dealer holds."""
    if not previous or (previous.is_withdrawal and previous.state not in (State.UNTOLD, State.REJECTED)):
        return None
    if previous.state == State.UNTOLD:
        previous.state, previous.note = State.DROPPED, "It never left"
        tell(previous.allocation, actor, "never_told", f"{previous.name} had not left, and now never will")
    previous.is_latest = False
    store(previous)
    return held_by_dealer(previous)


def _issue(
    allocation: Allocation, ref: str, action: str, held: Instruction | None, *, is_latest: bool = True
) -> Instruction:
    venue = allocation.execution.venue
    instruction = Instruction(
        ref=ref, allocation=allocation, action=action, refers_to=held, by_fix=venue.post_trade, is_latest=is_latest
    )
    store(instruction)
    if instruction.by_fix:
        delivery.send(venue, allocation.subject, [_message(instruction)])
    return instruction


def _message(instruction: Instruction) -> AllocationInstruction:
    held, allocation = instruction.refers_to, instruction.allocation
    lines = [] if instruction.is_withdrawal else lines_of(allocation)
    return AllocationInstruction(
        ref=instruction.ref,
        action=str(instruction.action),
        refers_to=held.ref if held else "",
        trade_changed=bool(held and not held.allocation.execution.current),
        trade=trade_of(held.allocation if held and instruction.is_withdrawal else allocation),
        pieces=tuple(
            Piece(line.ref, line.par, line.principal, line.accrued, line.net_money, custody_of(line)) for line in lines
        ),
        at=clock.now(),
    )
