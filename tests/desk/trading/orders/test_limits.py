from datetime import timedelta
from decimal import Decimal

import pytest
from django.db.models import F

from desk.common import clock
from desk.common.errors import Invalid
from desk.core.people import audit
from desk.core.people.actions import add_user
from desk.core.people.models import User
from desk.core.venues.models import Venue
from desk.trading.orders.limits import actions
from desk.trading.orders.limits.valuation import held_at
from desk.trading.orders.models import Fill
from tests.desk.trading.orders.bench import region_html
from tests.desk.trading.orders.test_trading import at_once


def page_of(venue):
    return f"/order-limits/{Venue.objects.get(name=venue).pk}/"


def limit(browse, venue="alo", **typed):
    assert browse("admin").post(page_of(venue), typed).status_code == 204


def price(browse, venue="alo", **typed):
    return browse("admin").post(f"{page_of(venue)}price/", {"symbol": "ACME"} | typed).status_code


def refusal(reply):
    assert reply.status_code == 422, reply.content
    return reply.json()["detail"]


def replace(exchange, order, user="trader", **changes):
    return exchange.api.call(f"/orders/{order.id}/replace", changes, user=user)


def test_one_order_may_reach_its_limits_exactly_and_no_further(exchange, browse):
    limit(browse, quantity="1,000", value="10500")
    over = exchange.ticket(quantity="1001", price="1")
    assert refusal(over) == "quantity 1,001 is over the limit of 1,000 for one order at alo"
    assert [one["field"] for one in over.json()["problems"]] == ["quantity"]
    assert "value 10,510 (1,000 at 10.51) is over the limit of 10,500" in refusal(exchange.ticket(price="10.51"))
    exchange.place()
    exchange.place("tokens", quantity="5000")
    assert len(exchange.alo.find("35=D")) == 1

    limit(browse, "tokens", value="100000000000000")
    assert exchange.ticket("tokens", quantity="100000000000000", price="1").status_code == 201
    assert "over" in refusal(exchange.ticket("tokens", quantity="100000000000000.000000000000000001", price="1"))
    limit(browse, value="0")
    assert "limit of 0" in refusal(exchange.ticket(quantity="1", price="0.01"))


def test_a_sell_or_a_market_order_is_valued_by_the_market_or_refused(exchange, browse):
    limit(browse, value="11000")
    cheap, market = {"side": "sell", "price": "0.01"}, {"type": "market", "price": None}
    for ticket in (cheap, market):
        assert "ACME has no reference price" in refusal(exchange.ticket(**ticket))
    exchange.fill(exchange.working(), 1, price="10")
    assert [exchange.ticket(quantity=size, **cheap).status_code for size in ("1100", "1101")] == [201, 422]
    assert [exchange.ticket(quantity=size, **market).status_code for size in ("1000", "1001")] == [201, 422]
    assert price(browse, price="20") == 204
    assert "value 20,000 (1,000 at 20, where it may trade)" in refusal(exchange.ticket(**cheap))
    assert price(browse, price="") == 204
    Fill.objects.update(trade_date=F("trade_date") - timedelta(days=8))
    assert "no fill in 7 days" in refusal(exchange.ticket(quantity="1", **cheap))


def test_neither_a_cash_amount_nor_a_low_stop_slips_under_a_limit(exchange, browse):
    limit(browse, "tokens", quantity="100", value="1000")

    def codes(*tickets):
        return [exchange.ticket("tokens", **ticket).status_code for ticket in tickets]

    cash = {"quantity": None, "cash_quantity": "50", "price": "20"}
    stop = {"type": "stop", "price": None, "stop_price": "0.01", "quantity": "90"}
    assert codes(cash, stop, cash | {"side": "sell"}) == [422, 422, 422]
    price(browse, "tokens", price="10")
    assert "may read the cash amount as tokens: 51 at 20" in refusal(
        exchange.ticket("tokens", **cash | {"cash_quantity": "51"})
    )
    assert codes(cash, cash | {"cash_quantity": "101", "price": "2"}, stop, stop | {"quantity": "91"}) == [
        201,
        422,
        201,
        422,
    ]
    price(browse, "tokens", price="0.4")
    assert "may come to a quantity of 125" in refusal(exchange.ticket("tokens", **cash))


