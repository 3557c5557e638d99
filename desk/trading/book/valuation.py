"""What a maturity is worth at a yield, and what a fill costs.

`bond_of` alone gathers the terms, so a quote's price, its execution's check and its allocation's money agree.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

from desk.bonds import risk, security_types
from desk.bonds.daycount import DayCount
from desk.bonds.pricing import CENT, Bond, Call, CannotPrice, accrued_interest, is_seasoned, price_from_yield, principal
from desk.bonds.terms import MAX_PAR, checked_price
from desk.common.numbers import amount
from desk.trading.book.messages import ExecutionReport, Redemption, RequestedMaturity
from desk.trading.book.models import Deal, Execution, Maturity
from desk.trading.book.typed_calls import read_calls

# With the venue's request, all that a maturity's value rests on.
DEAL_TERMS = (
    "dated_date",
    "first_coupon",
    "settlement_date",
    "call_date",
    "call_price",
    "tender_date",
    "tender_price",
    "frequency",
    "day_count",
)
MATURITY_TERMS = ("typed_date", "typed_calls", "final_date", "final_dated_date", "final_settlement_date")


@dataclass(frozen=True)
class Value:
    price: Decimal
    priced_to: date
    duration: Decimal
    # Principal and accrued interest.
    cost: Decimal
    dv01: Decimal
    assumes_no_calls: bool
    # "maturity", "tender" or "call"
    redeemed_by: str


class FirstCouponNeeded(CannotPrice):
    pass


def bond_of(maturity: Maturity | None, report: ExecutionReport | None = None) -> Bond:
    """An execution's terms win over the request's, and those over the deal's. An unmatched one has only its own."""
    deal = maturity.deal if maturity else Deal()
    stated: list[ExecutionReport | RequestedMaturity] = [report] if report else []
    stated += [maturity.terms] if maturity else []
    security_type = next((one.security_type for one in stated if one.security_type), "")
    matures = (report.maturity_date if report else None) or (maturity.matures_on if maturity else None)
    # A day count that the desk cannot work with gives way to one that a trader has chosen.
    day_counts = [count for count in (*(one.day_count for one in stated), deal.day_count) if count]
    day_counts.sort(key=lambda count: count not in tuple(DayCount))
    return Bond(
        matures,
        next((one.coupon for one in stated if one.coupon is not None), None),
        dated=(report.dated_date if report else None) or (maturity.dated_on if maturity else None),
        first_coupon=deal.first_coupon,
        calls=_events("call", stated) or _typed_calls(maturity, deal),
        pays_at_maturity=security_types.pays_at_maturity(security_type),
        tender=_tender(stated, deal, matures),
        frequency=next((one.frequency for one in stated if one.frequency is not None), deal.frequency),
        day_count=next(iter(day_counts), DayCount.THIRTY_360),
        variable_rate=security_types.is_variable_rate(security_type)
        or any(one.coupon_type == "floating rate" for one in stated),
    )


def events_of(kind: str, redemptions: Sequence[Redemption]) -> tuple[Call, ...]:
    """By date, with any undated last."""
    events = (Call(event.date, event.price) for event in redemptions if event.kind == kind)
    return tuple(sorted(events, key=lambda event: event.date or date.max))


def _events(kind: str, stated: Sequence[ExecutionReport | RequestedMaturity]) -> tuple[Call, ...]:
    return next(filter(None, (events_of(kind, one.redemptions) for one in stated)), ())


def _typed_calls(maturity: Maturity | None, deal: Deal) -> tuple[Call, ...]:
    if maturity and maturity.typed_calls:
        return read_calls(maturity.typed_calls)
    return (Call(deal.call_date, deal.call_price),) if deal.call_date else ()


def _tender(stated: Sequence[ExecutionReport | RequestedMaturity], deal: Deal, matures: date | None) -> Call | None:
    """A tender with no date is known to exist, and so prevents a price to maturity."""
    tenders = _events("tender", stated)
    if not (tenders or deal.tender_date or any(security_types.has_mandatory_tender(s.security_type) for s in stated)):
        return None
    first = tenders[0] if tenders else Call(None, None)
    tender = Call(first.date or deal.tender_date, deal.tender_price if first.price is None else first.price)
    # A deal's tender does not reach the serial bonds that mature before it.
    return None if matures and tender.date and matures < tender.date else tender


