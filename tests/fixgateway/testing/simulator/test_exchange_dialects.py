"""What each dialect takes, refuses and says, by its spec."""

import pytest

from tests.fixgateway.testing.simulator.counter import TRADER, Counter, told

ORDER = "11=A|55=AUR/USD|54=1|60=20260302-15:00:00|40=1|38=0.1"


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ("11=FIFTEEN-LETTERS", "99"),
        ("55=NINECHARS", "1023"),
        ("54=5", "1009"),
        ("38=1.5", "1019"),
        ("38=1e3", "1019"),
        ("38=0", "1019"),
        ("111=-1", "1019"),
        ("38=5000001", "1048"),
        ("44=", "1029"),
        ("44=50.001", "1029"),
        ("40=1", "1029"),
        ("44=501", "1020"),
        ("40=3", "99"),
        ("59=2", "1050"),
        ("59=6", "1050"),
        ("59=6|432=20260301", "1050"),
        ("59=6|432=20260231", "1050"),
        ("432=20260305", "1050"),
        ("1=FUND", "1015"),
        ("2362=x", "99"),
    ],
)
def test_alo_refuses_with_its_own_codes(fields, code):
    counter = Counter()
    assert told(counter.order(f"38=10|44=50|{fields}"), 35, 150, 39, 103) == [f"8 8 8 {code}"]
    assert not counter.exchange.orders


@pytest.mark.parametrize(
    ("profile", "text", "tag_and_reason"),
    [
        ("alo", ORDER, "453 1"),
        ("alo", f"{ORDER}|453=1|448=T|447=D", "452 1"),
        ("alo", f"{ORDER}|453=1|448=T|447=D|452=3", "452 5"),
        ("alo", f"{ORDER}|38=2|{TRADER}", "38 13"),
        ("digital-assets", f"{ORDER}|111=5", "111 2"),
        ("digital-assets", f"{ORDER}|59=4", "59 5"),
        ("digital-assets", f"{ORDER}|453=2|448=T", "453 16"),
        ("digital-assets", f"{ORDER}|448=T", "448 15"),
        ("digital-assets", f"{ORDER}|2897=Y", "15 1"),
        ("digital-assets", ORDER.replace("0302", "0230"), "60 6"),
        ("digital-assets", ORDER.removesuffix("|38=0.1"), "38 1"),
    ],
)
def test_a_message_that_does_not_fit_its_table_gets_a_session_reject(profile, text, tag_and_reason):
    assert told(Counter(profile).send("D", text), 35, 45, 371, 373) == [f"3 7 {tag_and_reason}"]


@pytest.mark.parametrize("fields", ["152=5", "38=0.0000000000000000001", "40=3|44=", "99=50000", "44=1E4"])
def test_digital_assets_refuses_bad_terms(fields):
    assert told(Counter("digital-assets").order(f"38=1|44=50000|{fields}"), 150, 103) == ["8 0"]


@pytest.mark.parametrize(
    ("profile", "code", "hint"), [("alo", "1023", "BOLT near 120"), ("digital-assets", "1", "NIM")]
)
def test_the_refusal_of_an_unknown_symbol_says_what_trades(profile, code, hint):
    (refusal,) = Counter(profile).order("55=WHAT|38=1|40=1")
    assert refusal.get(103) == code
    assert hint in refusal.get(58)


@pytest.mark.parametrize(
    ("profile", "price", "codes"),
    [("alo", 45, "99 99 6 1009 1029 99"), ("digital-assets", 50000, "1 2 2 2 2 0")],
)
def test_refusals_of_a_replace_or_a_cancel(profile, price, codes):
    counter = Counter(profile)
    counter.order(f"11=A|38=10|44={price}")
    counter.request("G", f"41=A|11=B|38=9|44={price}")
    refusals = [
        *counter.request("F", "41=NOBODY|38=9"),
        *counter.request("F", "41=A|38=9"),
        *counter.request("F", "41=B|11=A|38=9"),
        *counter.request("F", "41=B|54=2|38=9"),
        *counter.request("G", "41=B|38=9|44=0"),
    ]
    assert told(counter.request("F", "41=B|11=C|38=9"), 150, 11, 41) == ["4 C B"]
    refusals += counter.request("F", "41=B|38=9")
    assert told(refusals, 35, 434, 39) == ["9 1 8", "9 1 0", "9 1 0", "9 1 0", "9 2 0", "9 1 4"]
    assert told(refusals, 102) == codes.split()
    assert refusals[0].get(37) == "NONE"


def test_a_duplicate_is_refused_with_the_first_orders_state_unless_it_is_marked_as_a_repeat():
    counter = Counter()
    (first,) = counter.order("11=A|38=10|44=45")
    assert told(counter.order("11=A|38=10|44=45"), 37, 150, 39, 103) == [f"{first.get(37)} 8 0 6"]
    assert counter.order("11=A|38=10|44=45|97=Y") == []
    assert len(counter.exchange.orders) == 1


def test_alo_ignores_other_tags_and_a_floor_or_a_date_that_the_order_never_had():
    counter = Counter()
    counter.order("11=A|38=10|44=45|21=1|1=0042")
    assert told(counter.request("G", "41=A|38=10|44=46|111=2|432=20260309"), 150, 111, 432, 1) == ["5 - - 0042"]


def test_alo_puts_the_quantity_traded_in_the_contra_broker_group():
    tags = [tag for tag, _ in Counter().order("38=10|40=1")[-1].body]
    assert tags[tags.index(382) :] == [382, 375, 32, 31, 851]


def test_a_token_trade_carries_parties_timestamps_and_its_settlement_amount():
    counter = Counter("digital-assets")
    counter.order("54=2|38=1|44=60000")
    fill = counter.send("D", f"{ORDER}|453=1|448=C1|447=D|452=3|802=1|523=FIRM|803=1")[1]
    assert "453=2|448=XSIM|447=D|452=1|448=C1|447=D|452=3|802=1|523=FIRM|803=1" in str(fill)
    assert told([fill], 119, 120, 2899, 768) == ["6000 USD 6 2"]
    assert fill.all(770) == ["2", "1"]


def test_only_digital_assets_answers_a_status_request():
    counter = Counter("digital-assets")
    order_id = counter.send("D", ORDER)[0].get(37)
    for name in ("11=A", f"37={order_id}"):
        assert told(counter.send("H", f"{name}|790=Q|55=AUR/USD|54=1"), 150, 39, 14, 790) == ["I 2 0.1 Q"]
    assert told(counter.send("H", "11=B|55=AUR/USD|54=1"), 150, 39, 103) == ["I 8 5"]
    assert told(Counter().send("H", "11=A|55=ACME|54=1"), 35, 372, 380) == ["j H 3"]
