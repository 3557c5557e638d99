"""A dealer's own account of an allocation, checked against ours and answered."""

from dataclasses import replace
from decimal import Decimal

from pydantic import TypeAdapter

from desk.common import clock
from desk.common.words import quoted
from desk.dealers import delivery, differences
from desk.dealers.answers import answer, locked_instruction, odd
from desk.dealers.digests import report_digest
from desk.dealers.messages import AllocationAck, AllocationReport, AllocationReportAck, Difference, Figures
from desk.dealers.models import Instruction, Report
from desk.dealers.queries import instructions_to, last_instruction, lines_of
from desk.dealers.words import explained, listed
from desk.dealers.work import store, tell
from desk.venues.models import Venue

_SHARES = TypeAdapter(tuple[Figures, ...])

Findings = tuple[list[Difference], list[tuple[str, Difference]]]


def receive_report(*, venue: Venue, report: AllocationReport, entry: int) -> None:
    digest = report_digest(report)
    parts = Report.objects.filter(venue=venue, ref=report.ref).order_by("id")
    if parts.filter(digest=digest).exists():
        return
    instruction = locked_instruction(venue, _instruction_ref(venue, report))
    waiting = _SHARES.dump_python(report.shares if report.more_to_come else (), mode="json")
    Report.objects.create(
        venue=venue, ref=report.ref, digest=digest, entry=entry, instruction=instruction, waiting_shares=waiting
    )
    acks = [AllocationReportAck(report.ref, report.ack.ref, "received", (), (), clock.now())]
    if not report.more_to_come:
        before = [share for part in parts for share in _SHARES.validate_python(part.waiting_shares)]
        parts.update(waiting_shares=[])
        block, accounts = _judge(venue, instruction, replace(report, shares=(*before, *report.shares)))
        status = "rejected" if block else "accounts rejected" if accounts else "accepted"
        acks.append(replace(acks[0], status=status, differences=tuple(block), accounts=() if block else (*accounts,)))
    delivery.send(venue, instruction.allocation.subject if instruction else venue.subject, acks)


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


def _judge(venue: Venue, instruction: Instruction | None, report: AllocationReport) -> Findings:
    if not instruction:
        odd(venue, f"Allocation report {quoted(report.ref)} from {venue} matches no allocation, and was rejected.")
        return [Difference("trade", "No allocation of ours fits it")], []
    findings: Findings = [], []
    if report.action == "cancel" or report.ack.status == "cancelled":
        _cancel(instruction, report)
    elif report.ack.status in ("rejected", "accounts rejected"):
        answer(instruction, report.ack)
    elif instruction.allocation.reversed_at:
        findings = [Difference("trade", f"Allocation {instruction.allocation.ref} was reversed")], []
    else:
        findings = _compare(instruction, report)
        instruction.disagreement = f"Its report differs: {_in_words(findings)}" if any(findings) else ""
        answer(instruction, replace(report.ack, status="received") if any(findings) else report.ack)
    store(instruction)
    text = f"rejected. {_in_words(findings)}" if any(findings) else "accepted"
    tell(instruction.allocation, venue.actor, "dealer_report", f"The dealer's report {report.ref} was {text}")
    return findings


def _cancel(instruction: Instruction, report: AllocationReport) -> None:
    """It takes back an earlier report, or else says that the allocation itself is gone."""
    last = last_instruction(instruction.allocation)
    if last and last.is_withdrawal:
        answer(instruction if last == instruction else last, AllocationAck(last.ref, "cancelled"))
    elif report.refers_to and report.ack.status != "cancelled":
        instruction.disagreement = ""
    else:
        answer(instruction, replace(report.ack, status="cancelled"))


def _compare(instruction: Instruction, report: AllocationReport) -> Findings:
    allocation = instruction.allocation
    lines = {line.account.code.upper(): line for line in lines_of(allocation)}
    net_money = sum((line.net_money for line in lines.values()), Decimal(0))
    par = allocation.execution.par
    # A wrong account also throws the total out, and is the more useful thing to name.
    total = replace(report.block, net_money=None) if _states_money(report) else report.block
    block = differences.from_block(total, allocation, par, net_money, ["par"], lines=len(lines))
    accounts = []
    for share in report.shares:
        if line := lines.pop(share.account.upper(), None):
            accounts += [(share.account, found) for found in differences.from_line(share, line, ["par"])[:1]]
        else:
            accounts.append((share.account, Difference("account", "It is not in the allocation, or is named twice")))
    if report.shares:
        accounts += [(line.account.code, Difference("par", "It is missing from the report")) for line in lines.values()]
    if not block and not accounts:
        block = differences.from_block(report.block, allocation, par, net_money, [], lines=allocation.lines.count())
    return block, accounts


def _states_money(report: AllocationReport) -> bool:
    return any(share.net_money is not None for share in report.shares)


def _in_words(findings: Findings) -> str:
    block, accounts = findings
    return explained(block) or listed([f"{account}: {difference.text}" for account, difference in accounts])
