"""Applies a dealer's answer to an allocation instruction."""

from desk.common.words import quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.venues.models import OutboxMessage, Venue
from desk.posttrade.allocations.models import Line
from desk.posttrade.dealers import delivery
from desk.posttrade.dealers.actions import withdraw_overtaken
from desk.posttrade.dealers.findings import compare
from desk.posttrade.dealers.messages import AllocationAck, AllocationAnswer, Figures
from desk.posttrade.dealers.models import Instruction
from desk.posttrade.dealers.queries import instructions, instructions_to, lines_of, unmatched_confirmations
from desk.posttrade.dealers.words import listed
from desk.posttrade.dealers.work import lock, reopen_rejected_lines, store, tell

State = Instruction.State

_ANSWERS = (State.RECEIVED, State.ACCEPTED, State.REJECTED, State.ACCOUNTS_REJECTED)
_DISPUTED = "Its acceptance differs"


def receive_ack(*, venue: Venue, message: AllocationAnswer, possible_repeat: bool = False) -> None:
    ack = message.ack
    if not (instruction := locked_instruction(venue, ack.ref)):
        odd(venue, f"An answer from {venue} names allocation {quoted(ack.ref)}, which the desk never sent there.")
    elif message.block == Figures() and not message.shares:
        answer(instruction, ack, possible_repeat=possible_repeat)
    else:
        found = compare(instruction.allocation, [message.block], message.shares, whole=False)
        answer(instruction, ack, possible_repeat=possible_repeat, differs=found.in_words, remark=found.remark)


def receive_rejection(*, venue: Venue, rejected: OutboxMessage, text: str) -> None:
    """The dealer could not take the message itself."""
    ack = AllocationAck(rejected.payload["ref"], State.REJECTED, f"The message was refused: {text}")
    receive_ack(venue=venue, message=AllocationAnswer(ack))


def locked_instruction(venue: Venue, ref: str) -> Instruction | None:
    if not (found := instructions_to(venue).filter(ref=ref).first()):
        return None
    lock([found.allocation_id])
    return instructions().exclude(state=State.DROPPED).filter(pk=found.pk).first()


def answer(
    instruction: Instruction, ack: AllocationAck, *, possible_repeat: bool = False, differs: str = "", remark: str = ""
) -> None:
    """An acceptance that `differs` shows that the dealer holds the allocation, but not that it agrees."""
    venue, state = instruction.allocation.execution.venue, _state_after(instruction, ack)
    if state not in _ANSWERS:
        odd(venue, f"{venue} answered {instruction.ref} with a status that the spec does not define, {ack.status}.")
        return
    note = _reason(ack) if state in (State.REJECTED, State.ACCOUNTS_REJECTED) else ""
    disputed = bool(differs) and state == State.ACCEPTED and not instruction.is_withdrawal
    said = f"{state}: {differs if disputed else note}"
    if said in instruction.heard[0 if possible_repeat or state == State.RECEIVED else -1 :]:
        return
    instruction.heard.append(said)
    was_rejected = instruction.state == State.REJECTED
    if state != State.RECEIVED or instruction.state in (State.UNTOLD, State.TOLD):
        state = State.RECEIVED if disputed else state
        instruction.state, instruction.note = state, note
        # Only a later report settles a report that differs.
        if instruction.disagreement.startswith(_DISPUTED) or not instruction.disagreement:
            instruction.disagreement = f"{_DISPUTED}: {differs}" if disputed else ""
    if state == State.ACCOUNTS_REJECTED:
        _reject_lines(instruction, ack)
    elif state == State.ACCEPTED:
        accept(instruction)
    _prove_earlier(instruction)
    text = f"{instruction.name}: {State(state).label.lower()} by the dealer"
    tell(instruction.allocation, venue.actor, "dealer_answer", ". ".join(filter(None, [text, note, differs, remark])))
    store(instruction)
    if not instruction.is_latest:
        _follow_up_overtaken(instruction, was_rejected=was_rejected)


def _follow_up_overtaken(instruction: Instruction, *, was_rejected: bool) -> None:
    venue, held = instruction.allocation.execution.venue, instruction.refers_to
    if not instruction.is_withdrawal:
        taken_late = was_rejected and instruction.state != State.REJECTED
        if taken_late and (withdrawal := withdraw_overtaken(held=instruction, actor=venue.actor)):
            odd(venue, f"{venue} took {instruction.ref} after rejecting it. {withdrawal.name} takes it back.")
    elif held and instruction.state == State.REJECTED:
        # It is not open, so no other alarm would say so.
        odd(venue, f"{venue} refused {instruction.name}, and may still hold {held.ref}: {instruction.note}")


def accept(instruction: Instruction, *, said_so: bool = True) -> None:
    """The dealer has taken it. The caller stores it.

    Only its own word shows that it let go of what this replaces. If it confirms both, it may have booked both.
    """
    instruction.state = State.ACCEPTED
    if instruction.is_latest:
        reopen_rejected_lines(instruction.allocation)
    if said_so and (held := instruction.refers_to):
        crossed = unmatched_confirmations().filter(line__allocation=held.allocation_id)
        crossed.exclude(line__allocation__reversed_at=None).update(stands=False)


def odd(venue: Venue, text: str) -> None:
    alarms.report(subject=venue.subject, kind=Kind.ODD_MESSAGE, text=text)


def _state_after(instruction: Instruction, ack: AllocationAck) -> str:
    if ack.status == "cancelled":
        return State.ACCEPTED if instruction.is_withdrawal else State.REJECTED
    if ack.duplicate and delivery.rows_of([instruction]).filter(possible_resend=True).exists():
        return State.RECEIVED  # it had the first copy
    return State.REJECTED if instruction.is_withdrawal and ack.status == State.ACCOUNTS_REJECTED else ack.status


def _reason(ack: AllocationAck) -> str:
    accounts = [": ".join(filter(None, [one.account or one.line_ref, one.reason])) for one in ack.accounts]
    cancelled = "The dealer has cancelled it" if ack.status == "cancelled" else ""
    return ". ".join(filter(None, [cancelled, ack.reason, listed(accounts)])) or "No reason given"


def _reject_lines(instruction: Instruction, ack: AllocationAck) -> None:
    if not instruction.is_latest:
        return
    by_ref = {one.line_ref: one for one in ack.accounts}
    by_account = {one.account.upper(): one for one in ack.accounts}
    rejected = []
    for line in lines_of(instruction.allocation):
        if named := by_ref.get(line.ref) or by_account.get(line.account.code.upper()):
            line.status, line.note = Line.Status.REJECTED, named.reason or ack.reason or "No reason given"
            rejected.append(line)
    Line.objects.bulk_update(rejected, ["status", "note"], batch_size=500)


def _prove_earlier(instruction: Instruction) -> None:
    """Messages arrive in order, so the dealer has also read those that this one follows."""
    earlier = instruction.refers_to
    while earlier and earlier.state == State.TOLD:
        earlier.state = State.RECEIVED
        store(earlier)
        earlier = earlier.refers_to
