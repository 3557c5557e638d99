"""What the underwriter knows: its deals, their timetables, and the quotes on them."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from desk.bonds.daycount import days_30_360
from desk.bonds.pricing import Bond, Call, price_from_yield

DENOMINATION = 5000
PAR_PRICE = Decimal(100)


def trade_date(when: datetime) -> date:
    return when.astimezone(ZoneInfo("America/New_York")).date()


@dataclass(frozen=True)
class Maturity:
    request: str
    alid: str
    figi: str
    cusip: str
    due: date
    coupon: Decimal
    par: int
    scale: Decimal  # the yield at which the underwriter means to sell
    par_call: date | None
    sinking_dates: tuple[date, ...]
    par_tender: date | None = None


@dataclass(frozen=True)
class Deal:
    issuer: str
    state: str
    security_type: str
    bank_qualified: bool
    amt: bool
    variance: int  # percent
    settlement: date
    first_coupon: date
    maturities: tuple[Maturity, ...]
    dated_days_before: int = 0

    @property
    def dated(self) -> date:
        return self.settlement - timedelta(days=self.dated_days_before)

    @property
    def accrued_days(self) -> int:
        return days_30_360(self.dated, self.settlement)

    @property
    def requests(self) -> list[str]:
        return list(dict.fromkeys(maturity.request for maturity in self.maturities))

    def price(self, maturity: Maturity, yield_: Decimal) -> Decimal:
        calls = (Call(maturity.par_call, PAR_PRICE),) if maturity.par_call else ()
        tender = Call(maturity.par_tender, PAR_PRICE) if maturity.par_tender else None
        bond = Bond(maturity.due, maturity.coupon, self.dated, self.first_coupon, calls, tender=tender)
        return price_from_yield(bond, self.settlement, yield_).price

    def price_of(self, order: "HitQuote") -> Decimal:
        return self.price(order.maturity, order.yield_) + order.price_error

    def leeway(self, par: int) -> int:
        """How far an order may be resized: the variance, in whole denominations."""
        return par * self.variance // 100 // DENOMINATION * DENOMINATION


@dataclass(frozen=True)
class Plan:
    """A sale's timetable and shape, settled before its deal is made up."""

    due_in: datetime
    firm_seconds: int
    award_after: float  # seconds from due-in
    execute_after: float = 3  # seconds from the award
    wins: bool = True
    maturities: int | None = None
    request_each: bool = False
    # One long bond with a mandatory tender, in place of serial maturities.
    tender: bool = False
    stray_execution: bool = False
    # One fill is resized and one has a wrong price, and no other errs.
    staged: bool = False

    @property
    def firm_until(self) -> datetime:
        return self.due_in + timedelta(seconds=self.firm_seconds)

    @property
    def award_at(self) -> datetime:
        return self.due_in + timedelta(seconds=self.award_after)


@dataclass
class Quote:
    id: str
    alid: str
    par: int
    yield_: Decimal
    cancelled: bool = False


@dataclass(frozen=True)
class HitQuote:
    """A quote that was hit, at its final par."""

    id: str
    maturity: Maturity
    par: int
    yield_: Decimal
    price_error: Decimal = Decimal(0)
    broken_after: float | None = None  # seconds from its execution


@dataclass
class Sale:
    id: str
    seed: str
    plan: Plan
    deal: Deal
    quotes: dict[str, Quote] = field(default_factory=dict)
    awarded_at: datetime | None = None
    unexecuted: list[HitQuote] = field(default_factory=list)

    def maturity(self, security_id: str) -> Maturity | None:
        return next((each for each in self.deal.maturities if security_id in (each.alid, each.figi)), None)

    def live_quotes(self, maturity: Maturity) -> list[Quote]:
        return [quote for quote in self.quotes.values() if quote.alid == maturity.alid and not quote.cancelled]
