"""A bond's terms, and the checks that they must pass before any arithmetic."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

PAR = Decimal(100)
MAX_RATE = Decimal(100)
MIN_PRICE = Decimal("0.001")
MAX_PRICE = Decimal(1000)
MAX_PAR = Decimal(10**12)
MAX_CALLS = 500
YEARS = range(1900, 2201)


class CannotPrice(ValueError):
    """Its text says what is wrong or missing."""


@dataclass(frozen=True)
class Call:
    """A call in whole. Sinking-fund calls, puts and tenders are not priced to, so they do not belong here."""

    date: datetime.date | None
    price: Decimal | None


@dataclass(frozen=True)
class Bond:
    """What is known of a bond. Rates are percentages; None stands for a term that is not known yet."""

    maturity: datetime.date | None
    coupon: Decimal | None
    dated: datetime.date | None = None
    first_coupon: datetime.date | None = None
    calls: Sequence[Call] = ()
    pays_at_maturity: bool = False


@dataclass(frozen=True)
class Terms:
    """A bond at a settlement date, with nothing missing or absurd."""

    settlement: datetime.date
    maturity: datetime.date
    coupon: Decimal
    dated: datetime.date | None
    first_coupon: datetime.date | None
    # Set only for a note, which pays all the interest since this date when it is redeemed.
    note_dated: datetime.date | None
    # Each date and price at which the bond may yet be redeemed, maturity first.
    redemptions: tuple[tuple[datetime.date, Decimal], ...]


def checked_terms(bond: Bond, settlement: datetime.date | None) -> Terms:
    note_dated = bond.dated if bond.pays_at_maturity else None
    undated_note = bond.pays_at_maturity and bond.dated is None
    if bond.maturity is None or bond.coupon is None or settlement is None or undated_note:
        raise CannotPrice(_what_is_missing(bond, settlement))
    _check_dates(bond, bond.maturity, settlement)
    return Terms(
        settlement=settlement,
        maturity=bond.maturity,
        coupon=checked_rate("coupon", bond.coupon),
        dated=bond.dated,
        first_coupon=bond.first_coupon,
        note_dated=note_dated,
        redemptions=((bond.maturity, PAR), *_calls_ahead(bond.calls, settlement, bond.maturity)),
    )


def checked_rate(name: str, rate: Decimal) -> Decimal:
    return _within(name, rate, Decimal(0), MAX_RATE)


def checked_price(name: str, price: Decimal) -> Decimal:
    return _within(name, price, MIN_PRICE, MAX_PRICE)


def checked_par(par: Decimal | int) -> Decimal:
    return _within("par", Decimal(par), Decimal(0), MAX_PAR)


def _within(name: str, value: Decimal, lowest: Decimal, highest: Decimal) -> Decimal:
    if not (value.is_finite() and lowest <= value <= highest):
        raise CannotPrice(f"the {name} must be a number from {lowest:,} to {highest:,}")
    return value.copy_abs()  # -0 would print with its sign


def _what_is_missing(bond: Bond, settlement: datetime.date | None) -> str:
    needed = {"the maturity date": bond.maturity, "the coupon": bond.coupon, "the settlement date": settlement}
    if bond.pays_at_maturity:
        needed["the dated date"] = bond.dated
    *others, last = (name for name, value in needed.items() if value is None)
    return f"{', '.join(others)} and {last} are missing" if others else f"{last} is missing"


def _check_dates(bond: Bond, maturity: datetime.date, settlement: datetime.date) -> None:
    named = {"maturity": maturity, "settlement": settlement, "dated": bond.dated, "first coupon": bond.first_coupon}
    for name, day in named.items():
        if day and day.year not in YEARS:
            raise CannotPrice(f"the {name} date {day} is not in the years {YEARS[0]} to {YEARS[-1]}")
    if settlement >= maturity:
        raise CannotPrice(f"settlement on {settlement} is not before maturity on {maturity}")
    if bond.dated and bond.dated >= maturity:
        raise CannotPrice(f"the dated date {bond.dated} is not before maturity on {maturity}")
    if bond.dated and bond.first_coupon and bond.first_coupon <= bond.dated:
        raise CannotPrice(f"the first coupon on {bond.first_coupon} is not after the dated date {bond.dated}")
    if bond.dated and bond.pays_at_maturity and settlement < bond.dated:
        raise CannotPrice(f"settlement on {settlement} is before the note's dated date {bond.dated}")


def _calls_ahead(
    calls: Sequence[Call], settlement: datetime.date, maturity: datetime.date
) -> list[tuple[datetime.date, Decimal]]:
    """A deal's call is often listed for all its maturities, so one after maturity is passed over, like a past one."""
    if len(calls) > MAX_CALLS:
        raise CannotPrice(f"a bond may have at most {MAX_CALLS} calls")
    ahead = []
    for call in calls:
        if call.date is None:
            raise CannotPrice("the date of a call is missing")
        if settlement < call.date <= maturity:
            if call.price is None:
                raise CannotPrice(f"the price of the call on {call.date} is missing")
            ahead.append((call.date, checked_price(f"price of the call on {call.date}", call.price)))
    return sorted(ahead)
