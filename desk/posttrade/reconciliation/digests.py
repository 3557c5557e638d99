"""The stored digest by which a repeated trade report is known."""

from desk.common.digests import Form, digest_of
from desk.posttrade.dealers.terms import compared
from desk.posttrade.reconciliation.messages import TradeReport

_TRADE = Form("Trade", "exec_id order_id security par price trade_date settlement_date gross net")


def report_digests(report: TradeReport) -> tuple[str, str]:
    """The digest to store, and the digest that an earlier release would have stored."""
    trade = report.trade
    figures_only = digest_of((report.report_id, report.action, report.refers_to, _TRADE.of(trade)))
    return digest_of((figures_only, trade.trade_id, trade.former_ids, compared(trade.terms))), figures_only
