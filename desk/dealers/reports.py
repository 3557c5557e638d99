"""A dealer's own account of an allocation, checked against ours and answered."""

from collections.abc import Sequence
from dataclasses import replace

from django.db.models import Func, IntegerField, QuerySet
from pydantic import TypeAdapter

from desk.common import clock
from desk.common.words import counted, quoted
from desk.dealers import delivery
from desk.dealers.answers import answer, locked_instruction, odd
from desk.dealers.digests import report_digests
from desk.dealers.findings import Findings, compare
from desk.dealers.messages import AllocationAck, AllocationReport, AllocationReportAck, Difference
from desk.dealers.models import Instruction, Report
from desk.dealers.queries import instructions_to, last_instruction
from desk.dealers.work import store, tell
from desk.venues.models import Venue

_FRAGMENT = TypeAdapter(AllocationReport)


def receive_report(*, venue: Venue, report: AllocationReport, entry: int) -> None:
    digests = report_digests(report)
    parts = Report.objects.filter(venue=venue, ref=report.ref).order_by("id")
    if parts.filter(digest__in=digests).exists():
        return
    instruction = locked_instruction(venue, _instruction_ref(venue, report))
    waiting = parts.filter(waiting__isnull=False)
    acks = [AllocationReportAck(report.ref, report.ack.ref, "received", (), (), clock.now())]
    part = Report(venue=venue, ref=report.ref, digest=digests[0], entry=entry, instruction=instruction)
    if _awaits_more(report, waiting):
        part.waiting = _FRAGMENT.dump_python(report, mode="json")
        if instruction and not waiting.exists():
            _check_first_fragment(venue, instruction, report)
    else:
        fragments = [*map(_FRAGMENT.validate_python, waiting.values_list("waiting", flat=True)), report]
        waiting.update(waiting=None)
        found = _judge(venue, instruction, fragments)
        status = "rejected" if found.block else "accounts rejected" if found.accounts else "accepted"
        accounts = () if found.block else tuple(found.accounts)
        acks.append(replace(acks[0], status=status, differences=tuple(found.block), accounts=accounts))
    part.save()
    delivery.send(venue, instruction.allocation.subject if instruction else venue.subject, acks)


def _awaits_more(latest: AllocationReport, waiting: QuerySet[Report]) -> bool:
    """A dealer may mark its fragments by the last one, by their total of accounts, or both."""
    if latest.more_to_come or latest.is_last:
        return latest.more_to_come
    shares = Func("waiting__shares", function="jsonb_array_length", output_field=IntegerField())
    sizes = [*waiting.values_list(shares, "waiting__total"), (len(latest.shares), latest.total)]
    come = sum(size for size, _ in sizes)
    # One that lists no account, such as a cancel, may keep the total of the report that it is about.
    return not (_is_refusal(latest) and not come) and any(come < (total or 0) for _, total in sizes)


def _check_first_fragment(venue: Venue, instruction: Instruction, report: AllocationReport) -> None:
    """The rest may never come. The dealer gets its verdict only with the last."""
    if not (_is_refusal(report) or instruction.allocation.reversed_at):
        found = compare(instruction.allocation, [report.block], report.shares, whole=False)
        if found.in_words:
            instruction.disagreement = f"Its report differs: {found.in_words}"
            store(instruction)
    text = f"The dealer's report {report.ref} comes in fragments, and is answered when the last has come"
    tell(instruction.allocation, venue.actor, "dealer_report", text)


def _is_refusal(report: AllocationReport) -> bool:
    return report.action == "cancel" or report.ack.is_refusal


def _instruction_ref(venue: Venue, report: AllocationReport) -> str:
    if report.ack.ref:
        return report.ack.ref
    earlier = Report.objects.filter(venue=venue, ref__in=[report.refers_to, report.ref]).order_by("id").last()
    if earlier and earlier.instruction:
        return earlier.instruction.ref
    on_trade = instructions_to(venue).filter(
        is_latest=True,
        allocation__execution__exec_id=report.exec_id,
        allocation__execution__trade_date__in=[report.block.trade_date],
    )
    return on_trade.values_list("ref", flat=True).last() or ""


def _judge(venue: Venue, instruction: Instruction | None, fragments: Sequence[AllocationReport]) -> Findings:
    # A refusal in any fragment stands for the whole.
    report = next(filter(_is_refusal, fragments), fragments[-1])
    if not instruction:
        odd(venue, f"Allocation report {quoted(report.ref)} from {venue} matches no allocation, and was rejected.")
        return Findings([Difference("trade", "No allocation of ours fits it")])
    found = Findings()
    if report.action == "cancel" or report.ack.status == "cancelled":
        _cancel(instruction, report)
    elif _is_refusal(report):
        refused = (account for one in fragments for account in one.ack.accounts)
        answer(instruction, replace(report.ack, accounts=tuple(refused)))
    elif instruction.allocation.reversed_at:
        found = Findings([Difference("trade", f"Allocation {instruction.allocation.ref} was reversed")])
    else:
        found = _compare(instruction, fragments)
        instruction.disagreement = f"Its report differs: {found.in_words}" if found.in_words else ""
        answer(instruction, replace(report.ack, status="received") if found.in_words else report.ack)
    store(instruction)
    outcome = f"rejected. {found.in_words}" if found.in_words else "accepted"
    text = ". ".join(filter(None, [f"The dealer's report {report.ref} was {outcome}", found.remark]))
    tell(instruction.allocation, venue.actor, "dealer_report", text)
    return found


def _cancel(instruction: Instruction, report: AllocationReport) -> None:
    """It takes back an earlier report, or else says that the allocation itself is gone."""
    last = last_instruction(instruction.allocation)
    if last and last.is_withdrawal:
        answer(instruction if last == instruction else last, AllocationAck(last.ref, "cancelled"))
    elif report.refers_to and report.ack.status != "cancelled":
        instruction.disagreement = ""
    else:
        answer(instruction, replace(report.ack, status="cancelled"))


def _compare(instruction: Instruction, fragments: Sequence[AllocationReport]) -> Findings:
    shares = [share for one in fragments for share in one.shares]
    found = compare(instruction.allocation, [one.block for one in fragments], shares, whole=True)
    for total in sorted({one.total for one in fragments if one.total is not None} - {len(shares)})[:1]:
        found.block.append(Difference("trade", f"It states {counted(total, 'account')}, and has {len(shares):,}"))
    for ref in sorted({one.ack.ref for one in fragments} - {"", instruction.ref})[:1]:
        found.block.append(Difference("trade", f"One of its fragments names allocation {quoted(ref)}"))
    return found
