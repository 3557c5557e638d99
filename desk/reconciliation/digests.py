"""The stored digest by which a repeated trade report is known."""

from desk.common.digests import Form, digest_of
from desk.reconciliation.messages import TradeReport

_TRADE = Form("Trade", "exec_id order_id security par price trade_date settlement_date gross net")


def report_digest(report: TradeReport) -> str:
    return digest_of((report.report_id, report.action, report.refers_to, _TRADE.of(report.trade)))
