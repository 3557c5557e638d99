import re
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from desk.trading.book.messages import Identifier, QuoteRequest, Redemption, RequestedMaturity, Security
from fixgateway.protocol.quote_request import read_request
from fixgateway.protocol.reading import Fields
from fixgateway.protocol.wire import BadMessage, parse
from tests.support.messages import entry, request, sample
from tests.support.peer import framed

DUE_IN = datetime(2023, 5, 12, 6, tzinfo=UTC)


def read(text):
    oddities = []
    return read_request(Fields(parse(framed(text)).body, oddities)), oddities


def read_one(**terms):
    message, oddities = read(request("Q", entry("A", DUE_IN, **terms)))
    return message.maturities[0], oddities


def test_the_specs_sample_is_read_without_complaint():
    security = Security("ALMUSC000076CF9", "ALID", "BBG01GHWH782", (Identifier("BBG01GHWH782", "FIGI"),))
    maturity = RequestedMaturity(
        security=security,
        due_in=DUE_IN,
        firm_until=DUE_IN + timedelta(hours=1),
        product="municipal",
        security_type="GO",
        coupon_type="fixed rate",
        coupon=Decimal(3),
        quote_type="restricted tradeable",
        side="sell",
        settlement_type="when and if issued",
        bank_qualified=True,
        qualifiers=("all or none",),
        price_type="yield",
    )
    assert read(sample("R")) == (QuoteRequest("VqwBN9", (maturity,)), [])


def test_the_fields_that_the_sample_lacks_are_read_too():
    events = "864=4|865=1|866=20280101|867=100|865=2|866=20300601|867=101.5|865=3|865=4|866=20320601"
    stipulations = "232=3|233=AMT|234=YES|233=BANKQUAL|234=NO|233=TRDVAR|234=7.5"
    maturity, oddities = read_one(groups=f"{events}|{stipulations}", t64="20230525", t537=1)
    assert maturity.redemptions == (
        Redemption("put", date(2028, 1, 1), Decimal(100)),
        Redemption("call", date(2030, 6, 1), Decimal("101.5")),
        Redemption("tender"),
        Redemption("sinking fund", date(2032, 6, 1)),
    )
    assert (maturity.amt, maturity.bank_qualified, maturity.variance) == (True, False, Decimal("7.5"))
    assert (maturity.settlement_date, maturity.quote_type, oddities) == (date(2023, 5, 25), "tradeable", [])


def test_only_the_fields_that_the_venue_requires_are_needed():
    message, oddities = read("35=R|131=Q|146=1|48=A|1914=20230512-06:00:00|1629=60|1916=0")
    assert message.maturities == (RequestedMaturity(Security("A"), DUE_IN, DUE_IN + timedelta(minutes=1)),)
    assert oddities == []


@pytest.mark.parametrize("name", ["TRDVAR", "TRADVAR"])
@pytest.mark.parametrize("value", ["10", "10%"])
def test_the_variance_is_read_under_both_names_with_or_without_a_percent_sign(name, value):
    assert read_one(groups=f"232=1|233={name}|234={value}")[0].variance == 10


@pytest.mark.parametrize(
    ("unit", "length"),
    [
        (None, timedelta(seconds=5000)),
        (0, timedelta(seconds=5000)),
        (1, timedelta(seconds=500)),
        (2, timedelta(seconds=50)),
        (3, timedelta(seconds=5)),
        (4, timedelta(milliseconds=5)),
        (5, timedelta(microseconds=5)),
        (10, timedelta(minutes=5000)),
        (11, timedelta(hours=5000)),
    ],
)
def test_every_unit_of_fixed_length_is_converted_and_none_means_seconds(unit, length):
    maturity, oddities = read_one(t1629=5000, t1916=unit)
    assert (maturity.firm_until - DUE_IN, oddities) == (length, [])


@pytest.mark.parametrize(("unit", "days"), [(12, 2), (13, 14)])
def test_days_and_weeks_are_converted(unit, days):
    assert read_one(t1629=2, t1916=unit)[0].firm_until == DUE_IN + timedelta(days=days)


@pytest.mark.parametrize(
    ("terms", "days"),
    [({"t1629": None}, 7), ({"t1629": "soon"}, 7), ({"t1916": 77}, 7), ({"t1629": 1, "t1916": 14}, 31)],
)
def test_a_firm_time_that_is_not_known_exactly_is_taken_as_long_and_noted(terms, days):
    maturity, oddities = read_one(**terms)
    assert maturity.firm_until == DUE_IN + timedelta(days=days)
    assert "ExposureDuration" in oddities[-1]


def test_unknown_codes_and_stipulations_are_kept():
    maturity, _ = read_one(groups="232=1|233=INSURED|234=Y|735=1|695=Z", t167="NEW", t460=99, t537=9)
    assert (maturity.security_type, maturity.product, maturity.quote_type) == ("NEW", "code 99", "code 9")
    assert (maturity.other_stipulations, maturity.qualifiers) == ((("INSURED", "Y"),), ("code Z",))


def test_an_unknown_tag_that_opens_the_group_does_not_decide_where_entries_begin():
    first = entry("A", DUE_IN).replace("|223=", "|5001=x|223=")
    plain, _ = read(request("Q", entry("A", DUE_IN), entry("B", DUE_IN)))
    message, oddities = read(request("Q", f"5001=x|{first}", entry("B", DUE_IN)))
    assert (message.maturities, oddities) == (tuple(replace(one, unread=("tag 5001",)) for one in plain.maturities), [])


def test_a_field_that_is_not_read_is_named_wherever_it_stands():
    text = request("Q", entry("A", t228="0.5", t60="20230512-05:00:00"), entry("B", t228="0.5"))
    message, _ = read(text.replace("|146=", "|15=EUR|146=") + "|58=Subject to an extraordinary call")
    assert message.maturities[0].unread == ("Currency(15)", "Text(58)", "Factor(228)")
    maturity, _ = read_one(**{f"t{tag}": "x" for tag in range(5001, 5026)})
    assert maturity.unread[-2:] == ("tag 5020", "5 more")


def test_a_symbol_may_be_given_for_some_entries_only():
    bare = [entry(name, DUE_IN).removeprefix("55=TOWN GO|") for name in "AC"]
    message, _ = read(request("Q", bare[0], entry("B", DUE_IN), bare[1]))
    assert [maturity.security.symbol for maturity in message.maturities] == ["", "TOWN GO", ""]


def test_an_unreadable_optional_value_is_left_out_and_named():
    maturity, oddities = read_one(t223="abc")
    assert maturity.coupon is None
    assert oddities == ["CouponRate(223) of maturity 1, “abc”, is not a number, and was left out"]


@pytest.mark.parametrize(
    ("text", "error"),
    [
        (f"35=R|146=1|{entry('A')}", "QuoteReqID(131) is missing"),
        ("35=R|131=Q|146=0", "NoRelatedSym(146)"),
        (f"35=R|131=Q|146=2|{entry('A')}", "NoRelatedSym(146) is “2”"),
        (request("Q", entry("A"), entry("B", t1914=None)), "ResponseTime(1914) of maturity 2 is missing"),
        (request("Q", entry("A", t1914="20231345-06:00:00")), "ResponseTime(1914) of maturity 1, “20231345-06:00:00”"),
        (request("Q", entry("A") + "|223=4"), "CouponRate(223) of maturity 1 comes twice"),
    ],
    ids=["no id", "no entries", "wrong count", "no due-in", "bad due-in", "two coupons"],
)
def test_a_request_that_cannot_be_read_names_the_field(text, error):
    with pytest.raises(BadMessage, match=re.escape(error)):
        read(text)
