"""An allocation's terms, as the dealer is told them and must confirm them."""

from desk.common.numbers import amount
from desk.portfolio.accounts.models import Account
from desk.posttrade.allocations import planning
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.dealers.messages import Custody, Trade
from desk.trading.book.models import Deal

# What `select_related` needs so that nothing here asks the database.
WITH_TRADE = ("execution__venue", "execution__quote__maturity__deal")


def trade_of(allocation: Allocation) -> Trade:
    """The trade as released, except the security: the venue's later report may add the CUSIP."""
    execution, terms = allocation.execution, allocation.terms
    return Trade(
        security=execution.report.security or terms.security,
        par=execution.par,
        price=allocation.price,
        trade_date=execution.trade_date,
        settlement_date=allocation.settles_on,
        maturity_date=terms.maturity_date,
        coupon=terms.coupon,
        exec_id=execution.exec_id,
        order_id=execution.order_id,
        order_ref=execution.order_ref,
    )


def identifiers_of(allocation: Allocation) -> set[str]:
    """Every name that the bond has had, in capitals."""
    execution, terms = allocation.execution, allocation.terms
    names = [name for one in (execution.report.security, terms.security) if one for name in one.identifiers]
    if execution.quote:
        names += [*execution.quote.maturity.identifiers, execution.quote.maturity.cusip]
    return {name.upper() for name in names if name}


def deal_of(allocation: Allocation) -> Deal | None:
    return planning.deal_of(allocation.execution)


def describe(allocation: Allocation) -> str:
    return f"{amount(allocation.execution.par)} of {allocation.execution.security_name}"


def custody_of(holder: Account | Line) -> Custody:
    """An account's is today's. A line's is what it was released with."""
    code = holder.account.code if isinstance(holder, Line) else holder.code
    return Custody(code, holder.custodian, holder.dtc_participant, holder.custody_account, holder.settlement_note)
