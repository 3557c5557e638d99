import csv
import html
import io
import json
import re
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from openpyxl import load_workbook

from desk.core.venues.models import Halt, Venue
from desk.trading.orders import blotter
from desk.trading.orders.actions import delivery
from desk.trading.orders.dialect import Dialect
from desk.trading.orders.dialects import DIALECTS
from desk.trading.orders.fields import choice, flag, number, text
from desk.trading.orders.limits.models import Limit
from desk.trading.orders.models import Order
from tests.support.exchange import TICKET, Asked, Exchange

HTMX = {"HX-Request": "true"}
TINY = "0.000000000000000001"


@pytest.fixture
def exchange(api):
    with Exchange(api, cancel_on_disconnect=True) as running:
        for peer in running.peers.values():
            peer.log_on()
        yield running


@pytest.fixture
def trader(browse):
    return browse("trader")


@pytest.fixture
def offline(people):
    """Two exchanges, and no gateway."""
    return [Venue.objects.create(name=name, profile=name) for name in ("alo", "digital-assets")]


def words(markup):
    markup = markup.replace("<wbr><small>", "")
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def hidden(reply):
    assert reply.status_code == 200, reply.content
    found = re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', reply.text)
    return {name: html.unescape(value) for name, value in found}


def review(client, venue="alo", **fields):
    return client.post("/orders/review/", {"venue": venue} | TICKET | fields, headers=HTMX)


def place(client, venue="alo", **fields):
    reply = client.post("/orders/place/", hidden(review(client, venue, **fields)), headers=HTMX)
    return json.loads(reply["HX-Trigger"])["desk:done"]["order"]


def faults(reply):
    assert reply.status_code == 422, reply.content
    return {problem["field"]: problem["text"] for problem in reply.json()["problems"]}


def row(client, order):
    markup = client.get("/live/orders.today-1").json()["html"]
    return words(re.search(rf'<tr id="order-{order.id}".*?</tr>', markup, re.DOTALL)[0])


def listed(client, query=""):
    return [int(pk) for pk in re.findall(r'<tr id="order-(\d+)"', client.get(f"/orders/?{query}").text)]


def test_a_desk_with_no_exchange_shows_nothing_of_orders(trader):
    Venue.objects.create(name="beta", profile="alphaledger")
    for path in ("/orders/", "/orders/fills.csv", "/orders/cancel-all/", "/orders/direct/1/"):
        assert trader.get(path).status_code == 404
    assert review(trader).status_code == 404
    assert "/orders/" not in trader.get("/wall/").text


def test_orders_stay_readable_after_their_venue_has_left_the_file(offline, trader):
    order = place(trader)
    Venue.objects.update(configured=False)
    page = trader.get("/orders/").text
    assert "Exchange orders" in page
    assert "alo has left the venues file" in page
    assert "data-terms" not in page
    assert f"/direct/{order}/cancel/" not in page
    assert "Placed: buy 1000 ACME" in trader.get(f"/orders/direct/{order}/").text


def test_each_ticket_has_its_own_dialects_fields_even_a_new_ones(offline, trader, browse, monkeypatch):
    fields = (choice("side", "Side", "buy"), text("symbol", "Ticker", longest=4), number("quantity", "Lots"))
    fields += (choice("type", "Type", "market"), flag("post_only", "Post only", rare=True))
    monkeypatch.setitem(DIALECTS, "third", Dialect("third", "FIX.4.4", fields, {}, ()))
    Venue.objects.create(name="third", profile="third", cancel_on_disconnect=True)
    tickets = dict(re.findall(r'class="ticket" data-venue="(.*?)"(.*?)</form>', trader.get("/orders/").text, re.DOTALL))
    assert tickets.keys() == DIALECTS.keys()
    for name, markup in tickets.items():
        assert sorted(re.findall(r'data-term="(\w+)"', markup)) == sorted(DIALECTS[name].fields)
        assert f"Cancel on disconnect is {'on' if name == 'third' else 'off'}" in markup
    assert "post_only" in tickets["third"].partition("<details>")[2]
    assert "data-terms" not in browse("ops").get("/orders/").text


