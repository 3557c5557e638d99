"""Makes up believable deals of issuers that do not exist."""

from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import ROUND_FLOOR, Decimal
from itertools import pairwise
from random import Random

from desk.bonds.daycount import add_months
from fixgateway.testing.simulator.id_generator import IdGenerator, cusips
from fixgateway.testing.simulator.sales import DENOMINATION, Deal, Maturity, Plan, trade_date

_PLACE_STARTS = ("Quill", "Tarn", "Bram", "Osper", "Wren", "Kessel", "Harrow", "Juniper", "Sable", "Corvin", "Ember")
_PLACE_ENDS = ("mere", "wick Falls", "holt", "vale Springs", "stead", "moor Lake", "haven Bluff", "combe Ridge")
_STATES = ("CO", "GA", "IA", "KS", "MA", "MI", "MN", "NC", "NY", "OH", "OR", "PA", "TN", "TX", "UT", "VA", "WA", "WI")
# Years to maturity, and the yield of a high-grade 5% bond in basis points.
CURVE = ((0, 245), (2, 252), (5, 278), (10, 332), (15, 388), (20, 422), (30, 452), (40, 462))
_TENDER_SPREAD = 40  # basis points
_EIGHTH = Decimal("0.125")
_MOST_BANK_QUALIFIED_MATURITIES = 14  # with these sizes, such a deal stays within its limit of $10 million


@dataclass(frozen=True)
class _Kind:
    name: str
    security_type: str
    spread: int  # basis points over the curve
    amt: bool = False


_KINDS = (
    _Kind("City of {}", "GO", 5),
    _Kind("Town of {}", "GO", 10),
    _Kind("{} School District", "GO", 8),
    _Kind("{} Park District", "GO", 15),
    _Kind("{} Water Authority", "REV", 12),
    _Kind("{} Public Power Agency", "REV", 20),
    _Kind("{} Community College", "COFP", 25),
    _Kind("{} Airport Authority", "REV", 55, amt=True),
)


def invent_deal(plan: Plan, chance: Random, mint: IdGenerator, now: datetime) -> Deal:
    serials = _invent_serials(plan, chance, mint, now)
    return _as_tender_bond(serials, chance) if plan.tender else serials


def _as_tender_bond(serials: Deal, chance: Random) -> Deal:
    """It is dated before delivery, so its buyers pay accrued interest."""
    first = serials.maturities[0]
    tender = add_months(first.due, 12 * chance.randint(3, 6))
    coupon, scale = _coupon_and_scale(_curve(serials.settlement, tender) + _TENDER_SPREAD, near_par=False)
    par = sum(maturity.par for maturity in serials.maturities)
    due = add_months(first.due, 12 * 29)
    bond = replace(first, due=due, coupon=coupon, scale=scale, par=par, sinking_dates=(), par_tender=tender)
    days = chance.randint(7, 40)
    return replace(serials, security_type="MT", bank_qualified=False, maturities=(bond,), dated_days_before=days)


def _invent_serials(plan: Plan, chance: Random, mint: IdGenerator, now: datetime) -> Deal:
    kind = chance.choice(_KINDS)
    count = plan.maturities or chance.choice((10, 12, 14, 15, 18, 20, 20, 25, 30))
    bank_qualified = kind.security_type == "GO" and count <= _MOST_BANK_QUALIFIED_MATURITIES
    settlement = _midweek(trade_date(plan.due_in) + timedelta(days=chance.randint(14, 28)))
    first_due = add_months(settlement.replace(day=chance.choice((1, 1, 15))), chance.randint(9, 16))
    first_coupon = add_months(first_due, -6)
    call = add_months(first_due, 12 * chance.choice((7, 8, 9)))
    sinking_years = chance.randint(2, 4) if count <= 25 and not bank_qualified and chance.random() < 0.4 else 0
    spread = kind.spread + chance.randint(0, 15) - (10 if bank_qualified else 0)
    near_par = chance.random() < 0.5
    first_par = chance.randint(500_000, 560_000) if bank_qualified else chance.randint(1_000_000, 3_000_000)
    growth = 1.03 if bank_qualified else 1.045  # level debt service: principal grows as interest falls
    request = mint.serial(now)

    maturities = []
    for index, cusip in enumerate(cusips(count, chance)):
        # A term bond comes last, and gathers the principal of the years in which its sinking fund pays.
        years = range(index, index + 1 + (sinking_years if index == count - 1 else 0))
        *sinking_dates, due = (add_months(first_due, 12 * year) for year in years)
        coupon, scale = _coupon_and_scale(_curve(settlement, due) + spread, near_par=near_par and due > call)
        maturities.append(
            Maturity(
                request=f"{request}-{index + 1:02}" if plan.request_each else request,
                alid=mint.alid(now),
                figi=mint.figi(now),
                cusip=cusip,
                due=due,
                coupon=coupon,
                par=round(sum(first_par * growth**year for year in years) / DENOMINATION) * DENOMINATION,
                scale=scale,
                par_call=call if due > call else None,
                sinking_dates=tuple(sinking_dates),
            )
        )
    return Deal(
        issuer=kind.name.format(chance.choice(_PLACE_STARTS) + chance.choice(_PLACE_ENDS)),
        state=chance.choice(_STATES),
        security_type=kind.security_type,
        bank_qualified=bank_qualified,
        amt=kind.amt,
        variance=chance.choice((5, 10, 10, 15)),
        settlement=settlement,
        first_coupon=first_coupon,
        maturities=tuple(maturities),
    )


def _midweek(day: date) -> date:
    while day.isoweekday() not in (2, 3, 4):
        day += timedelta(days=1)
    return day


def _curve(settlement: date, due: date) -> int:
    years = (due - settlement).days / 365.25
    (start, low), (end, high) = next(span for span in pairwise(CURVE) if years <= span[1][0])
    return round(low + (high - low) * (years - start) / (end - start))


def _coupon_and_scale(basis_points: int, *, near_par: bool) -> tuple[Decimal, Decimal]:
    """Most bonds are sold at a premium. Some deals price their callable ones near par, which costs extra yield."""
    scale = Decimal(basis_points + (12 if near_par else 0)).scaleb(-2)
    if near_par:
        return max(Decimal("4.000"), (scale / _EIGHTH).to_integral_value(ROUND_FLOOR) * _EIGHTH), scale
    return Decimal("5.000") if scale < Decimal("4.75") else Decimal("5.250"), scale
