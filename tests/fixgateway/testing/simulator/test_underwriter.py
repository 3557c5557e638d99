import sys
from collections import Counter
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest
import quickfix

from desk.bonds.identifiers import is_cusip, is_figi
from desk.bonds.pricing import Bond, Call, price_from_yield
from fixgateway.protocol.wire import frame, parse
from fixgateway.testing.simulator.sales import Plan
from fixgateway.testing.simulator.state import State, load_state, save_state
from fixgateway.testing.simulator.underwriter import Underwriter

NOW = datetime(2026, 9, 3, 14, 0, tzinfo=UTC)
PLAN = Plan(NOW + timedelta(seconds=100), firm_seconds=120, award_after=20, execute_after=3, maturities=30)
EXECUTION_TIME = PLAN.award_at + timedelta(seconds=3)


def on_the_wire(kind, body):
    header = [(35, kind), (34, "7"), (49, "VENUE"), (52, "20260903-14:00:00.000"), (56, "DESK")]
    return parse(frame("FIXT.1.1", [*header, *body]))


def read(outgoing):
    return [on_the_wire(each.type, each.body) for each in outgoing]


class Desk:
    """The buyer's side of one sale."""

    def __init__(self, plan=PLAN, seed=1):
        self.underwriter = Underwriter()
        self.requests = read(self.underwriter.announce(plan, seed, NOW))
        self.deal = self.underwriter.sales[0].deal
        self.first = self.deal.maturities[0]

    def send(self, kind, text, at=NOW):
        body = [(int(tag), value) for tag, value in (field.split("=") for field in text.split("|"))]
        return read(self.underwriter.answer(on_the_wire(kind, body), at))

    def quote(self, quote_id="Q1", *, maturity=None, par=250_000, above="0", yield_=None, at=NOW):
        maturity = maturity or self.first
        bid = f"38={par}|632={yield_ or maturity.scale + Decimal(above)}"
        (report,) = self.send("S", f"131={maturity.request}|117={quote_id}|48={maturity.alid}|22=Y|54=1|{bid}", at)
        return report

    def quote_all(self, above="0"):
        for maturity in self.deal.maturities:
            self.quote(maturity.alid, maturity=maturity, above=above)

    def cancel(self, quote_id="Q1", at=NOW):
        return self.send("Z", f"131={self.first.request}|117={quote_id}|298=5", at)

    def at(self, now):
        return read(self.underwriter.advance(now))

    def outcomes(self, now=PLAN.award_at):
        return {response.get(117): response.get(694) for response in self.at(now)}


@pytest.fixture
def desk():
    return Desk()


def test_a_request_has_only_the_fields_of_the_specs_table(desk):
    (request,) = desk.requests
    table = {131, 146, 55, 48, 22, 454, 455, 456, 460, 167, 1946, 223, 864, 865, 866, 867, 537, 54, 63}
    assert {tag for tag, _ in request.body} == table | {232, 233, 234, 735, 695, 692, 1914, 1629, 1916}
    assert request.get(146) == "30"
    assert request.all(1914) == ["20260903-14:01:40.000"] * 30
    assert (request.get(1629), request.get(1916)) == ("2", "10")


def test_a_firm_time_of_odd_seconds_is_given_in_seconds():
    (request,) = Desk(replace(PLAN, firm_seconds=90)).requests
    assert (request.get(1629), request.get(1916)) == ("90", "0")


def test_a_sale_can_come_as_one_request_for_each_maturity():
    desk = Desk(replace(PLAN, request_each=True))
    assert [request.get(146) for request in desk.requests] == ["1"] * 30
    assert len({request.get(131) for request in desk.requests}) == 30
    assert desk.quote(maturity=desk.deal.maturities[5]).get(297) == "0"


def test_made_up_deals_are_believable_and_varied():
    deals = [Desk(replace(PLAN, maturities=None), seed).deal for seed in range(60)]
    for deal in deals:
        assert 10 <= len(deal.maturities) <= 30
        assert deal.settlement < deal.first_coupon < deal.maturities[0].due
        assert [each.scale for each in deal.maturities] == sorted(each.scale for each in deal.maturities)
        assert not deal.bank_qualified or sum(each.par for each in deal.maturities) <= 10_000_000
        for maturity in deal.maturities:
            assert is_cusip(maturity.cusip)
            assert is_figi(maturity.figi)
            assert maturity.par % 5000 == 0
            assert 95 < deal.price(maturity, maturity.scale) < 120
    assert {deal.bank_qualified for deal in deals} == {deal.amt for deal in deals} == {True, False}
    assert {bool(deal.maturities[-1].sinking_dates) for deal in deals} == {True, False}