def test_each_fault_is_worded_for_its_own_field(offline, trader):
    reply = review(trader, side="", quantity="1.5", price="", time_in_force="gtd", account="max_floor")
    assert faults(reply) == {
        "side": "Missing",
        "quantity": "“1.5” is not a whole number",
        "price": "Missing: type limit needs one",
        "expire_date": "Missing: time in force gtd needs one",
        "account": "“max_floor” is not an integer of at most 18 digits",
    }
    assert faults(review(trader, "digital-assets", quantity="", type="stop_limit")) == {
        "quantity": "Quantity or cash amount is missing",
        "stop_price": "Missing: type stop limit needs one",
    }


def test_the_read_back_gives_the_exact_value_and_every_term_and_sends_nothing(offline, trader):
    said = words(review(trader, side="sell", account="77").text)
    assert "SELL 1,000 ACME, limit 10.5, Day, on alo. Value 10,500.00. Account 77, trader code trader." in said
    assert "The link is DOWN. Unless it is back within 5 s" in said
    for fields, value in [
        ({"quantity": f"999999999999999{TINY[1:]}", "price": "3"}, "2,999,999,999,999,997.000000000000000003."),
        ({"quantity": "", "cash_quantity": "2e3"}, "2,000.00, or 21,000.00 if the venue reads the amount as tokens."),
        ({"type": "stop", "price": "", "stop_price": "2"}, "about 2,000.00, at the stop price"),
        ({"type": "market", "price": ""}, "unknown"),
    ]:
        assert f"Value {value}" in words(review(trader, "digital-assets", **fields).text)
    assert not Order.objects.exists()


def test_a_limit_is_met_at_the_review_and_again_at_the_sending(offline, trader):
    read_back = hidden(review(trader))
    Limit.objects.create(venue=offline[0], kind=Limit.Kind.QUANTITY, amount=999)
    for reply in review(trader), trader.post("/orders/place/", read_back, headers=HTMX):
        assert faults(reply) == {"quantity": "1,000 is over the limit of 999 for one order at alo"}


def test_a_read_back_sent_twice_is_one_order_and_none_goes_without_one_or_in_a_halt(offline, trader):
    first, second = hidden(review(trader, symbol='<b>"&')), hidden(review(trader))
    assert [trader.post("/orders/place/", first).status_code for _ in range(2)] == [204, 204]
    assert trader.post("/orders/place/", second | {"key": ""}).status_code == 422
    Halt.objects.create(by="ops")
    assert review(trader).status_code == trader.post("/orders/place/", second).status_code == 409
    assert [order.terms["symbol"] for order in Order.objects.all()] == ['<b>"&']
    page = trader.get("/orders/").text
    assert '<b>"&' not in page
    assert "alo is halted" in page
    assert "alo is DOWN" in page
    assert "NOT SENT yet" in page


def test_a_venue_that_does_not_answer_is_not_called_down_since_orders_still_go(offline, trader):
    order = place(trader)
    Order.objects.update(state="sent")
    Venue.objects.update(logged_on=True, silent_since=timezone.now(), gateway_seen_at=timezone.now())
    cancelled = trader.post(f"/orders/direct/{order}/cancel/")["HX-Trigger"]
    for said in (words(review(trader).text), words(trader.get("/orders/").text.split("<main")[1]), cancelled):
        assert ("is NOT ANSWERING" in said, "DOWN" in said) == (True, False)


def test_a_row_says_how_its_order_stands_and_what_is_asked_for(exchange, trader):
    order = exchange.place()
    assert "Sent, no answer yet" in row(trader, order)
    exchange.fill(order, 400)
    assert "400 600 10.50 Partly filled trader Replace Cancel" in row(trader, order)
    replace = exchange.replace(order, price="10.25", quantity="2000")
    assert "Replace pending Asked for shares 2,000, price 10.25. trader Cancel" in row(trader, order)
    exchange.refuse(replace, "39=1|102=1020")
    assert "Replace refused: the price is outside the allowed range" in row(trader, order)
    market, rejected = exchange.working(type="market", price=None), exchange.place()
    assert row(trader, market).endswith("Working trader Cancel")
    assert trader.get(f"/orders/direct/{market.id}/replace/").status_code == 409
    exchange.report(rejected, "150=8|39=8|14=0|103=1007")
    assert "Rejected The symbol is halted" in row(trader, rejected)
    assert rejected.id in listed(trader)
    dust = exchange.working("tokens", quantity="0.000000000000000003", price=TINY)
    exchange.report(dust, f"150=F|39=1|14={TINY}|32={TINY}|31={TINY}|6={TINY}")
    assert f"{TINY} 0.000000000000000002 {TINY} Partly filled" in row(trader, dust)
    exchange.drop_link()
    assert "is DOWN, so it goes when" in trader.post(f"/orders/direct/{order.id}/cancel/")["HX-Trigger"]
    assert "Cancel pending The cancel is NOT SENT yet" in row(trader, order)


