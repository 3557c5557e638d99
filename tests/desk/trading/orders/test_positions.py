import random
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from django.utils import timezone

from desk.core.venues.models import Venue
from desk.trading.orders.models import Fill
from tests.support.exchange import TICKET, Exchange


def trade(venue, side, quantity, price, *, days=0, **more):
    day = timezone.localdate() + timedelta(days=days)
    more = {"symbol": "BTC", "exec_id": "E"} | more
    Fill.objects.create(venue=venue, side=side, quantity=quantity, price=price, trade_date=day, **more)


def test_a_position_adds_up_trades_and_working_orders_and_says_what_is_uncertain(api, browse):
    with Exchange(api) as exchange:
        for peer in exchange.peers.values():
            peer.log_on()
        bought, sold = exchange.working(), exchange.working(side="sell", quantity="900")
        exchange.fill(bought, 100, "10")
        exchange.report(bought, "150=0|39=1|14=200|6=11")
        exchange.fill(sold, 450, "13")
        exchange.alo.tell("35=8|37=Z|11=OTHER|17=T|150=F|39=2|55=ACME|54=2|14=50|32=50|31=3")
        cash = exchange.working("tokens", quantity=None, cash_quantity="100")
        exchange.report(cash, "150=F|39=1|14=2|32=2|31=10.5")
    shares, tokens = api.items("/positions")
    assert shares == {
        **{"venue": "alo", "symbol": "ACME", "bought": "200", "sold": "500", "net": "-300"},
        **{"average_buy_price": "11", "average_sell_price": "12", "working_buy": "800", "working_sell": "450"},
        **{"working_buy_cash": "0", "working_sell_cash": "0", "unknown_order_trades": 1, "inferred_trades": 1},
        **{"unpriced_trades": 0, "sideless_trades": 0, "unverified_orders": 0, "incomplete": None},
    }
    assert (tokens["net"], tokens["working_buy"], tokens["working_buy_cash"]) == ("2", "0", "79")
    assert api.items("/positions?venue=tokens") == [tokens]
    assert api.items("/positions?symbol=OTHER") == api.items("/positions?day=2020-01-01") == []
    page = browse("ops").get("/orders/").text
    assert "Short 300" in page
    assert "With 1 trade on unknown orders" in page
    assert "With 1 inferred trade" in page


def test_only_the_days_standing_trades_count(api):
    venue = Venue.objects.create(name="tokens", profile="digital-assets")
    trade(venue, "buy", 1, 10)
    trade(venue, "buy", 2, None)
    trade(venue, "buy", 4, 20, days=1)
    trade(venue, "buy", 8, 30, days=-1)
    trade(venue, "buy", 16, 40, canceled=True)
    trade(venue, "", 32, 50)
    (today,) = api.items("/positions")
    assert [today[name] for name in ("net", "average_buy_price", "unpriced_trades", "sideless_trades")] == [
        "7",
        "18",
        1,
        1,
    ]
    assert api.items(f"/positions?day={timezone.localdate() - timedelta(days=1)}")[0]["net"] == "8"
    assert api.call("/positions?day=soon").status_code == 422


def test_sums_of_the_longest_numbers_are_exact(api):
    venue, chance = Venue.objects.create(name="tokens", profile="digital-assets"), random.Random(6)
    trades = {"buy": [], "sell": []}
    for side in ["buy", "sell"] * 20:
        quantity, price = (Decimal(f"{chance.randrange(1, 10**33)}e-18") for _ in range(2))
        trade(venue, side, quantity, price)
        trades[side].append((Fraction(quantity), Fraction(price)))
    (shown,) = api.items("/positions")
    totals = {side: sum(quantity for quantity, _ in own) for side, own in trades.items()}
    assert Fraction(shown["net"]) == totals["buy"] - totals["sell"]
    for side, own in trades.items():
        average = sum(quantity * price for quantity, price in own) / totals[side]
        assert Fraction(shown[f"average_{side}_price"]) == round(average, 18)


def test_a_symbol_is_one_position_in_any_case(api):
    venue = Venue.objects.create(name="tokens", profile="digital-assets", logged_on=True)
    trade(venue, "buy", 5, 10, symbol="BOLT", exec_id="1")
    trade(venue, "sell", 2, 10, symbol="bolt", exec_id="2")
    api.ok("/orders", {"venue": "tokens"} | TICKET | {"symbol": "Bolt", "side": "buy", "quantity": "7"})
    for query in ("", "?symbol=boLT"):
        (one,) = api.items(f"/positions{query}")
        assert (one["symbol"].upper(), one["net"], one["working_buy"]) == ("BOLT", "3", "7")
