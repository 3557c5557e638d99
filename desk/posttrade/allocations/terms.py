"""The terms that an allocation was released on. It keeps a copy, since they can change afterwards."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from desk.trading.book.messages import Security
from desk.trading.book.models import Execution

# Where bonds are delivered. An account and a line both have these fields.
CUSTODY = {
    "custodian": "custodian",
    "dtc_participant": "DTC participant",
    "custody_account": "custody account",
    "settlement_note": "settlement note",
}


@dataclass(frozen=True)
class Terms:
    # The QuoteID, or empty.
    quote: str
    security: Security | None
    maturity_date: date | None
    coupon: Decimal | None


def terms_of(execution: Execution) -> Terms:
    """The current terms. The execution report wins over the request and over typed terms."""
    report, quote = execution.report, execution.quote
    if not quote:
        return Terms("", report.security, report.maturity_date, report.coupon)
    return Terms(
        quote=quote.ref,
        security=report.security or quote.maturity.terms.security,
        maturity_date=report.maturity_date or quote.maturity.matures_on,
        coupon=quote.maturity.terms.coupon if report.coupon is None else report.coupon,
    )
