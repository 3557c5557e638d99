"""An allocation's terms, as the dealer is told them and must confirm them."""

from desk.accounts.models import Account
from desk.allocations import planning
from desk.allocations.models import Allocation
from desk.book.models import Deal
from desk.common.numbers import amount
from desk.dealers.messages import Custody, Trade

# What `select_related` needs so that nothing here asks the database.
WITH_TRADE = ("execution__venue", "execution__quote__maturity__deal")


def trade_of(allocation: Allocation) -> Trade:
    execution = allocation.execution
    report, maturity = execution.report, execution.quote.maturity if execution.quote else None
    return Trade(
        security=report.security or (maturity.terms.security if maturity else None),
        par=execution.par,
        price=allocation.price,
        trade_date=execution.trade_date,
        settlement_date=execution.settles_on or (maturity.settles_on if maturity else None),
        maturity_date=report.maturity_date or (maturity.matures_on if maturity else None),
        coupon=maturity.terms.coupon if maturity and report.coupon is None else report.coupon,
        exec_id=execution.exec_id,
        order_id=execution.order_id,
        order_ref=execution.order_ref,
    )


def identifiers_of(allocation: Allocation) -> set[str]:
    """Every name that the bond has had, in capitals."""
    execution = allocation.execution
    names = execution.report.security.identifiers if execution.report.security else []
    if execution.quote:
        names += [*execution.quote.maturity.identifiers, execution.quote.maturity.cusip]
    return {name.upper() for name in names if name}


def deal_of(allocation: Allocation) -> Deal | None:
    return planning.deal_of(allocation.execution)


def describe(allocation: Allocation) -> str:
    return f"{amount(allocation.execution.par)} of {allocation.execution.security_name}"


def custody_of(account: Account) -> Custody:
    return Custody(
        account.code, account.custodian, account.dtc_participant, account.custody_account, account.settlement_note
    )
