"""Shared by every action on a dealer's instruction: its locks, its audit entry and its follow-up."""

from collections import defaultdict
from collections.abc import Iterable

from desk.common.changes import announce
from desk.common.errors import Conflict
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.dealers.models import Confirmation, Instruction
from desk.posttrade.dealers.queries import (
    changes_under,
    get_allocation,
    held_by_dealer,
    in_order_of_force,
    last_instruction,
)
from desk.trading.book.actions.executions import lock_executions
from desk.trading.book.models import Execution

State, Verdict = Instruction.State, Confirmation.Verdict

_DEALER_STATES: dict[str, str] = {
    State.DROPPED: Allocation.Dealer.UNTOLD,
    State.ACCOUNTS_REJECTED: Allocation.Dealer.REJECTED,
}


def lock(allocation_ids: Iterable[int]) -> None:
    """Their executions. An allocation that has moved to a later report during the wait is followed there."""
    on = Allocation.objects.filter(pk__in=list(allocation_ids)).values_list("execution", flat=True)
    locked: set[int] = set()
    while wanted := set(on.all()) - locked:
        lock_executions(Execution.objects.filter(pk__in=wanted))
        locked |= wanted


def lock_for_admin(admin: User, allocation_id: int) -> Instruction:
    """The allocation's last instruction, as it is once the locks are won."""
    admin.require(Role.ADMIN)
    lock([allocation_id])
    allocation = get_allocation(allocation_id)
    instruction = last_instruction(allocation)
    if not instruction or not instruction.is_latest:
        raise Conflict(f"Allocation {allocation.ref} has been reversed, and nothing more is due on it.")
    return instruction


def require_unchanged(instruction: Instruction) -> None:
    """The dealer is not handed terms that the desk knows to be out of date."""
    if changes := changes_under(instruction):
        raise Conflict(f"{' '.join(changes)} Correct the allocation, or keep it as released, before it goes.")


def tell(allocation: Allocation, actor: object, action: str, text: str) -> None:
    audit.record(actor=actor, action=action, subject=allocation.subject, text=text)


def store(instruction: Instruction) -> None:
    """Save it, and bring its allocation and the pages into line."""
    instruction.is_open = instruction.is_latest and not _is_finished(instruction)
    instruction.save()
    allocation = instruction.allocation
    if in_order_of_force(allocation).values_list("id", flat=True).last() == instruction.pk:
        notes = ["Withdrawal" if instruction.is_withdrawal else "", instruction.note, instruction.disagreement]
        state, note = _DEALER_STATES.get(instruction.state, instruction.state), ". ".join(filter(None, notes))
        Allocation.objects.filter(pk=allocation.pk).update(dealer_state=state, dealer_note=note)
        allocation.dealer_state, allocation.dealer_note = state, note
    announce("executions")


def all_affirmed(allocation: Allocation) -> bool:
    return not allocation.lines.exclude(status=Line.Status.AFFIRMED).exists()


def reopen_rejected_lines(allocation: Allocation) -> None:
    """Undo an account reject: each line goes back to what the dealer's confirmations last said of it."""
    rejected = allocation.lines.filter(status=Line.Status.REJECTED)
    unconfirmed: tuple[str, str] = (Line.Status.UNCONFIRMED, "")
    outcomes = dict.fromkeys(rejected.values_list("id", flat=True), unconfirmed)
    for one in Confirmation.objects.filter(line__in=list(outcomes)).exclude(verdict=Verdict.UNMATCHED).order_by("id"):
        assert one.line_id
        if one.verdict != Verdict.NOTED:
            note = one.note if one.verdict == Verdict.MISMATCHED else ""
            outcomes[one.line_id] = (one.verdict, note) if one.stands else unconfirmed
        elif one.figures.objection:
            outcomes[one.line_id] = (Line.Status.REJECTED, one.figures.objection)
    by_outcome = defaultdict(list)
    for line_id, outcome in outcomes.items():
        by_outcome[outcome].append(line_id)
    for (status, note), line_ids in by_outcome.items():
        Line.objects.filter(pk__in=line_ids).update(status=status, note=note)


def _is_finished(instruction: Instruction) -> bool:
    if instruction.state == State.UNTOLD or instruction.disagreement:
        return False
    if not instruction.is_withdrawal:
        return not instruction.is_rejected and all_affirmed(instruction.allocation)
    # A withdrawal that crossed a rejection has nothing left to withdraw.
    return instruction.state == State.ACCEPTED or not instruction.by_fix or not held_by_dealer(instruction.refers_to)
