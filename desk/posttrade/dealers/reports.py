"""A dealer's own account of an allocation, checked against ours and answered."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from django.db import transaction
from django.db.models import Func, IntegerField, QuerySet
from django.db.models.functions import Now
from pydantic import TypeAdapter

from desk.common import clock
from desk.common.words import counted, quoted
from desk.core.venues import lanes
from desk.core.venues.models import Venue
from desk.posttrade.dealers import delivery
from desk.posttrade.dealers.answers import answer, locked_instruction, odd
from desk.posttrade.dealers.digests import report_digests
from desk.posttrade.dealers.findings import Findings, compare
from desk.posttrade.dealers.messages import AllocationAck, AllocationReport, AllocationReportAck, Difference
from desk.posttrade.dealers.models import Instruction, Report
from desk.posttrade.dealers.queries import instructions_to, last_instruction
from desk.posttrade.dealers.work import store, tell

FRAGMENT_PATIENCE = timedelta(minutes=2)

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
    waiting.exclude(overdue_at=None).update(overdue_at=None)
    if _awaits_more(report, waiting):
        part.waiting, part.overdue_at = _FRAGMENT.dump_python(report, mode="json"), clock.now() + FRAGMENT_PATIENCE
        if instruction and not waiting.exists():
            _check_so_far(instruction, [report])
            text = f"The dealer's report {report.ref} comes in fragments, and is answered when the last has come"
            tell(instruction.allocation, venue.actor, "dealer_report", text)
    else:
        fragments = [*_fragments(waiting), report]
        waiting.update(waiting=None)
        found = _judge(venue, instruction, fragments)
        status = "rejected" if found.block else "accounts rejected" if found.accounts else "accepted"
        accounts = () if found.block else tuple(found.accounts)
        acks.append(replace(acks[0], status=status, differences=tuple(found.block), accounts=accounts))
    part.save()
    delivery.send(venue, instruction.allocation.subject if instruction else venue.subject, acks)


def alarm_unfinished_reports() -> None:
    """Once for each. The fragments go on waiting, so a late last one is still judged with them."""
    for part in Report.objects.filter(overdue_at__lte=Now()).select_related("instruction"):
        with transaction.atomic():
            lanes.lock_post_trade(venue := part.venue)
            if not Report.objects.filter(pk=part.pk).exclude(overdue_at=None).update(overdue_at=None):
                continue
            if instruction := part.instruction and locked_instruction(venue, part.instruction.ref):
                waiting = Report.objects.filter(venue=venue, ref=part.ref, waiting__isnull=False).order_by("id")
                _check_so_far(instruction, _fragments(waiting))
            report = f"Allocation report {quoted(part.ref)}" + (f" on {instruction.ref}" if instruction else "")
            odd(venue, f"{report} still lacks its last fragment, so it has had no verdict. Ask {venue} for the rest.")


def _fragments(waiting: QuerySet[Report]) -> list[AllocationReport]:
    return list(map(_FRAGMENT.validate_python, waiting.values_list("waiting", flat=True)))


def _awaits_more(latest: AllocationReport, waiting: QuerySet[Report]) -> bool:
    """A dealer may mark its fragments by the last one, by their total of accounts, or both."""
    if latest.more_to_come or latest.is_last:
        return latest.more_to_come
    shares = Func("waiting__shares", function="jsonb_array_length", output_field=IntegerField())
    sizes = [*waiting.values_list(shares, "waiting__total"), (len(latest.shares), latest.total)]
    come = sum(size for size, _ in sizes)
    # A report that lists no account, such as a cancel, may keep the total of the report that it is about.
    return not (_is_refusal(latest) and not come) and any(come < (total or 0) for _, total in sizes)


def _check_so_far(instruction: Instruction, fragments: Sequence[AllocationReport]) -> None:
    """The rest may never come. The dealer gets its verdict only with the last."""
    if any(map(_is_refusal, fragments)) or instruction.allocation.reversed_at:
        return
    shares = [share for one in fragments for share in one.shares]
    if differs := compare(instruction.allocation, [one.block for one in fragments], shares, whole=False).in_words:
        instruction.disagreement = f"Its report differs: {differs}"
        store(instruction)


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
    # A refusal in any fragment applies to the whole report.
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
    """A cancel withdraws an earlier report, or else says that the allocation itself is cancelled."""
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
