"""Direct orders, by keyboard alone."""

import pytest
from playwright.sync_api import expect

from desk.hosting.local.network import free_loopback_port
from tests.support.exchange import ACKNOWLEDGED, Asked, execution_report
from tests.support.floor import Floor, press
from tests.support.peer import Peer
from tests.support.tour import Tour


class ExchangeFloor(Floor):
    """Its venue is an exchange of shares. A second, of tokens, is never logged on."""

    def __init__(self, browser):
        alo, self.tokens_port = Peer(free_loopback_port(), "alo", begin="FIX.4.4"), free_loopback_port()
        tables = (
            f'[venue.{name}]\nprofile = "{profile}"\nour_comp_id = "DESK"\n'
            f'their_comp_id = "{name}"\nlisten = "127.0.0.1:{port}"\n'
            for name, profile, port in [("alo", "alo", alo.port), ("tokens", "digital-assets", self.tokens_port)]
        )
        super().__init__(browser, alo, "".join(tables))

    def answer(self, pattern, fields):
        message = self.venue.expect(pattern)
        self.venue.tell(execution_report(Asked(message[55], "alo", message), fields))


@pytest.fixture(scope="module")
def running_exchange(running_floor):
    with ExchangeFloor(running_floor.browser) as floor:
        floor.reconnect_venue()
        yield floor


@pytest.fixture
def floor(running_exchange):
    yield running_exchange
    assert running_exchange.close_pages() == [], "a script failed, or a page broke the content security policy"


def field(page, name):
    return page.locator(f'.ticket:visible [data-terms] [name="{name}"]').first


def review(page, *keys):
    press(page, *keys, "<Enter>")
    expect(page.locator("[data-send]")).to_be_focused()


def send(page):
    press(page, "<Enter>", "<Enter>")
    expect(page.locator("[data-send]")).to_have_count(0)


def send_replace(page, said):
    press(page, "<Enter>")
    expect(page.locator("#dialog .said")).to_contain_text(said)
    expect(page.locator("#dialog form")).not_to_contain_class("htmx-request")
    press(page, "<Enter>")
    expect(page.locator("#dialog")).to_be_hidden()


def test_a_trader_places_replaces_fills_and_cancels(floor):
    page = floor.open("trader", "/orders/")
    expect(field(page, "side")).to_be_focused()
    review(page, "b", "ACME", "<Tab>", "1,000", "<Tab>", "<Tab>", "10.5")
    expect(page.locator(".said")).to_have_text("BUY 1,000 ACME, limit 10.5, Day, on alo. Value 10,500.00.")
    send(page)
    floor.answer("35=D|55=ACME|54=1|38=1000|44=10.5", ACKNOWLEDGED)
    acme, selected = page.locator("#order-rows tr", has_text="ACME"), page.locator("tr[data-selected]")
    expect(acme).to_contain_text("Working")
    expect(field(page, "side")).to_be_focused()
    expect(field(page, "quantity")).to_have_value("")

    review(page, "s", "BOLT", "<Tab>", "50", "<Tab>", "<Tab>", "7")
    send(page)
    floor.answer("35=D|55=BOLT|54=2", ACKNOWLEDGED)
    expect(selected).to_contain_text("BOLT")
    press(page, "<Escape>", "<ArrowDown>", "r")
    expect(page.locator('#dialog [name="price"]')).to_be_focused()
    press(page, "107.5", "<Enter>")
    expect(page.locator("#dialog .readback")).to_contain_text("Price 107.5 is 924% above its old 10.5.")
    page.locator('#dialog [name="price"]').fill("10.75")
    expect(page.locator("#dialog .said")).to_have_count(0)
    send_replace(page, "BUY 1,000 ACME, limit 10.75")
    expect(acme).to_contain_text("Asked for price 10.75")
    floor.answer("35=G|44=10.75", "150=5|39=0|14=0")
    floor.answer("35=G", "150=F|39=2|14=1000|6=10.75|32=1000|31=10.75")
    expect(acme).to_contain_text("Filled")
    expect(page.locator("#positions")).to_contain_text("Long 1,000")

    # The selection stays with the filled order, so a late X cancels no other.
    press(page, "x")
    expect(page.locator("#toasts")).to_contain_text("cannot be canceled")
    assert not floor.venue.find("35=F")
    press(page, "<ArrowUp>", "x")
    floor.answer("35=F|55=BOLT", "150=4|39=4|14=0")
    expect(selected).to_contain_text("Canceled")
    assert (len(floor.venue.find("35=D")), page.loads) == (2, 0)

    press(page, "c")
    review(page, "60")
    send(page)
    floor.answer("35=D|55=BOLT|54=2|38=60|44=7", ACKNOWLEDGED)
    press(page, "<Escape>", "<Shift+X>")
    expect(page.get_by_label("Mine, at every venue")).to_be_focused()
    press(page, "<Enter>")
    floor.venue.expect("35=F|38=60")
    expect(page.locator("#dialog")).to_be_hidden()
    press(page, "<Enter>")
    expect(page.locator("#timeline")).to_contain_text("Cancel asked for")


