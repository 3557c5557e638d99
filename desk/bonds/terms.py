"""A bond's terms, and the checks that they must pass before any arithmetic."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from desk.bonds.daycount import SEMIANNUAL, DayCount

PAR = Decimal(100)
MAX_RATE = Decimal(100)
MIN_PRICE = Decimal("0.001")
MAX_PRICE = Decimal(1000)
MAX_PAR = Decimal(10**12)
MAX_CALLS = 500
YEARS = range(1900, 2201)
AT_MATURITY = 0
# By the number of coupons in a year.
FREQUENCIES = {
    AT_MATURITY: "at maturity",
    1: "annually",
    SEMIANNUAL: "semiannually",
    3: "every four months",
    4: "quarterly",
    6: "every two months",
    12: "monthly",
}


class CannotPrice(ValueError):
    """The message names the term that is wrong or missing."""


@dataclass(frozen=True)
class Call:
    """A call in whole, or a mandatory tender. Sinking-fund calls and optional puts are not priced to."""

    date: datetime.date | None
    price: Decimal | None


@dataclass(frozen=True)
class Bond:
    """A bond's terms. Rates are percentages, and None means not known yet."""

    maturity: datetime.date | None
    coupon: Decimal | None
    dated: datetime.date | None = None
    first_coupon: datetime.date | None = None
    calls: Sequence[Call] = ()
    # Implied by the security type. A stated frequency, or a first coupon before maturity, overrides it.
    pays_at_maturity: bool = False
    # A tender replaces the maturity, at par unless it has a price.
    tender: Call | None = None
    frequency: int | None = None
    day_count: str = DayCount.THIRTY_360
    variable_rate: bool = False

    @property
    def ends_on(self) -> datetime.date | None:
        return self.tender.date if self.tender else self.maturity

    @property
    def coupons_a_year(self) -> int:
        if self.frequency is not None:
            return self.frequency
        has_coupons = self.first_coupon and self.ends_on and self.first_coupon < self.ends_on
        return AT_MATURITY if self.pays_at_maturity and not has_coupons else SEMIANNUAL


@dataclass(frozen=True)
class Terms:
    """A bond at a settlement date, with nothing missing or absurd."""

    settlement: datetime.date
    # Its maturity, or its mandatory tender.
    ends_on: datetime.date
    coupon: Decimal
    frequency: int
    day_count: DayCount
    dated: datetime.date | None
    first_coupon: datetime.date | None
    # Set only for a note, which pays all the interest since this date when it is redeemed.
    note_dated: datetime.date | None
    # Each date and price at which the bond may yet be redeemed, `ends_on` first.
    redemptions: tuple[tuple[datetime.date, Decimal], ...]


def checked_terms(bond: Bond, settlement: datetime.date | None) -> Terms:
    if bond.variable_rate:
        raise CannotPrice("its rate is variable")
    ends_on, frequency = bond.ends_on, bond.coupons_a_year
    undated_note = frequency == AT_MATURITY and bond.dated is None
    if ends_on is None or bond.coupon is None or settlement is None or undated_note:
        raise CannotPrice(_what_is_missing(bond, settlement))
    if frequency not in FREQUENCIES:
        raise CannotPrice(f"the frequency must be one of {', '.join(map(str, FREQUENCIES))}")
    if bond.day_count not in tuple(DayCount):
        raise CannotPrice(f"the day count, {bond.day_count}, is not one of {', '.join(DayCount)}")
    _check_dates(bond, ends_on, settlement)
    price = bond.tender.price if bond.tender else None
    last = (ends_on, PAR if price is None else checked_price("price of the tender", price))
    return Terms(
        settlement=settlement,
        ends_on=ends_on,
        coupon=checked_rate("coupon", bond.coupon),
        frequency=frequency,
        day_count=DayCount(bond.day_count),
        dated=bond.dated,
        first_coupon=bond.first_coupon,
        note_dated=bond.dated if frequency == AT_MATURITY else None,
        redemptions=(last, *_calls_ahead(bond.calls, settlement, ends_on)),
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
    end = "the tender date" if bond.tender else "the maturity date"
    needed = {end: bond.ends_on, "the coupon": bond.coupon, "the settlement date": settlement}
    if bond.coupons_a_year == AT_MATURITY:
        needed["the dated date"] = bond.dated
    *others, last = (name for name, value in needed.items() if value is None)
    return f"{', '.join(others)} and {last} are missing" if others else f"{last} is missing"


def _check_dates(bond: Bond, ends_on: datetime.date, settlement: datetime.date) -> None:
    end = "tender" if bond.tender else "maturity"
    named = {end: ends_on, "settlement": settlement, "dated": bond.dated, "first coupon": bond.first_coupon}
    for name, day in named.items():
        if day and day.year not in YEARS:
            raise CannotPrice(f"the {name} date {day} is not in the years {YEARS[0]} to {YEARS[-1]}")
    if bond.maturity and ends_on > bond.maturity:
        raise CannotPrice(f"the tender on {ends_on} is after maturity on {bond.maturity}")
    if settlement >= ends_on:
        raise CannotPrice(f"settlement on {settlement} is not before {end} on {ends_on}")
    if bond.dated and bond.dated >= ends_on:
        raise CannotPrice(f"the dated date {bond.dated} is not before {end} on {ends_on}")
    if bond.dated and bond.first_coupon and bond.first_coupon <= bond.dated:
        raise CannotPrice(f"the first coupon on {bond.first_coupon} is not after the dated date {bond.dated}")
    if bond.dated and bond.coupons_a_year == AT_MATURITY and settlement < bond.dated:
        raise CannotPrice(f"settlement on {settlement} is before the note's dated date {bond.dated}")


def _calls_ahead(
    calls: Sequence[Call], settlement: datetime.date, maturity: datetime.date
) -> list[tuple[datetime.date, Decimal]]:
    """Skips past calls, and calls after maturity, since a deal often lists its call on every maturity."""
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
