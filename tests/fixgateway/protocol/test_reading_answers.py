from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from desk.trading.book.messages import ExecutionReport, Identifier, QuoteResponse, Security, StatusReport
from fixgateway.flows.presale import read_response, read_status_report
from fixgateway.inbound.rejections import read_rejection
from fixgateway.protocol.execution_report import read_execution
from fixgateway.protocol.reading import Fields
from fixgateway.protocol.wire import BadMessage, parse
from tests.support.messages import execution, instrument, sample
from tests.support.peer import framed

SECURITY = Security("ALMUSC000076CF9", "ALID", "BBG01GHWH782", (Identifier("BBG01GHWH782", "FIGI"),))
TODAY = date(2023, 6, 1)


def fields(text):
    return Fields(parse(framed(text)).body, [])


def test_the_specs_status_report_is_read():
    assert read_status_report(fields(sample("AI"))) == StatusReport("346658", "accepted")


@pytest.mark.parametrize(
    ("code", "words"),
    {
        1: "unknown security",
        3: "exceeds limit",
        4: "too late",
        5: "unknown quote",
        6: "duplicate",
        9: "not authorized",
        11: "locked",
        12: "issuer",
        14: "exceeds threshold",
        19: "maximum notional",
        77: "code 77",
    }.items(),
)
def test_each_reason_for_a_rejection_is_put_in_words(code, words):
    report = read_status_report(fields(f"35=AI|117=Q|297=5|300={code}"))
    assert report.status == "rejected"
    assert words in report.reason.lower()


def test_the_specs_response_is_read_with_its_stray_request_id():
    assert read_response(fields(sample("AJ"))) == QuoteResponse("346658", "hit", "11243", "Abk78942", SECURITY, "sell")


def test_the_specs_execution_is_read_with_its_zero_and_without_a_transact_time():
    sampled = fields(sample("8"))
    assert read_execution(sampled, TODAY) == ExecutionReport(
        exec_id="677",
        order_id="AL58915",
        status="filled",
        par=Decimal(365000),
        trade_date=date(2023, 5, 17),
        security=SECURITY,
        order_ref="Abk78942",
        exec_type="trade",
        product="municipal",
        security_type="GO",
        maturity_date=date(2026, 5, 15),
        coupon=Decimal(3),
        coupon_type="fixed rate",
        dated_date=date(2023, 5, 25),
        settlement_date=date(2023, 5, 25),
        origination_date=date(2023, 5, 16),
        side="sell",
        order_par=Decimal(365000),
        leaves=Decimal(0),
        price_type="percent of par",
        price=Decimal("101.826"),
        yield_type="ATISSUE",
        yield_=Decimal("2.36"),
        gross=Decimal("371664.90"),
    )
    assert sampled.oddities == []


@pytest.mark.parametrize("security", ["48=037833100|22=1", "48=A|22=Y|454=2|455=F|456=S|455=037833100|456=1"])
def test_the_cusip_and_the_transact_time_are_read(security):
    report = read_execution(fields(execution(security, t60="20230517-14:00:01.5")), TODAY)
    assert (report.cusip, report.transacted_at) == ("037833100", datetime(2023, 5, 17, 14, 0, 1, 500000, UTC))


def test_a_report_without_a_trade_date_takes_the_day_on_which_it_was_sent():
    assert read_execution(fields(execution(instrument("A"), t75=None)), TODAY).trade_date == TODAY


def test_par_under_a_status_that_the_spec_lacks_is_a_fill_and_is_noted():
    partial = fields(execution(instrument("A"), t39=1, t14=5000))
    report = read_execution(partial, TODAY)
    assert (report.status, report.par) == ("filled", 5000)
    assert "OrdStatus(39)" in partial.oddities[0]


@pytest.mark.parametrize(
    ("changes", "name"),
    [({"t37": None}, "OrderID"), ({"t17": None}, "ExecID"), ({"t39": None}, "OrdStatus"), ({"t14": "-5"}, "CumQty")],
)
def test_an_execution_that_cannot_be_booked_names_the_field(changes, name):
    with pytest.raises(BadMessage, match=name):
        read_execution(fields(execution(instrument("A"), **changes)), TODAY)


def test_a_reject_gives_its_reason_and_its_field_in_words():
    rejection = read_rejection(fields("35=3|45=7|372=S|371=38|373=5|58=too big"))
    assert (rejection.number, rejection.text) == (7, "Value out of range: OrderQty(38): too big")
