"""The stored digest by which a repeated part of a dealer's report is known."""

from desk.common.digests import Form, digest_of
from desk.posttrade.dealers.messages import AllocationReport
from desk.posttrade.dealers.terms import compared
from desk.trading.book.digests import IDENTIFIER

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


def report_digests(report: AllocationReport) -> tuple[str, str]:
    """The digest to store, and the digest that an earlier release would have stored."""
    figures_only = digest_of(_REPORT.of(report))
    terms = [compared(figures.terms) for figures in (report.block, *report.shares)]
    return digest_of((figures_only, terms, report.is_last, report.total)), figures_only