def test_the_same_seed_gives_the_same_deal_but_a_later_run_reuses_no_identifier(desk):
    later = Underwriter()
    later.announce(PLAN, 1, NOW + timedelta(seconds=1))
    deal = later.sales[0].deal
    assert (deal.issuer, deal.maturities[-1].scale) == (desk.deal.issuer, desk.deal.maturities[-1].scale)
    assert deal.requests != desk.deal.requests
    assert not {each.alid for each in deal.maturities} & {each.alid for each in desk.deal.maturities}


def test_a_good_quote_is_acknowledged(desk):
    assert desk.quote().body == [(131, desk.first.request), (117, "Q1"), (297, "0")]


@pytest.mark.parametrize(
    ("quote", "reason", "text"),
    [
        ({"at": PLAN.due_in}, "4", ""),
        ({"par": 20_000_000}, "14", ""),
        ({"par": 25_005_000}, "19", ""),
        ({"par": 1234}, "99", "OrderQty(38)"),
        ({"par": "5e3"}, "99", "OrderQty(38)"),
        ({"yield_": "NaN"}, "99", "BidYield(632)"),
        ({"yield_": "236"}, "99", "BidYield(632)"),
    ],
)
def test_a_bad_quote_is_rejected_with_its_reason_and_never_hit(desk, quote, reason, text):
    report = desk.quote(**quote)
    assert (report.get(297), report.get(300)) == ("5", reason)
    assert report.get(58).startswith(text)
    assert desk.outcomes() == {}


def test_a_quote_on_an_unknown_security_or_request_is_rejected(desk):
    assert desk.quote(maturity=replace(desk.first, alid="NOSUCH")).get(300) == "1"
    assert desk.quote(maturity=replace(desk.first, request="NOSUCH")).get(300) == "1"


def test_a_second_copy_is_a_duplicate_even_after_due_in_and_the_first_stands(desk):
    desk.quote()
    assert desk.quote(at=PLAN.due_in).get(300) == "6"
    assert desk.outcomes() == {"Q1": "1"}


def test_a_second_copy_of_a_rejected_quote_is_not_called_a_duplicate(desk):
    assert [desk.quote(par=30_000_000).get(300) for _ in range(2)] == ["19", "19"]


def test_a_cancel_before_due_in_is_honoured_in_silence(desk):
    desk.quote()
    assert desk.cancel() == []
    assert desk.outcomes() == {}


def test_a_cancel_from_due_in_on_is_refused_and_the_quote_stays_firm(desk):
    desk.quote()
    assert [report.get(300) for report in desk.cancel(at=PLAN.due_in)] == ["11"]
    assert desk.outcomes() == {"Q1": "1"}


def test_a_cancel_of_an_unknown_or_cancelled_quote_is_told_so(desk):
    desk.quote()
    desk.cancel()
    assert [report.get(300) for report in desk.cancel("Q2") + desk.cancel(at=PLAN.due_in)] == ["5", "5"]


def test_cancel_all_reaches_the_request_named(desk):
    desk.quote("Q1")
    desk.quote("Q2")
    assert desk.send("Z", "131=OTHER|298=4") == []
    assert len(desk.send("Z", "298=4", at=PLAN.due_in)) == 2
    assert desk.send("Z", f"131={desk.first.request}|298=4") == []
    assert desk.outcomes() == {}


def test_a_pass_needs_no_answer_and_the_maturity_can_still_be_quoted(desk):
    assert desk.send("AG", f"131={desk.first.request}|658=10|146=1|48={desk.first.alid}") == []
    assert desk.quote().get(297) == "0"


@pytest.mark.parametrize(("kind", "reason"), [("D", "3"), ("S", "5")])
def test_a_message_that_cannot_be_answered_gets_a_business_reject(desk, kind, reason):
    (reject,) = desk.send(kind, "48=X")
    assert (reject.type, reject.get(45), reject.get(372), reject.get(380)) == ("j", "7", kind, reason)


@pytest.mark.parametrize(("above", "outcomes"), [("-0.2", {"1"}), ("0", {"1"}), ("0.05", {"1", "4"}), ("0.101", {"6"})])
def test_the_yield_bid_decides_between_hit_cover_and_pass(desk, above, outcomes):
    desk.quote_all(above)
    assert desk.at(PLAN.award_at - timedelta(seconds=1)) == []
    assert set(desk.outcomes().values()) == outcomes


