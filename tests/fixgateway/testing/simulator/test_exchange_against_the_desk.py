"""The simulator's exchanges and the real desk, over sockets."""

import logging
from argparse import ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from threading import Event

import pytest

from desk.core.venues.models import Failure, Venue
from desk.hosting.local.network import free_loopback_port
from desk.trading.orders.models import Fill, Order
from desk.trading.orders.queries import open_orders
from fixgateway.door.credentials import Secret
from fixgateway.door.venues_file import Address, VenueSettings
from fixgateway.testing.simulator.endpoints import CannotStart
from fixgateway.testing.simulator.exchange.exchange import Exchange
from fixgateway.testing.simulator.options import add_arguments, read_venues
from fixgateway.testing.simulator.state import State, load_state, save_state
from fixgateway.testing.simulator.venue import simulate_all
from tests.support.desk import Desk
from tests.support.running import wait_until

pytestmark = pytest.mark.usefixtures("transactional_db")

PATIENCE = 60
PASSWORD = "open-sesame"


def venues(*flags):
    parser = ArgumentParser()
    add_arguments(parser)
    return read_venues(vars(parser.parse_args([str(flag) for flag in flags])))


class Market:
    """The desk dials `alo`, and `tokens` dials the desk."""

    def __init__(self, api, folder):
        self.api, self.folder = api, folder
        self.alo, self.tokens = (Address("127.0.0.1", free_loopback_port()) for _ in range(2))
        secret = Secret(PASSWORD)
        settings = [
            VenueSettings("alo", "alo", "MUNIDESK", "ALO", connect=self.alo, password=secret),
            VenueSettings("tokens", "digital-assets", "MUNIDESK", "DIGITAL", listen=self.tokens, password=secret),
        ]
        self.desk = Desk(api, settings)

    @contextmanager
    def open(self, flags="", password=PASSWORD, logged_on=2):
        alo = f"--profile alo --listen {self.alo} --state {self.folder}/alo --password {password} --seed 1 {flags}"
        tokens = f"--profile digital-assets --connect {self.tokens} --state {self.folder}/tokens --password {PASSWORD}"
        stop = Event()
        with ThreadPoolExecutor() as pool:
            run = pool.submit(simulate_all, venues(*alo.split(), "--also", f"{tokens} --seed 1 {flags}"), stop, int)
            try:
                self.await_links(logged_on)
                yield
            finally:
                stop.set()
                run.result(PATIENCE)
        self.await_links(0)

    def await_links(self, count):
        wait_until(f"{count} links are up", lambda: Venue.objects.filter(logged_on=True).count() == count, PATIENCE)

    def place(self, venue, **ticket):
        usual = {"venue": venue, "symbol": "ACME" if venue == "alo" else "AUR/USD", "side": "buy", "type": "limit"}
        return self.api.ok("/orders", usual | ticket)["id"]

    def reaches(self, order, status):
        wait_until(f"order {order} is {status}", lambda: Order.objects.get(pk=order).status == status, PATIENCE)
        return self.show(order)

    def show(self, order):
        return self.api.ok(f"/orders/{order}")


@pytest.fixture
def market(api, tmp_path, monkeypatch):
    monkeypatch.setattr("fixgateway.testing.simulator.exchange.matcher.TURN", timedelta(seconds=0.05))
    monkeypatch.setattr("fixgateway.testing.simulator.exchange.exchange.AFTER_SECONDS", (0, 0))
    monkeypatch.setattr("fixgateway.door.dialling.REDIAL_SECONDS", 0.1)
    monkeypatch.setattr("fixgateway.testing.simulator.endpoints.RETRY_SECONDS", 0.1)
    market = Market(api, tmp_path)
    with market.desk:
        yield market
    assert not Failure.objects.exists()


def test_every_field_of_each_ticket_is_placed_replaced_filled_and_cancelled(market, caplog):
    last_day = str((datetime.now(UTC) + timedelta(days=3)).date())
    shares = {"time_in_force": "gtd", "expire_date": last_day, "account": "42", "max_floor": "50", "self_match_id": "7"}
    named = {"currency": "USD", "settlement_currency": "USD", "first_asset": "EUR", "second_asset": "USD"}
    named |= {"security_id": "CHF"}
    tokens = named | {f"{name}_source": "iso" for name in named}
    tokens |= {"destination": "XSIM", "destination_source": "proprietary", "security_exchange": "XSIM", "issuer": "A"}
    tokens |= {"executing_firm": "F", "client_id": "C", "client_firm": "CF", "text": "Hello", "handling": "automated"}
    tokens |= {"all_or_none": "yes", "price_type": "fixed_amount", "time_in_force": "gtc"}
    cases = [
        ("alo", shares | {"quantity": "100", "price": "49"}, "50"),
        ("tokens", tokens | {"quantity": "0.123456789012345678", "price": "59000"}, "60000"),
        ("tokens", {"cash_quantity": "1000", "price": "59000"}, "60000"),
    ]
    with market.open():
        for venue, ticket, near in cases:
            kept, dropped = market.place(venue, **ticket), market.place(venue, **ticket)
            market.reaches(dropped, "new")
            market.api.ok(f"/orders/{dropped}/cancel", {})
            market.api.ok(f"/orders/{kept}/replace", {"price": near})
            market.reaches(dropped, "canceled")
            filled = market.reaches(kept, "filled")
            assert filled["filled"] == ticket.get("quantity", "0.016666666666666666")
            assert filled["average_price"] == near
        market.reaches(market.place("tokens", type="stop", stop_price="59000", quantity="1"), "filled")
        assert (
            "ACME near 50"
            in market.reaches(market.place("alo", symbol="X", quantity="1", price="5"), "rejected")["reason"]
        )
    assert not Fill.objects.filter(exec_id="").exists()
    assert not [each.message for each in caplog.records if "simulator" in each.name and each.levelno >= logging.WARNING]
    assert not market.desk.alarms() & {"odd_message", "message_rejected", "fills_differ", "unknown_order"}