def value_of(maturity: Maturity, yield_: Decimal, par: Decimal) -> Value:
    """Raises CannotPrice, which says what is missing."""
    return _value(bond_of(maturity), maturity.settles_on, yield_, par, calls_known=bool(maturity.typed_calls))


def value_if_priced(maturity: Maturity, yield_: Decimal, par: Decimal) -> Value | None:
    with suppress(CannotPrice):
        return value_of(maturity, yield_, par)
    return None


def price_at(maturity: Maturity, yield_: Decimal | None) -> Decimal | None:
    value = value_if_priced(maturity, yield_, Decimal(0)) if yield_ else None
    return value.price if value else None


def never_called(maturities: Sequence[Maturity]) -> set[int]:
    """The ids of those that mature by the first call that is known of any bond in their deal."""
    first = min((call.date for one in maturities for call in bond_of(one).calls if call.date), default=None)
    return {one.pk for one in maturities if first and one.matures_on and one.matures_on <= first}


def calls_of(maturity: Maturity) -> list[Call]:
    """A deal's call does not reach the serial bonds that mature before it."""
    bond = bond_of(maturity)
    own = maturity.terms.calls or maturity.typed_calls
    return [call for call in bond.calls if own or not (bond.maturity and call.date and bond.maturity <= call.date)]


# The grid values every row after each key, and the exposure values them again once they are sent.
@lru_cache(maxsize=2000)
def _value(bond: Bond, settlement: date | None, yield_: Decimal, par: Decimal, *, calls_known: bool) -> Value:
    priced = price_from_yield(bond, settlement, yield_)
    duration, dv01 = risk.duration_and_dv01(bond, settlement, yield_, par)
    last = "tender" if bond.tender else "maturity"
    return Value(
        price=priced.price,
        priced_to=priced.priced_to,
        duration=duration,
        cost=principal(par, priced.price) + accrued_interest(bond, settlement, par),
        dv01=dv01,
        assumes_no_calls=not (bond.calls or calls_known),
        redeemed_by=last if priced.priced_to == bond.ends_on else "call",
    )


def price_of(execution: Execution) -> Decimal:
    """The report's, or what its gross amount implies. It refuses a price or a par that no trade can have."""
    report = execution.report
    if not is_possible_par(report.par):
        raise CannotPrice(f"its par, {amount(report.par)}, is not a whole number of dollars from 1 to {MAX_PAR:,}")
    if report.price is not None:
        return checked_price("price", report.price)
    if report.gross is None:
        raise CannotPrice("it has neither a price nor a gross amount")
    return round(checked_price("price that its gross amount implies", report.gross * 100 / report.par), 10)


def is_possible_par(par: Decimal) -> bool:
    return 0 < par <= MAX_PAR and par == int(par)


def settlement_of(execution: Execution) -> date | None:
    return execution.report.settlement_date or (execution.quote.maturity.settles_on if execution.quote else None)


def cash_for(execution: Execution) -> Decimal:
    """The best estimate of a fill's cash: at par if it has no price, and without interest that is unknown."""
    money = execution.par
    with suppress(CannotPrice):
        money = execution.par * price_of(execution) / 100
        money += accrued_on(execution)
    return money.quantize(CENT, ROUND_HALF_UP)


def accrued_on(execution: Execution) -> Decimal:
    """The interest that the whole block pays for."""
    bond = bond_of(execution.quote.maturity if execution.quote else None, execution.report)
    dated, settles = bond.dated, settlement_of(execution)
    if not dated or not settles:
        raise CannotPrice(f"the {'settlement' if dated else 'dated'} date is missing; add it under the deal's Terms")
    if settles <= dated or bond.coupon == 0:
        return Decimal(0)
    if bond.coupons_a_year and not bond.first_coupon and is_seasoned(dated, settles):
        when = f"it is dated {dated:%m/%d/%Y}, over a year before settlement"
        raise FirstCouponNeeded(f"{when}; add its first coupon under the deal's Terms")
    return accrued_interest(bond, settles, execution.par)
