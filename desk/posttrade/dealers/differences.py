"""Compares a dealer's figures with an allocation's."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from django.conf import settings

from desk.common.memo import shared
from desk.common.words import quoted
from desk.posttrade.allocations import planning
from desk.posttrade.allocations.models import Allocation, Line
from desk.posttrade.dealers.messages import BUY, VERSUS_PAYMENT, Difference, Figures, Term, Trade
from desk.posttrade.dealers.terms import OBJECTION, Checked, check, label, terms_from
from desk.posttrade.dealers.trades import custody_of, identifiers_of, trade_of
from desk.trading.book.models import Execution
from desk.trading.book.valuation import bond_of

# These terms are required. The others are compared if they are stated.
IN_A_SHEET = ("account", "par", "net money")
IN_A_MESSAGE = (*IN_A_SHEET, "security", "price", "trade date", "settlement date")

Ours = Mapping[str, object]


def terms_of(execution: Execution) -> dict[str, object]:
    """The desk's own terms for a purchase, keyed as in `terms.RULES`. The caller adds par, price and money."""
    report, deal = execution.report, planning.deal_of(execution)
    maturity = execution.quote.maturity if execution.quote else None
    bond = bond_of(maturity, report)
    cusip = report.cusip or (maturity.cusip if maturity else "")
    names = [cusip, *(maturity.identifiers if maturity else ())]
    for security in filter(None, [report.security, maturity.terms.security if maturity else None]):
        names += [*security.identifiers, security.symbol]
    return {
        "CUSIP": cusip,
        "identifier": tuple(names),
        "issuer": deal.issuer if deal else "",
        "side": BUY,
        "currency": "USD",
        "maturity": bond.maturity,
        "coupon": bond.coupon,
        "dated date": bond.dated,
        "yield": report.yield_,
        "trade date": execution.trade_date,
        "quantity": (execution.par, report.order_par),
        "commission": Decimal(0),
        "fee": Decimal(0),
        "delivery": VERSUS_PAYMENT,
        "order id": execution.order_id,
        "client order id": execution.order_ref,
        "execution id": execution.exec_id,
    }


def from_line(figures: Figures, line: Line, required: Collection[str]) -> Checked:
    custody = custody_of(line)
    ours = {
        **_money_of([line]),
        "account": line.account.code,
        "account name": line.account.name,
        "line id": line.ref,
        "quantity": (line.par, line.allocation.execution.par),
        "depository": "DTC" if custody.dtc_participant else "",
        "DTC participant": custody.dtc_participant,
        "custody account": custody.custody_account,
        "custodian": custody.custodian,
    }
    return _compare(figures, line.allocation, ours, required, settings.CONFIRM_TOLERANCE)


def from_block(figures: Figures, allocation: Allocation, lines: Sequence[Line], required: Collection[str]) -> Checked:
    """The tolerance is for each of the lines."""
    tolerance = settings.CONFIRM_TOLERANCE * len(lines)
    return _compare(replace(figures, account=""), allocation, _money_of(lines), required, tolerance)


def _money_of(lines: Sequence[Line]) -> dict[str, object]:
    fields = {"par": "par", "net money": "net_money", "principal": "principal", "accrued interest": "accrued"}
    return {name: sum((getattr(line, field) for line in lines), Decimal(0)) for name, field in fields.items()}


def _compare(
    figures: Figures, allocation: Allocation, own: Ours, required: Collection[str], tolerance: Decimal
) -> Checked:
    (trade, of_block), stated = _as_told(allocation), _stated(figures)
    ours = {**of_block, **own}
    names = {term.name for term in stated}
    # The bonds go by the participant's number, whatever its name.
    lenient = ["custodian"] if "DTC participant" in names and ours.get("DTC participant") else []
    checked = check(stated, ours, tolerance=tolerance, lenient=lenient)
    if "yield" in names and ours["yield"] is not None:
        names.add("price")
    missing = [name for name in required if name not in names and ours.get(name) is not None]
    found = _security_differs(figures, allocation, trade, required) + checked.differences
    found += [Difference(name, f"{label(name)} is missing") for name in missing]
    # With net money wrong, one of its parts is too, and naming it adds nothing.
    if any(one.about == "net money" for one in found):
        found = [one for one in found if one.about not in ("principal", "accrued interest")]
    wrong_security = any(one.about == "security" for one in found)
    unchecked = [one for one in checked.unchecked if not (wrong_security and one.about == "identifier")]
    return Checked(sorted(found, key=lambda one: one.about not in (OBJECTION, "account")), unchecked)


@shared
def _as_told(allocation: Allocation) -> tuple[Trade, Ours]:
    trade = trade_of(allocation)
    told = {"maturity": trade.maturity_date, "coupon": trade.coupon, "price": trade.price}
    return trade, {**terms_of(allocation.execution), **told, "settlement date": trade.settlement_date}


def _stated(figures: Figures) -> list[Term]:
    values = {
        OBJECTION: figures.objection,
        "account": figures.account,
        "side": figures.side,
        "currency": figures.currency,
        "maturity": figures.maturity_date,
        "coupon": figures.coupon,
        "par": figures.par,
        "price": figures.price,
        "trade date": figures.trade_date,
        "settlement date": figures.settlement_date,
        "net money": figures.net_money,
        "principal": figures.principal,
        "accrued interest": figures.accrued,
    }
    return [*terms_from(values), *(Term("identifier", name) for name in figures.identifiers), *figures.terms]


def _security_differs(
    figures: Figures, allocation: Allocation, trade: Trade, required: Collection[str]
) -> list[Difference]:
    if not (ours := identifiers_of(allocation)):
        return []
    name = quoted(allocation.execution.security_name)
    if not figures.identifiers:
        return [Difference("security", "Security is missing")] if "security" in required else []
    if ours.isdisjoint(one.upper() for one in figures.identifiers):
        return [Difference("security", f"Security is {quoted(figures.identifiers[0])}, not {name}")]
    # One right name must not excuse a wrong one. The bonds settle by CUSIP, so that must always be one we know.
    known = [trade.security.source, *(one.source for one in trade.security.alternates)] if trade.security else []
    kinds = {"CUSIP", *filter(None, known)}
    wrong = [one for one in figures.sourced if one.source in kinds and one.value.upper() not in ours]
    return [Difference("security", f"{one.source} {quoted(one.value)} is not known for {name}") for one in wrong[:1]]
