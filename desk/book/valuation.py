"""What a maturity is worth at a yield, from the terms that the venue and the traders have given."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

from desk.bonds import risk, security_types
from desk.bonds.pricing import CENT, Bond, Call, CannotPrice, accrued_interest, price_from_yield, principal
from desk.book.models import Execution, Maturity

# A venue may report any par at any price, and its report must still be stored.
_WIDE = Context(prec=40)

# With the venue's request, all that a maturity's value rests on.
DEAL_TERMS = ("dated_date", "first_coupon", "settlement_date", "call_date", "call_price")
MATURITY_TERMS = ("typed_date", "final_date", "final_dated_date", "final_settlement_date")


@dataclass(frozen=True)
class Value:
    price: Decimal
    priced_to: date
    duration: Decimal
    # Principal and accrued interest.
    cost: Decimal
    dv01: Decimal
    assumes_no_calls: bool


def bond_of(maturity: Maturity, security_type: str = "") -> Bond:
    """`security_type` is an execution's, which wins over the request's."""
    terms, deal = maturity.terms, maturity.deal
    security_type = security_type or terms.security_type
    if security_types.is_variable_rate(security_type) or terms.coupon_type == "floating rate":
        raise CannotPrice("its rate is variable")
    calls = tuple(Call(call.date, call.price) for call in terms.calls)
    return Bond(
        maturity.matures_on,
        terms.coupon,
        dated=maturity.final_dated_date or deal.dated_date,
        first_coupon=deal.first_coupon,
        calls=calls or ((Call(deal.call_date, deal.call_price),) if deal.call_date else ()),
        pays_at_maturity=security_types.pays_at_maturity(security_type),
    )


def value_of(maturity: Maturity, yield_: Decimal, par: Decimal) -> Value:
    """Raises CannotPrice, which says what is missing."""
    return _value(bond_of(maturity), maturity.settles_on, yield_, par)


# The grid values every row after each key, and the exposure values them again once they are sent.
@lru_cache(maxsize=2000)
def _value(bond: Bond, settlement: date | None, yield_: Decimal, par: Decimal) -> Value:
    priced = price_from_yield(bond, settlement, yield_)
    duration, dv01 = risk.duration_and_dv01(bond, settlement, yield_, par)
    return Value(
        price=priced.price,
        priced_to=priced.priced_to,
        duration=duration,
        cost=principal(par, priced.price) + accrued_interest(bond, settlement, par),
        dv01=dv01,
        assumes_no_calls=not bond.calls,
    )


def price_of(execution: Execution) -> Decimal:
    """The report's, or what its gross amount implies."""
    report = execution.report
    if report.price is not None:
        return report.price
    if not report.gross or not execution.par:
        raise CannotPrice("it has neither a price nor a gross amount")
    return round(report.gross * 100 / execution.par, 10)


def cash_for(execution: Execution) -> Decimal:
    """As far as it can be known: at par with no price, and without interest that cannot be worked out."""
    money = execution.par
    with suppress(CannotPrice):
        money = execution.par * price_of(execution) / 100
        money += accrued_on(execution)
    return money.quantize(CENT, ROUND_HALF_UP, _WIDE)


def accrued_on(execution: Execution) -> Decimal:
    """The interest that the whole block pays for. The report's terms win over those known before."""
    report, maturity = execution.report, execution.quote.maturity if execution.quote else None
    deal, terms = (maturity.deal, maturity.terms) if maturity else (None, None)
    dated = report.dated_date or (deal.dated_date if deal else None)
    settles = report.settlement_date or (maturity.settles_on if maturity else None)
    if not dated or not settles:
        raise CannotPrice(f"the {'settlement' if dated else 'dated'} date is missing; add it under the deal's Terms")
    if settles <= dated:
        return Decimal(0)
    bond = Bond(
        report.maturity_date or (maturity.matures_on if maturity else None),
        terms.coupon if terms and report.coupon is None else report.coupon,
        dated=dated,
        first_coupon=deal.first_coupon if deal else None,
        pays_at_maturity=security_types.pays_at_maturity(
            report.security_type or (terms.security_type if terms else "")
        ),
    )
    return accrued_interest(bond, settles, execution.par)
