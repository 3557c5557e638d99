"""Reads what a venue answers: QuoteStatusReport(AI), QuoteResponse(AJ), ExecutionReport(8) and the two rejects."""

from dataclasses import dataclass
from datetime import date

from desk.book.messages import ExecutionReport, Identifier, QuoteResponse, Security, StatusReport
from desk.common.words import quoted
from fixgateway.protocol import codes
from fixgateway.protocol.reading import Fields, as_date, as_identifier, as_number, as_quantity, as_time
from fixgateway.protocol.security import read_security, security_type
from fixgateway.protocol.wire import whole_number


@dataclass(frozen=True)
class Rejection:
    """A Reject(3) or BusinessMessageReject(j). Any of the three references may be absent."""

    number: int | None
    message_type: str
    business_id: str
    text: str


def read_status_report(fields: Fields) -> StatusReport:
    return StatusReport(
        quote_id=fields.required(117, as_identifier),
        status=fields.required(297, codes.QUOTE_STATUS.word),
        reason=fields.word(300, codes.QUOTE_REJECT_REASON),
        text=fields.text(58),
    )


def read_response(fields: Fields) -> QuoteResponse:
    return QuoteResponse(
        quote_id=fields.required(117, as_identifier),
        outcome=fields.required(694, codes.RESPONSE.word),
        response_id=fields.text(693),
        order_ref=fields.optional(11, as_identifier) or "",
        security=read_security(fields),
        side=fields.word(54, codes.SIDE),
        text=fields.text(58),
    )


def read_execution(fields: Fields, sent_on: date) -> ExecutionReport:
    """`sent_on` stands in for a missing trade date, which is part of an execution's key."""
    status = fields.required(39, codes.ORDER_STATUS.word)
    no_fill = fields.text(39) in codes.ORDER_STATUS and status != "filled"
    par = (fields.optional(14, as_quantity) if no_fill else fields.required(14, as_quantity)) or as_quantity("0")
    if fields.text(39) not in codes.ORDER_STATUS:
        fields.odd(39, f"{quoted(fields.text(39))} is not in the spec; {'its par is' if par else 'nothing is'} booked")
        status = "filled" if par else status
    if fields.text(150) and fields.text(150) not in codes.EXEC_TYPE and not no_fill:
        fields.odd(150, f"{quoted(fields.text(150))} is not in the spec; {codes.name(39)} was followed")
    if fields.text(423) and fields.text(423) not in codes.PRICE_TYPE:
        fields.odd(423, f"{quoted(fields.text(423))} is not in the spec; the price was read as a percentage of par")
    security = read_security(fields)
    return ExecutionReport(
        exec_id=fields.required(17, as_identifier),
        order_id=fields.required(37, as_identifier),
        status=status,
        par=par,
        trade_date=fields.optional(75, as_date) or sent_on,
        security=security,
        order_ref=fields.optional(11, as_identifier) or "",
        exec_type=fields.word(150, codes.EXEC_TYPE),
        cusip=_cusip(security),
        product=fields.word(460, codes.PRODUCT),
        security_type=security_type(fields),
        maturity_date=fields.optional(541, as_date),
        coupon=fields.optional(223, as_quantity),
        coupon_type=fields.word(1946, codes.COUPON_TYPE),
        dated_date=fields.optional(873, as_date),
        settlement_date=fields.optional(64, as_date),
        origination_date=fields.optional(229, as_date),
        side=fields.word(54, codes.SIDE),
        order_par=fields.optional(38, as_quantity),
        leaves=fields.optional(151, as_quantity),
        price_type=fields.word(423, codes.PRICE_TYPE),
        price=fields.optional(44, as_quantity),
        yield_type=fields.text(235),
        yield_=fields.optional(236, as_number),
        gross=fields.optional(381, as_number),
        transacted_at=fields.optional(60, as_time),
        text=fields.text(58),
    )


def read_rejection(fields: Fields) -> Rejection:
    reason = fields.word(373, codes.SESSION_REJECT_REASON) or fields.word(380, codes.BUSINESS_REJECT_REASON)
    tag = whole_number(fields.text(371))
    parts = dict.fromkeys(filter(None, [reason, codes.name(tag) if tag else "", fields.text(58)]))
    return Rejection(whole_number(fields.text(45)), fields.text(372), fields.text(379), ": ".join(parts) or "no reason")


def _cusip(security: Security | None) -> str:
    named = [Identifier(security.id, security.source), *security.alternates] if security else []
    return next((identifier.value for identifier in named if identifier.source == "CUSIP"), "")