def test_a_replace_sends_only_what_was_read_back_and_the_orders_page_tells_the_story(exchange, trader):
    order = exchange.working()
    path = f"/orders/direct/{order.id}/"
    dialog = trader.get(f"{path}replace/")
    assert re.findall(r'data-term="(\w+)"', dialog.text) == ["quantity", "price"]
    form = hidden(dialog) | {"quantity": "1000", "price": "10.5"}
    meanwhile = exchange.replace(order, quantity="900")
    exchange.report(meanwhile, "150=5|39=0|14=0")
    stale = trader.post(f"{path}replace/", form | {"price": "11"}, headers=HTMX)
    assert (stale.status_code, "Shares was 1,000, and is now 900." in stale.json()["detail"]) == (409, True)
    form = hidden(trader.get(f"{path}replace/")) | {"quantity": "900", "price": "10.5"}
    assert faults(trader.post(f"{path}replace/", form | {"price": " "}, headers=HTMX)) == {"price": "Missing"}
    assert trader.post(f"{path}replace/", form, headers=HTMX).json()["detail"] == "Nothing is changed yet."
    slip = trader.post(f"{path}replace/", form | {"quantity": "9000", "price": "105"})
    assert "Value 945,000.00. Shares: from 900 to 9,000 . Price: from 10.5 to 105 ." in words(slip.text)
    assert "The size is 10 times what it was. Price 105 is 900% above its old 10.5." in words(slip.text)
    meant = trader.post(f"{path}replace/", form | hidden(slip) | {"price": "11"})
    assert (len(exchange.alo.find("35=G")), 'class="wrong"' in meant.text) == (1, False)
    assert trader.post(f"{path}replace/", form | hidden(meant) | {"price": "11"}).status_code == 204
    ours = Asked(order.id, "alo", exchange.alo.expect("35=G|38=900|44=11"))
    exchange.report(ours, "150=5|39=0|14=0")
    exchange.report(ours, "17=T1|150=F|39=1|14=100|32=100|31=11")
    exchange.report(ours, "17=T2|150=F|39=1|14=300|32=200|31=11")
    exchange.report(ours, "19=T1|150=G|39=1|14=300|32=100|31=10")
    exchange.report(ours, "19=T2|150=H|39=1|14=100")
    exchange.report(ours, "150=0|39=1|14=150|6=10")
    page = trader.get(path).text
    for part in ("100 10.00 T1 Corrected", "200 11.00 T2 Canceled", "50 10.00 Inferred", "Replace asked for: price 11"):
        assert part in words(page)
    assert f"{ours.ref} {meanwhile.ref} Replace: price 11 trader" in words(page)
    journal = html.unescape(re.search(r'href="([^"]*)">In the journal', page)[1])
    assert "Execution" in trader.get(journal).text


def test_an_unverified_order_shows_on_the_wall_until_someone_checks_it(exchange, browse, monkeypatch):
    order, ops = exchange.working(), browse("ops")
    exchange.drop_link()
    exchange.alo.log_on()
    monkeypatch.setattr(delivery, "UNVERIFIED_GRACE", timedelta(0))
    delivery.watch_unverified()
    path, wall = f"/orders/direct/{order.id}/", ops.get("/wall/").text
    assert "1 open order at exchanges 1 UNVERIFIED" in words(wall)
    assert f'href="{path}"' in wall
    assert "UNVERIFIED The venue should have canceled it when the link dropped" in row(ops, order)
    assert f"{path}check/" in ops.get(path).text
    assert order.ref in ops.get(f"{path}check/").text
    assert ops.post(f"{path}check/", {"note": "x"}).status_code == 422
    assert ops.post(f"{path}check/", {"found": "gone", "note": "x" * 201}).status_code == 422
    assert ops.post(f"{path}check/", {"found": "gone", "filled": "0", "note": "their portal"}).status_code == 204
    assert "Canceled Checked with the venue by ops: their portal" in row(ops, order)