def test_the_lower_yield_gets_the_last_bonds(desk):
    desk.quote("Q1", par=desk.first.par)
    desk.quote("Q2", par=desk.first.par, above="-0.01")
    assert desk.outcomes() == {"Q1": "4", "Q2": "1"}


def test_a_lost_deal_ends_every_quote():
    desk = Desk(replace(PLAN, wins=False))
    desk.quote()
    assert desk.outcomes() == {"Q1": "7"}
    assert desk.at(EXECUTION_TIME) == []


def test_nothing_is_hit_once_the_firm_time_is_over(desk):
    desk.quote()
    assert desk.outcomes(PLAN.firm_until) == {"Q1": "8"}


def test_each_hit_is_executed_once_at_a_true_price_and_within_the_variance(desk):
    desk.quote_all()
    hits = {hit.get(11): hit.get(48) for hit in desk.at(PLAN.award_at)}
    reports = desk.at(EXECUTION_TIME)
    assert desk.at(PLAN.firm_until) == []
    assert len({report.get(17) for report in reports}) == 30
    for report, maturity in zip(reports, desk.deal.maturities, strict=True):
        assert hits[report.get(11)] == report.get(455) == maturity.alid
        assert is_cusip(report.get(48))
        calls = [Call(maturity.par_call, Decimal(100))] if maturity.par_call else []
        bond = Bond(date.fromisoformat(report.get(541)), Decimal(report.get(223)), calls=calls)
        price = price_from_yield(bond, date.fromisoformat(report.get(64)), maturity.scale).price
        par = int(report.get(14))
        assert [Decimal(report.get(tag)) for tag in (236, 44, 381)] == [maturity.scale, price, par * price / 100]
        assert par % 5000 == 0
        assert abs(par - 250_000) <= 2500 * desk.deal.variance
    assert 15 < Counter(report.get(14) for report in reports)["250000"] < 30


def test_an_execution_has_every_field_of_the_specs_table(desk):
    desk.quote()
    desk.at(PLAN.award_at)
    (report,) = desk.at(EXECUTION_TIME)
    table = {37, 11, 229, 17, 150, 39, 64, 55, 48, 22, 454, 455, 456, 460, 167, 541, 223, 1946, 873, 54, 38, 14, 151}
    assert {tag for tag, _ in report.body} == table | {423, 44, 75, 60, 235, 236, 381}


def test_a_stray_execution_names_nothing_that_the_desk_has_seen():
    desk = Desk(replace(PLAN, stray_execution=True))
    assert desk.at(PLAN.award_at) == []
    (report,) = desk.at(EXECUTION_TIME)
    assert not {report.get(48), *report.all(455)} & {value for _, value in desk.requests[0].body}


def test_a_sale_is_forgotten_some_time_after_it_closes(desk):
    desk.at(PLAN.firm_until + timedelta(minutes=14))
    assert desk.quote(at=PLAN.firm_until).get(300) == "4"
    desk.at(PLAN.firm_until + timedelta(minutes=15))
    assert desk.underwriter.sales == []


def test_a_hit_from_before_a_restart_is_executed_after_it(desk, tmp_path):
    desk.quote()
    (hit,) = desk.at(PLAN.award_at)
    save_state(tmp_path, State(desk.underwriter))
    desk.underwriter = load_state(tmp_path).underwriter
    assert [report.get(11) for report in desk.at(EXECUTION_TIME)] == [hit.get(11)]


def test_a_damaged_state_file_means_a_fresh_start(tmp_path):
    (tmp_path / "simulator.json").write_bytes(b'{"underwriter": \xff')
    assert load_state(tmp_path) == State()


def test_every_message_passes_the_stock_quickfix_dictionary():
    folder = Path(sys.prefix, "share", "quickfix")
    transport, application = (quickfix.DataDictionary(str(folder / name)) for name in ("FIXT11.xml", "FIX50SP2.xml"))
    desks = (Desk(replace(PLAN, maturities=20), seed) for seed in range(50))
    desk = next(desk for desk in desks if desk.deal.maturities[-1].sinking_dates)
    answers = [desk.quote(), desk.quote("Q2", par=1), *desk.send("D", "48=X")]
    messages = [*desk.requests, *answers, *desk.at(PLAN.award_at), *desk.at(EXECUTION_TIME)]
    for message in messages:
        parsed = quickfix.Message(message.raw.decode(), transport, application, True)
        quickfix.DataDictionary.validate(parsed, transport, application)
    assert [message.type for message in messages] == ["R", "AI", "AI", "j", "AJ", "8"]
