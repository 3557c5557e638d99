"""The file for a dealer that takes no allocations over FIX."""

from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal

from desk.common.numbers import plain
from desk.posttrade.allocations.models import Allocation
from desk.posttrade.dealers.models import Instruction
from desk.posttrade.dealers.queries import lines_of
from desk.posttrade.dealers.trades import deal_of, trade_of
from desk.sheets.export import Value

HEADER = (
    *("Action", "Copy", "Allocation ID", "Replaces", "Line ID", "Issuer", "CUSIP", "Security ID", "Coupon", "Maturity"),
    *("Side", "Trade date", "Settlement date", "Order ID", "Execution ID", "Account", "Account name", "Par", "Price"),
    *("Principal", "Accrued", "Net money", "Custodian", "DTC participant", "Custody account", "Settlement note"),
)
CANCEL = "CANCEL"


def rows(instructions: Iterable[Instruction], *, copies: Collection[str]) -> Iterator[list[Value]]:
    """A correction first cancels each line that the dealer holds, so an account that has dropped out shows."""
    for instruction in instructions:
        held, copy = instruction.refers_to, "COPY" if instruction.ref in copies else ""
        if held:
            yield from _lines(held.allocation, [CANCEL, copy, held.ref, ""])
        if not instruction.is_withdrawal:
            marks = ["CORRECTION" if held else "NEW", copy, instruction.ref, held.ref if held else ""]
            yield from _lines(instruction.allocation, marks)


def _lines(allocation: Allocation, marks: list[str]) -> Iterator[list[Value]]:
    trade, deal = trade_of(allocation), deal_of(allocation)
    bond: list[Value] = [deal.issuer if deal else "", allocation.execution.report.cusip]
    bond += [trade.security.id if trade.security else "", trade.coupon, trade.maturity_date]
    order: list[Value] = ["BUY", trade.trade_date, trade.settlement_date, trade.order_id, trade.exec_id]
    for line in lines_of(allocation):
        account = line.account
        money = [Decimal(plain(line.par)), Decimal(plain(trade.price, 3)), line.principal, line.accrued, line.net_money]
        custody = [line.custodian, line.dtc_participant, line.custody_account, line.settlement_note]
        yield [*marks, line.ref, *bond, *order, account.code, account.name, *money, *custody]