def test_cancel_all_takes_only_the_chosen_orders(offline, trader, browse):
    colleague = browse("colleague")
    _, mine_there, theirs, _ = (place(by, venue.name) for by in (trader, colleague) for venue in offline)
    dialog = words(trader.get("/orders/cancel-all/").text)
    assert "Mine, at every venue 2 open Mine, at alo 1 open" in dialog
    assert "Everyone's, at every venue 4 open" in dialog
    assert "Mine" not in browse("ops").get("/orders/cancel-all/").text
    assert trader.post("/orders/cancel-all/", {}).status_code == 422
    trader.post("/orders/cancel-all/", {"scope": "own:alo"})
    assert len(listed(trader, "show=open")) == 3
    assert {mine_there, theirs} < set(listed(trader, "show=open"))
    trader.post("/orders/cancel-all/", {"scope": "all:digital-assets"})
    assert listed(trader, "show=open") == [theirs]


def test_the_blotter_pages_open_orders_first_in_a_fixed_number_of_queries(offline, trader, monkeypatch):
    def queries():
        with CaptureQueriesContext(connection) as made:
            trader.get("/live/orders.history-1")
        return len(made)

    ids = [place(trader)]
    few = queries()
    ids += [place(trader) for _ in range(6)]
    for pk in ids[3:]:
        trader.post(f"/orders/direct/{pk}/cancel/")
    assert queries() == few
    Order.objects.filter(pk__in=[ids[0], ids[6]]).update(updated_at=timezone.now() - timedelta(days=2))
    for size in (2, 3):
        monkeypatch.setattr(blotter, "PAGE_ROWS", size)
        pages = [listed(trader, f"page={page}") for page in (1, 2, 3, 4)]
        assert [pk for page in pages for pk in page] == [ids[n] for n in (2, 1, 0, 5, 4, 3)]
        assert len(pages[0]) == size
    assert listed(trader, "show=history&page=3") == [ids[0]]
    assert {trader.get(f"/orders/?{query}").status_code for query in ("page=0", "show=x", "page=" + "9" * 30)} == {404}


def test_the_days_fills_export_exactly_and_as_text(exchange, trader):
    order = exchange.working("tokens", symbol="=1+1", quantity="2")
    exchange.report(order, f"17=T1|150=F|39=1|14=1{TINY[1:]}|32=1{TINY[1:]}|31=60000")
    exchange.tokens.tell("35=8|37=Z|11=OTHER|17=T2|150=F|39=2|55=ETH|54=2|14=3|32=3|31=2")
    ours, other = csv.DictReader(io.StringIO(trader.get("/orders/fills.csv").content.decode("utf-8-sig")))
    assert (ours["Symbol"], ours["Quantity"], ours["Price"]) == ("'=1+1", f"1{TINY[1:]}", "60000")
    assert (other["Standing"], other["Order"], other["Side"]) == ("unknown order", "", "sell")
    sheet = load_workbook(io.BytesIO(trader.get("/orders/fills.xlsx").content)).active
    assert (sheet["D2"].data_type, sheet["F2"].value, sheet["G2"].value) == ("s", f"1{TINY[1:]}", 60000)
    assert len(trader.get("/orders/fills.csv?day=2020-01-01").text.splitlines()) == 1
    assert trader.get("/orders/fills.csv?day=soon").status_code == 422
    assert "Unknown order T2" in words(trader.get("/orders/?show=fills").text)


def test_an_order_that_missed_its_time_reads_not_sent(offline, trader):
    order, long_ago = Order.objects.get(pk=place(trader)), timezone.now() - timedelta(minutes=1)
    order.requests.update(created_at=long_ago)
    Order.objects.update(next_deadline=long_ago)
    delivery.pass_deadlines()
    assert row(trader, order).endswith("NOT SENT Never sent: the link could not take it within 5 s trader")


def test_the_top_bar_counts_the_links_that_are_up_and_names_one_that_is_down(exchange, browse):
    def top_bar():
        return words(browse("ops").get("/live/status").json()["html"])

    exchange.venue.log_on()
    assert "3 links connected" in top_bar()
    exchange.drop_link("alo")
    assert "alo DOWN" in top_bar()
