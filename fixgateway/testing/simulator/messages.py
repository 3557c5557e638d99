"""The underwriter's messages, with the fields of the spec's tables in their order."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import Enum

from desk.bonds.pricing import principal
from fixgateway.protocol.wire import Field, Message, timestamp
from fixgateway.testing.simulator.award import Outcome
from fixgateway.testing.simulator.sales import PAR_PRICE, Deal, HitQuote, Maturity, Sale, trade_date

_SELL = (54, "2")
_MUNICIPAL = (460, "11")
_FIXED_RATE = (1946, "1")
_CALL, _TENDER, _SINKING_FUND_CALL = "2", "3", "4"
_SECONDS, _MINUTES = "0", "10"


@dataclass(frozen=True)
class Outgoing:
    type: str
    body: list[Field]
    possible_resend: bool = False


class Refusal(Enum):
    """QuoteRejectReason(300)."""

    UNKNOWN_SECURITY = "1"
    TOO_LATE = "4"
    UNKNOWN_QUOTE = "5"
    DUPLICATE = "6"
    LOCKED = "11"
    MORE_THAN_OFFERED = "14"
    OVER_NOTIONAL_LIMIT = "19"
    BAD_VALUE = "99"


class BusinessRefusal(Enum):
    """BusinessRejectReason(380)."""

    UNSUPPORTED_TYPE = "3"
    FIELD_MISSING = "5"


def quote_request(sale: Sale, request: str) -> Outgoing:
    maturities = [maturity for maturity in sale.deal.maturities if maturity.request == request]
    group = [field for maturity in maturities for field in _requested(sale, maturity)]
    return Outgoing("R", [(131, request), (146, str(len(maturities))), *group])


def status_report(request: str, quote_id: str, refusal: Refusal | None = None, text: str = "") -> Outgoing:
    status = [(297, "5"), (300, refusal.value)] if refusal else [(297, "0")]
    return Outgoing("AI", present([(131, request), (117, quote_id), *status, (58, text)]))


def quote_response(response_id: str, quote_id: str, outcome: Outcome, order_id: str, maturity: Maturity) -> Outgoing:
    answer = [(693, response_id), (694, outcome.value), (117, quote_id), (11, order_id)]
    return Outgoing("AJ", [*answer, *_instrument(maturity), _SELL])


def execution_report(exec_id: str, deal: Deal, order: HitQuote, now: datetime) -> Outgoing:
    maturity, price, today = order.maturity, deal.price_of(order), day(trade_date(now))
    report = [(37, f"AL{order.id}"), (11, order.id), (229, today), (17, exec_id), (150, "F"), (39, "2")]
    identity = [(55, maturity.figi), (48, maturity.cusip), (22, "1")]
    other_identities = [(454, "2"), (455, maturity.alid), (456, "Y"), (455, maturity.figi), (456, "S")]
    terms = [_MUNICIPAL, (167, deal.security_type), (541, day(maturity.due)), (223, f"{maturity.coupon:f}")]
    terms += [_FIXED_RATE, (873, day(deal.dated))]
    fill = [_SELL, (38, str(order.par)), (14, str(order.par)), (151, "0"), (423, "1"), (44, f"{price:f}")]
    fill += [(75, today), (60, timestamp(now)), (235, "ATISSUE"), (236, f"{order.yield_:f}")]
    fill += [(381, f"{principal(order.par, price):f}")]
    return Outgoing("8", [*report, (64, day(deal.settlement)), *identity, *other_identities, *terms, *fill])


def business_reject(message: Message, refusal: BusinessRefusal, text: str) -> Outgoing:
    return Outgoing("j", [(45, str(message.number)), (372, message.type), (380, refusal.value), (58, text)])


def _requested(sale: Sale, maturity: Maturity) -> list[Field]:
    deal, plan = sale.deal, sale.plan
    terms = [_MUNICIPAL, (167, deal.security_type), _FIXED_RATE, (223, f"{maturity.coupon:f}"), *_events(maturity)]
    tradeable_when_issued = [(537, "1"), _SELL, (63, "7")]
    stipulations = [(232, "3"), (233, "BANKQUAL"), (234, "YES" if deal.bank_qualified else "NO")]
    stipulations += [(233, "AMT"), (234, "YES" if deal.amt else "NO"), (233, "TRDVAR"), (234, str(deal.variance))]
    all_or_none_by_yield = [(735, "1"), (695, "A"), (692, "10")]
    minutes, odd_seconds = divmod(plan.firm_seconds, 60)
    duration, unit = (plan.firm_seconds, _SECONDS) if odd_seconds else (minutes, _MINUTES)
    timers = [(1914, timestamp(plan.due_in)), (1629, str(duration)), (1916, unit)]
    return [*_instrument(maturity), *terms, *tradeable_when_issued, *stipulations, *all_or_none_by_yield, *timers]


def _instrument(maturity: Maturity) -> list[Field]:
    return [(55, maturity.figi), (48, maturity.alid), (22, "Y"), (454, "1"), (455, maturity.figi), (456, "S")]


def _events(maturity: Maturity) -> list[Field]:
    events = [(_CALL, maturity.par_call)] if maturity.par_call else []
    events += [(_TENDER, maturity.par_tender)] if maturity.par_tender else []
    events += [(_SINKING_FUND_CALL, when) for when in maturity.sinking_dates]
    fields = [field for kind, when in events for field in ((865, kind), (866, day(when)), (867, str(PAR_PRICE)))]
    return [(864, str(len(events))), *fields] if events else []


def day(when: date) -> str:
    return when.strftime("%Y%m%d")


def present(fields: list[Field]) -> list[Field]:
    return [field for field in fields if field[1]]
