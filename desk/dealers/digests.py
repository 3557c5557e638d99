"""The stored digest by which a repeated part of a dealer's report is known."""

from desk.book.digests import IDENTIFIER
from desk.common.digests import Form, digest_of
from desk.dealers.messages import AllocationReport

_FIGURES = Form(
    "Figures",
    "allocation_ref line_ref account identifiers par price trade_date settlement_date net_money principal accrued side"
    " currency maturity_date coupon sourced objection replaces",
    sourced=IDENTIFIER,
)
_REFUSED = Form("RefusedAccount", "account line_ref reason")
_REPORT = Form(
    "AllocationReport",
    "ref action refers_to exec_id ack block shares more_to_come",
    ack=Form("AllocationAck", "ref status reason duplicate accounts", accounts=_REFUSED),
    block=_FIGURES,
    shares=_FIGURES,
)


def report_digest(report: AllocationReport) -> str:
    return digest_of(_REPORT.of(report))