def test_open_value_counts_what_is_left_and_the_greater_side_of_a_pending_replace(exchange, browse, people):
    limit(browse, trader="20000", desk="45000", **{f"trader-{people['colleague'].pk}": "40000"})
    order = exchange.working(price="10")

    def room():
        text = refusal(exchange.ticket(quantity="20001", price="1"))
        return 20_001 - int(text.partition("which is ")[2].split()[0].replace(",", ""))

    assert room() == 10_000
    assert "trader's open orders" in refusal(replace(exchange, order, user="colleague", quantity="2001"))
    larger = exchange.replace(order, quantity="1500")
    assert room() == 5_000
    exchange.refuse(larger)
    smaller = exchange.replace(order, quantity="600")
    assert room() == 10_000
    exchange.report(smaller, "150=5|39=0|14=0")
    exchange.fill(smaller, 100, price="10")
    assert room() == 15_000
    cancel = exchange.cancel(order)
    exchange.place(user="colleague", quantity="4000", price="10")
    text = "the desk's open orders at alo would come to 45,001, which is 1 over the limit of 45,000"
    assert refusal(exchange.ticket(quantity="1", price="1")) == text
    exchange.report(cancel, "150=4|39=4|14=100")
    exchange.place(quantity="5000", price="1")


def test_what_lowers_risk_passes_any_limit(exchange, browse):
    buy, sell = exchange.working(), exchange.working(side="sell")
    market = exchange.working(type="market", price=None)
    limit(browse, desk="1000000")
    assert f"Order {market.id} (buy 1000 ACME at market) is open and has no price" in refusal(exchange.ticket())
    limit(browse, quantity="0", value="0", trader="0", desk="0")
    for order, more in ((buy, {"price": "11"}), (sell, {"quantity": "1001", "price": "0.01"})):
        assert replace(exchange, order, **more).status_code == 422
        exchange.replace(order, quantity="500", price="12")
        exchange.cancel(order)


def test_traders_who_send_at_once_share_the_desks_room(transactional_db, exchange, browse):
    limit(browse, desk="20000")
    assert at_once(exchange.ticket, lambda: exchange.ticket(user="colleague")) == [201, 422]


def test_an_admin_sets_all_or_none_and_everyone_sees_them(exchange, browse):
    admin = browse("admin")
    for bad in ("-1", "lots", "1e40", "NaN"):
        assert admin.post(page_of("alo"), {"quantity": "5", "value": bad}).status_code == 422
    assert [price(browse, **bad) for bad in ({"price": "0"}, {"symbol": "X" * 9, "price": "1"}, {})] == [422] * 3
    exchange.working()
    limit(browse, desk="10000.5")
    limit(browse, value="7")
    price(browse, symbol="<b>", price="2.5")
    assert [(entry.actor, entry.text) for entry in audit.timeline("order_limits")] == [
        ("admin", "Open value of the desk at alo: 10,000.5"),
        ("admin", "Value of one order at alo: 7"),
        ("admin", "Reference price of <b> at alo: 2.5"),
    ]
    page = browse("trader").get("/order-limits/").text
    assert all(said in page for said in ("499.50 over", "tokens has no limits", "&lt;b&gt;"))
    assert 'value="10,000.5"' in admin.get(page_of("alo")).text
    assert 'value="2.5"' in admin.get(f"{page_of('alo')}price/?symbol=<b>").text
    assert "/order-limits/" in admin.get("/exposure/").text
    assert admin.get(page_of("beta")).status_code == 404


def test_a_desk_with_no_exchange_shows_nothing_of_them(browse):
    admin = browse("admin")
    assert (admin.get("/order-limits/").status_code, "order-limits" in admin.get("/exposure/").text) == (404, False)