def test_the_ticket_shows_what_is_wanted_and_loses_nothing(floor):
    page = floor.open("colleague", "/orders/")
    expect(field(page, "expire_date")).to_be_hidden()
    press(page, "s", "KEEP", "<Tab>", "5", "<Tab>", "<Tab>", "9", "<Shift+Tab>", "m")
    expect(field(page, "price")).to_be_hidden()
    field(page, "time_in_force").select_option("gtd")
    field(page, "expire_date").fill("2999-01-01")
    more = page.locator(".ticket:visible summary")
    more.click()
    field(page, "account").fill("x")
    more.click()
    field(page, "quantity").press("Enter")
    expect(field(page, "account")).to_be_focused()
    expect(field(page, "account")).to_have_accessible_description("“x” is not an integer of at most 18 digits.")
    review(page, "7")
    expect(page.locator(".said")).to_contain_text("SELL 5 KEEP, AT MARKET")
    field(page, "quantity").fill("6")
    expect(page.locator("[data-send]")).to_have_count(0)
    press(page, "<Escape>", "v")
    expect(field(page, "cash_quantity")).to_be_visible()
    press(page, "v")
    expect(field(page, "symbol")).to_have_value("KEEP")

    # The order arrives and its answer does not. Enter again must not make a second.
    review(page)
    page.route("**/place/", lambda route: (route.fetch(), route.abort()))
    press(page, "<Enter>")
    expect(page.locator(".readback form")).to_contain_text("did not answer")
    page.unroute("**/place/")
    expect(page.locator("#order-rows")).to_contain_text("KEEP")
    field(page, "quantity").focus()
    review(page)
    send(page)
    floor.venue.sync()
    assert len(floor.venue.find("35=D|55=KEEP|38=6|1=7")) == 1
    page.reload()
    expect(field(page, "account")).to_be_visible()
    expect(field(page, "account")).to_have_value("7")


def test_a_replace_dialog_never_sends_a_size_that_it_did_not_show(floor):
    page, colleague = floor.open("trader", "/orders/", fresh=True), floor.open("colleague", "/orders/")
    page.set_viewport_size({"width": 1280, "height": 720})
    expect(field(page, "side")).to_be_focused()
    review(page, "b", "MKT", "<Tab>", "5", "<Tab>", "m")
    send(page)
    # The next order is a limit order again, so its price has a field to go in.
    review(page, "b", "TWO", "<Tab>", "100", "<Tab>", "<Tab>", "290")
    send(page)
    floor.answer("35=D|55=TWO|44=290", "150=F|39=1|14=3|32=3|31=289.666666666666666667")
    row = page.locator("#order-rows tr", has_text="TWO")
    expect(row.get_by_title("289.666666666666666667")).to_have_text("289.6667")
    expect(row.get_by_role("button", name="Cancel")).to_be_in_viewport(ratio=1)

    for each in (page, colleague):
        each.locator("#order-rows tr", has_text="TWO").get_by_role("button", name="Replace").click()
    colleague.locator('#dialog [name="quantity"]').fill("9000")
    send_replace(colleague, "BUY 9,000 TWO")
    floor.answer("35=G|55=TWO|38=9000", "150=5|39=1|14=3")
    expect(row).to_contain_text("8,997")
    page.locator('#dialog [name="price"]').fill("291")
    press(page, "<Enter>")
    expect(page.locator("#dialog")).to_contain_text("Shares was 100, and is now 9,000.")
    expect(page.locator('#dialog [name="price"]')).to_have_value("291")
    page.locator('#dialog [name="quantity"]').fill("100")
    send_replace(page, "BUY 100 TWO, limit 291")
    floor.venue.expect("35=G|55=TWO|38=100|44=291")
    assert len(floor.venue.find("35=G|55=TWO")) == 2


def test_a_limit_and_a_reference_price_are_read_as_an_admin_types_them(floor):
    page = floor.open("admin", "/order-limits/")
    page.get_by_label("Set limits at tokens").click()
    page.get_by_label("Value of one order").fill("$1M")
    press(page, "<Enter>")
    expect(page.locator("#toasts")).to_contain_text("Value of one order at tokens: 1,000")
    page.get_by_label("Add a price at tokens").click()
    page.locator('#dialog [name="symbol"]').fill("bolt")
    press(page, "<Tab>", "20", "<Enter>")
    expect(page.locator("#dialog")).to_be_hidden()
    trader = floor.open("trader", "/orders/")
    expect(field(trader, "side")).to_be_focused()
    press(trader, "v", "s", "BOLT", "<Tab>", "51", "<Tab>", "<Tab>", "<Tab>", "1", "<Enter>")
    expect(trader.locator(".ticket:visible")).to_contain_text("1,020 USD (51 at 20, where it may trade) is over")


@pytest.mark.slow
def test_axe_finds_no_fault_on_the_pages_for_orders(floor):
    page, tour = floor.open("trader", "/orders/"), Tour("/orders/")
    expect(field(page, "side")).to_be_focused()
    review(page, "b", "AXE", "<Tab>", "100", "<Tab>", "<Tab>", "10")
    tour.check(page, "a ticket under review")
    send(page)
    floor.answer("35=D|55=AXE", ACKNOWLEDGED)
    expect(page.locator("#order-rows tr", has_text="AXE")).to_contain_text("Working")
    tour.walk(page, "/orders/")
    assert not tour.faults, "\n".join(tour.faults)
    assert tour.seen >= {"orders", "direct-order", "replace-order"}
