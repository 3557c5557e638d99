"""Desks hold these digests in their databases. A value that changes makes an old message look new."""

from dataclasses import make_dataclass

from desk.common.digests import Form, digest_of
from desk.posttrade.dealers import digests as dealers
from desk.posttrade.reconciliation import digests as reconciliation
from desk.trading.book.digests import batch_digest, version_digest
from desk.trading.book.quoting.checking import Line
from desk.trading.orders.actions.reports import _digest as order_report_digest
from desk.trading.orders.dialects import DIALECTS
from fixgateway.flows import allocation, orders, trade_capture
from fixgateway.protocol import quote_request
from fixgateway.protocol.reading import Fields


def fields(text):
    return Fields([(int(tag), value) for tag, value in (field.split("=", 1) for field in text.split("|"))], [])


def test_a_requests_terms_keep_their_digests():
    request = fields(
        "131=Q1|146=2|55=X|48=AL1|22=Y|454=1|455=64966QCJ7|456=1|460=11|167=GO|223=3.00|864=1|865=2|866=20330515|867=100"
        "|1914=20230517-15:00:00.250|1629=15|1916=10|64=20230525|232=3|233=TRDVAR|234=10%|233=BANKQUAL|234=Y"
        '|233=NOTE|234=it\'s "é"|55=Y|48=AL2|1914=20230517-15:00:00|1629=60'
    )
    maturities = quote_request.read_request(request).maturities
    assert list(map(version_digest, maturities)) == ["a54ffce7a9e36361", "37a07b2ab5134ab1"]


def test_a_batch_of_quotes_keeps_its_digest():
    line = Line("AL1", "5000", "3.1", confirms=("price",), accounts="A 60, B 40")
    assert batch_digest(7, [line]) == "196d9d7e8692c3bb32015d6701378326ddeae2d7dcfa36e0912be0bbf9cd1086"


def test_an_allocation_report_keeps_its_digest():
    report = fields(
        "755=R1|70=A1|71=0|87=2|88=7|58=Dealer's no|54=1|55=[N/A]|48=64966QCJ7|22=1|454=1|455=AL1|456=Y|223=3.00"
        "|53=365000|6=101.826|15=USD|75=20230517|64=20230525|381=371664.90|159=0|118=371664.90|893=N|78=2"
        "|79=A|80=200000|467=L1|154=203652.00|742=0|776=0|79=B|80=165000|153=101.826"
    )
    digests = dealers.report_digests(allocation.read_allocation_report(report))
    assert digests == (
        "f0550e19de2f3a8a841129c18cad0b90f4855b9087e54f64d51e7964a7571beb",
        "cdc892ab9990191effc92a18a029018990b2a37129ea6b1743cf3689ec3af6ec",
    )


def test_a_trade_report_keeps_its_digest():
    report = fields(
        "571=R2|1003=T1|487=2|572=R1|17=E1|48=64966QCJ7|22=1|32=365000|31=101.826|15=USD|75=20230517|64=20230525"
        "|552=1|54=2|37=O1|118=371664.90"
    )
    digests = reconciliation.report_digests(trade_capture.read_report(report))
    assert digests == (
        "6be6c9693b23214656f89218c2fda8655b2d24c4e23b7f72f6a9f40ea401af8d",
        "fb4508f57f9da98de02dbe588a66d5c2c13e1b6e419d8086acef55658300e4e0",
    )


def test_an_orders_report_a_ticket_and_a_set_of_accounts_keep_their_digests():
    report = orders.read_order_report(fields("150=F|17=E1|39=1|11=O1|14=1.50|32=0.50|31=101.250"), DIALECTS["alo"])
    assert order_report_digest(report) == "622c2f7c3c0b91fe319e97e69a74e7cd"
    ticket = ("alo", [("quantity", "1.5"), ("symbol", "X")])
    assert digest_of(ticket) == "3ef4e6756dd8a0918229f8f7c307896e552c65c9c78b215b953180ccd774266c"
    assert digest_of([3, 12], 32) == "4d805ac8eb68b4ef9e51f39fc2e478ea"


def test_a_form_outlives_a_renamed_class_a_renamed_field_and_a_new_one():
    before, after = make_dataclass("Before", ["par"]), make_dataclass("After", ["added", "face"])
    stored = digest_of(Form("Trade", "par").of(before(5)))
    assert [digest_of(Form("Trade", "par=face").of(after(1, face))) == stored for face in (5, 6)] == [True, False]
