"""The exchange's rules of matching. ACME trades near 50, and the made-up quotes are outside 49.96 to 50.04."""

from decimal import Decimal, localcontext
from random import Random

import pytest

from fixgateway.testing.simulator.exchange.listings import EXACT
from fixgateway.testing.simulator.exchange.slips import Slip, Slips
from fixgateway.testing.simulator.state import State, load_state, save_state
from tests.fixgateway.testing.simulator.counter import Counter, told

DAY = 24 * 3600


@pytest.fixture
def alo():
    return Counter()


@pytest.fixture
def tokens():
    return Counter("digital-assets")


def bought(reports):
    """Who was on the buying side of each trade, how much and at what price."""
    return told([each for each in reports if each.get(150) == "F" and each.get(54) == "1"], 11, 32, 31)


def test_the_best_price_trades_first_then_the_oldest_each_at_its_own_price(alo):
    for ref, price in (("A", "50"), ("B", "50.01"), ("C", "50")):
        alo.order(f"11={ref}|38=100|44={price}")
    reports = alo.order("11=S|54=2|38=250|44=49.99")
    assert bought(reports) == ["B 100 50.01", "A 100 50", "C 50 50"]
    assert told([each for each in reports if each.get(11) == "S"][-1:], 39, 14, 6, 851) == ["2 250 50.004 2"]


@pytest.mark.parametrize(
    ("changes", "first"),
    [(["38=50|44=50"], "A0"), (["38=101|44=50"], "B"), (["38=100|44=49.99", "38=100|44=50"], "B")],
)
def test_only_a_cut_in_size_keeps_an_orders_place(alo, changes, first):
    alo.order("11=A|38=100|44=50")
    alo.order("11=B|38=100|44=50")
    for number, change in enumerate(changes):
        assert told(alo.request("G", f"41={'A0' if number else 'A'}|11=A{number}|{change}"), 150) == ["5"]
    assert bought(alo.order("54=2|38=10|44=50")) == [f"{first} 10 50"]


def test_a_replace_through_the_spread_trades_under_its_new_name(alo):
    alo.order("11=A|38=100|44=45")
    assert told(alo.request("G", "41=A|11=B|38=100|44=51"), 150, 39, 11, 41) == ["5 0 B A", "F 2 B -"]


def test_a_hidden_part_trades_last_and_a_refilled_floor_goes_to_the_back(alo):
    alo.order("11=A|38=1000|44=50|111=100")
    alo.order("11=B|38=200|44=50")
    assert bought(alo.order("54=2|38=150|44=50")) == ["A 100 50", "B 50 50"]
    assert bought(alo.order("54=2|38=500|44=50")) == ["B 150 50", "A 350 50"]


def test_market_orders_fill_at_once_near_limits_in_parts_and_far_ones_rest(alo, tokens):
    for counter in (alo, tokens):
        for symbol, listing in counter.exchange.dialect.listings.items():
            for _ in range(3):
                assert counter.order(f"55={symbol}|40=1|38={listing.largest_order:f}")[-1].get(39) == "2"
            counter.wait(1)
            assert told(counter.order(f"55={symbol}|38=100|44={listing.price * Decimal('0.98'):f}"), 150) == ["0"]
            assert told(counter.order(f"55={symbol}|38={listing.lot:f}|44={listing.price:f}"), 150) == ["0"]
            fills = counter.wait(30)
            assert 2 <= len(fills) <= 6
            assert fills[-1].get(39) == "2"
        assert counter.wait(60) == []
        assert len(counter.exchange.open_orders) == len(counter.exchange.dialect.listings)


def test_ioc_takes_what_there_is_and_fok_takes_all_or_nothing(alo):
    alo.order("11=A|38=100|44=50")
    assert told(alo.order("54=2|38=150|44=50|59=4"), 150, 14) == ["0 0", "4 0"]
    assert bought(alo.order("54=2|38=30|44=50|59=4")) == ["A 30 50"]
    assert told(alo.order("54=2|38=150|44=50|59=3")[-1:], 150, 14, 151, 378) == ["4 70 0 99"]


def test_an_order_stops_at_its_own_self_match_key_and_zero_is_no_key(alo):
    alo.order("11=A|38=10|44=50|2362=0")
    alo.order("11=B|38=10|44=50|2362=7")
    reports = alo.order("11=S|54=2|38=30|44=50|2362=7")
    assert bought(reports) == ["A 10 50"]
    assert told(reports[-1:], 11, 150, 14) == ["S 4 10"]
    assert bought(alo.order("54=2|38=10|44=50|2362=8")) == ["B 10 50"]


def test_orders_expire_after_their_last_day(alo):
    for ref, life in (("DAY", "0"), ("GTC", "1"), ("GTD", "6|432=20260303")):
        alo.order(f"11={ref}|38=10|44=45|59={life}")
    assert [told(alo.wait(DAY, DAY), 11, 150, 39) for _ in range(3)] == [["DAY C C"], ["GTD C C"], []]


def test_all_or_none_is_passed_over_until_it_can_trade_whole(tokens):
    tokens.order("11=A|38=2|44=60000|18=G")
    tokens.order("11=B|38=1|44=60000")
    assert bought(tokens.order("54=2|38=1|44=60000")) == ["B 1 60000"]
    assert told(tokens.order("54=2|38=3|44=60000|18=G|59=3"), 150) == ["0", "4"]
    assert bought(tokens.wait(30)) == ["A 2 60000"]