def test_the_desk_agrees_with_an_exchange_that_errs(market):
    with market.open("--errs 0.5"):
        # The dice fall by the order in which things happen, so it trades until the rarest mistake has come.
        for _ in range(20):
            for venue, near, far in (("alo", "50", "49"), ("tokens", "60000", "59000")):
                for price in (far, near, near):
                    market.place(venue, quantity="10", price=price)
            fillable = open_orders().filter(terms__price__in=["50", "60000"])
            wait_until("the near orders have ended", lambda orders=fillable: not orders.exists(), PATIENCE)
            if Fill.objects.filter(canceled=True).exists():
                break
        market.api.ok("/orders/cancel-all", {})
        wait_until("all have ended", lambda: not open_orders().exists(), PATIENCE)
    for venue in ("alo", "tokens"):
        state = load_state(market.folder / venue)
        exchange = state.exchange
        theirs = {one.id: (one.status.name.lower(), one.filled, one.average_price) for one in exchange.orders.values()}
        ours = Order.objects.filter(venue__name=venue)
        assert {one.venue_order_id: (one.status, one.filled, one.average_price or 0) for one in ours} == theirs
        trades = {(one.exec_id, one.quantity, one.price, one.broken) for one in exchange.trades.values()}
        assert (
            set(Fill.objects.filter(venue__name=venue).values_list("exec_id", "quantity", "price", "canceled"))
            == trades
        )
    assert Fill.objects.filter(canceled=True).exists()
    assert not market.desk.alarms() & {"odd_message", "repeat_differs", "fills_differ", "unknown_order"}


def test_orders_outlive_a_restart_and_a_wrong_password_unless_cancelled_on_disconnect(market, caplog):
    with market.open():
        orders = [market.place("alo", quantity="10", price="49"), market.place("tokens", quantity="1", price="59000")]
        for order in orders:
            market.reaches(order, "new")
    simulator = logging.getLogger("fixgateway.testing.simulator")
    with caplog.at_level(logging.INFO, simulator.name), market.open(password="another", logged_on=1):
        wait_until("the Logon is refused", lambda: "Password(554) is wrong" in caplog.text, PATIENCE)
        wait_until("the order is verified", lambda: not Order.objects.get(pk=orders[1]).unverified, PATIENCE)
        assert market.show(orders[1])["status"] == "new"
        assert not Venue.objects.get(name="alo").logged_on
    assert PASSWORD not in caplog.text
    assert "another" not in caplog.text
    with market.open("--cancel-on-disconnect"):
        for order in orders:
            assert "Cancelled on disconnect" in market.reaches(order, "canceled")["reason"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--profile alo --due-in 0", "--due-in does not go with --profile alo"),
        ("--profile alo --errs 1 --mistake trade-correction", "trade-correction does not go with"),
        ("--errs 1 --mistake repeat", "repeat does not go with --profile alphaledger"),
        ("--cancel-on-disconnect", "does not go with --profile alphaledger"),
        ("--password=", "one line of printable"),
        ("--password-file /no/such/file", "cannot read"),
        ("--also=--demo", "--also: one of the arguments --connect --listen is required"),
        ("--also='", "--also: No closing quotation"),
    ],
)
def test_flags_that_do_not_fit_are_refused(flags, cause):
    with pytest.raises(CannotStart, match=cause):
        venues("--listen", "127.0.0.1:1", *flags.split())


def test_a_state_folder_serves_one_kind_of_venue_and_its_refusal_stops_the_others(tmp_path):
    save_state(tmp_path, State(exchange=Exchange(profile="alo")))
    other = f"--profile digital-assets --listen 127.0.0.1:{free_loopback_port()} --state {tmp_path}"
    with pytest.raises(CannotStart, match="belongs to --profile alo"):
        simulate_all(venues("--listen", f"127.0.0.1:{free_loopback_port()}", "--also", other), Event(), int)