def set_desk_limit(bench, amount, currency="", **prices):
    admin = User.objects.filter(username="boss").first() or add_user(
        admin=None, username="boss", roles=["admin"], password=None
    )
    venue = bench.venues["tokens"]
    actions.OrderLimitForm(venue, {"desk": amount, "currency": currency}).save(admin)
    for symbol, typed in prices.items():
        actions.set_reference_price(admin=admin, venue=venue, symbol=symbol, typed=typed)


def open_value(bench):
    return [one.value for one in held_at(bench.venues["tokens"], clock.now())]


@pytest.mark.parametrize(
    ("ticket", "value"),
    [
        ({"symbol": "ETH/USD"}, 100),
        ({"symbol": "ETH"}, 100),
        ({"symbol": "eth-btc"}, 5_000_000),
        ({"symbol": "ETH/BTC", "currency": "ETH"}, 5_000_000),
        ({"symbol": "ETH/BTC", "currency": "4H95J0R2X", "currency_source": "dti"}, 5_000_000),
        ({"symbol": "ETH", "currency": "JPY"}, Decimal("0.8")),
        ({"symbol": "ETH", "second_asset": "JPY", "second_asset_source": "iso"}, Decimal("0.8")),
        ({"symbol": "ETH/EUR"}, None),
        ({"symbol": "ETH/USD", "quantity": "", "cash_quantity": "30"}, 300),
        ({"symbol": "ETH/USD", "quantity": "", "cash_quantity": "30", "price": "0.5"}, 30),
        ({"symbol": "BOLT", "side": "sell"}, 200),
        ({"symbol": "BOLT", "side": "sell", "currency": "JPY"}, Decimal("0.8")),
    ],
)
def test_an_open_order_counts_in_the_limits_currency(bench, ticket, value):
    bench.queue("tokens", **{"quantity": "10", "price": "10"} | ticket)
    set_desk_limit(bench, "1", **{"BTC/USD": "50,000", "USD/JPY": "125", "bolt": "$20"})
    assert open_value(bench) == [value]


def test_an_order_in_another_currency_needs_a_rate_but_may_always_be_lowered(bench):
    euros = {"symbol": "ETH/EUR", "quantity": "50", "price": "10"}
    early = bench.working("tokens", **euros)
    set_desk_limit(bench, "1,000")
    with pytest.raises(Invalid, match=r"priced in EUR, and the limits at tokens are in USD.*for EUR/USD"):
        bench.queue("tokens", **euros)
    with pytest.raises(Invalid, match="has no rate for EUR/USD"):
        bench.queue("tokens", quantity="1")
    assert "without a price for EUR/USD" in region_html("orderlimits")
    bench.report(bench.replace(early, quantity="40"), "150=5|39=0|14=0")
    set_desk_limit(bench, "1,000", **{"EUR/USD": "1.25"})
    with pytest.raises(Invalid, match="would come to 1,125 USD"):
        bench.queue("tokens", **euros)
    set_desk_limit(bench, "1,000", currency="eur")
    bench.queue("tokens", **euros)
    assert open_value(bench) == [500, 400]


def test_a_fill_marks_only_orders_in_its_own_currency_and_can_give_a_rate(bench):
    for symbol, more, at in (("ETH", {"currency": "EUR"}, "8"), ("eur/usd", {}, "2")):
        bench.report(bench.working("tokens", symbol=symbol, quantity="1", **more), f"150=F|39=2|14=1|32=1|31={at}")
    for currency in ("EUR", "USD"):
        bench.queue("tokens", symbol="eth", side="sell", quantity="1", price="1", currency=currency)
    assert open_value(bench) == [1, 16]


@pytest.mark.parametrize(
    ("typed", "read"),
    [("1M", "1,000"), ("2.5MM", "2,500,000"), ("$100,000", "100,000"), ("0.00", "0"), ("0.125", "0.125")],
)
def test_a_limit_is_read_as_dollars_are_and_said_back(bench, typed, read):
    admin = add_user(admin=None, username="boss", roles=["admin"], password=None)
    said = actions.OrderLimitForm(bench.venues["alo"], {"value": typed}).save(admin)
    assert said == [f"Value of one order at alo: {read}"]
