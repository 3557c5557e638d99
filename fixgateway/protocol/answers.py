"""Reads what a venue answers: QuoteStatusReport(AI), QuoteResponse(AJ) and the two rejects."""

from dataclasses import dataclass

from desk.book.messages import QuoteResponse, StatusReport
from fixgateway.protocol import codes
from fixgateway.protocol.reading import Fields, as_identifier
from fixgateway.protocol.security import read_security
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


def read_rejection(fields: Fields) -> Rejection:
    reason = fields.word(373, codes.SESSION_REJECT_REASON) or fields.word(380, codes.BUSINESS_REJECT_REASON)
    tag = whole_number(fields.text(371))
    parts = dict.fromkeys(filter(None, [reason, codes.name(tag) if tag else "", fields.text(58)]))
    return Rejection(whole_number(fields.text(45)), fields.text(372), fields.text(379), ": ".join(parts) or "no reason")