def test_a_trade_sets_off_the_stops_that_it_reaches(tokens):
    tokens.order("11=STOP|40=3|99=60150|38=0.1")
    tokens.order("11=LIMITED|40=4|99=60150|44=59000|38=0.1")
    tokens.order("11=FAR|40=4|99=70000|44=70000|38=0.1")
    assert tokens.wait(20) == []
    assert {each.get(11) for each in tokens.order("11=M|40=1|38=30")} == {"M", "STOP"}
    assert [(order.refs, order.triggered) for order in tokens.exchange.open_orders] == [
        (["LIMITED"], True),
        (["FAR"], False),
    ]


def test_a_cash_order_spends_all_but_dust_and_never_more(tokens):
    last = tokens.order("40=1|152=250000")[-1]
    with localcontext(EXACT):
        spent = sum(trade.quantity * trade.price for trade in tokens.exchange.trades.values())
        assert 0 <= 250000 - spent < Decimal("1e-13")
    assert told([last], 39, 152) == ["2 250000"]
    assert told(tokens.order("152=1000|44=30000"), 38) == ["0.033333333333333333"]


def test_numbers_keep_18_decimals_and_never_have_an_exponent(tokens):
    size = "999999999999.999999999999999999"
    tokens.order(f"11=A|55=PIP/USD|38={size}|44=0.000020000000000001")
    fill = tokens.order("55=PIP/USD|54=2|38=0.000000000000000001|44=0.00002")[-1]
    assert told([fill], 32, 31, 151) == [f"0.000000000000000001 0.000020000000000001 {size[:-1]}8"]


def test_a_disconnect_cancels_what_is_open(alo):
    alo.order("38=10|40=1")
    alo.order("11=A|38=10|44=45|59=1")
    (cancel,) = alo.exchange.cancel_on_disconnect(alo.now)
    assert {(11, "A"), (150, "4"), (378, "12")} <= set(cancel.body)


def trade_at_random(counter, dice, steps):
    listing = counter.exchange.dialect.listings[counter.symbol]
    is_alo = counter.exchange.profile == "alo"
    extras = ["", "59=3", *(["59=4", "111=3", "2362=1"] if is_alo else ["18=G", "40=4|99=60010"])]
    for _ in range(steps):
        terms = f"38={dice.randint(1, 40)}|44={listing.price + listing.price * dice.randint(-5, 5) / 1000}"
        order = dice.choice([None, None, *counter.exchange.open_orders[-2:]])
        if order:
            kind, side = dice.choice("FG"), "1" if order.terms.buys else "2"
            counter.request(kind, f"41={order.refs[-1]}|54={side}|{terms if kind == 'G' else '38=1'}")
        else:
            counter.order(f"54={dice.choice('12')}|{terms}|{dice.choice(extras)}")
        counter.wait(dice.randint(0, 1))


@pytest.mark.parametrize("profile", ["alo", "digital-assets"])
def test_every_report_adds_up_whatever_the_exchange_gets_up_to(profile):
    counter = Counter(profile, slips=Slips(0.3))
    trade_at_random(counter, Random(3), 300)
    trades, reports = {}, [each for each in counter.heard if each.type == "8" and each.get(97) != "Y"]
    for report in reports:
        own = trades.setdefault(report.get(37), {})
        if report.get(150) == "F":
            own[report.get(17)] = Decimal(report.get(32))
            assert (Decimal(report.get(44)) - Decimal(report.get(31))) * (1 if report.get(54) == "1" else -1) >= 0
        elif report.get(150) == "H":
            del own[report.get(19)]
        filled, leaves, quantity = (Decimal(report.get(tag)) for tag in (14, 151, 38))
        assert sum(own.values()) == filled <= quantity
        assert leaves == (quantity - filled if report.get(39) in "01" else 0)
    assert len({each.get(17) for each in reports}) == len(reports) < sum(each.type == "8" for each in counter.heard)
    assert {each.get(150) for each in reports} >= set("045DFH" if profile == "alo" else "045DFGH")


def test_a_fill_may_cross_a_cancel():
    counter = Counter(slips=Slips(1, (Slip.CROSSING_FILL,)))
    outcomes = set()
    for number in range(10):
        counter.order(f"11=A{number}|38=100|44=45")
        outcomes.add(tuple(told(counter.request("F", f"41=A{number}|38=100"), 35, 39, 14)))
    assert outcomes == {("8 1 50", "8 4 50"), ("8 2 100", "9 2 -")}


def test_a_seed_gives_the_same_day_even_across_a_restart(tmp_path):
    days = []
    for seed, restarts in ((1, False), (1, True), (2, False)):
        counter, dice = Counter("digital-assets", seed, slips=Slips(0.3)), Random(1)
        trade_at_random(counter, dice, 30)
        if restarts:
            save_state(tmp_path, State(exchange=counter.exchange))
            counter.exchange = load_state(tmp_path).exchange
        trade_at_random(counter, dice, 30)
        days.append(list(map(str, counter.heard)))
    assert days[0] == days[1] != days[2]


def test_it_forgets_old_business_but_no_open_order():
    counter = Counter(remembers=5)
    counter.order("11=OLD|38=1|44=45")
    for _ in range(80):
        counter.order("38=1|40=1")
    exchange = counter.exchange
    assert (len(exchange.orders), len(exchange.trades), len(exchange.used_refs)) == (6, 5, 51)
    assert told(counter.request("F", "41=OLD|38=1"), 150) == ["4"]


def test_only_so_many_orders_may_be_open(alo, monkeypatch):
    monkeypatch.setattr("fixgateway.testing.simulator.exchange.exchange.MOST_OPEN_ORDERS", 2)
    assert [alo.order("38=1|44=45")[0].get(103) for _ in range(3)] == ["", "", "1022"]
