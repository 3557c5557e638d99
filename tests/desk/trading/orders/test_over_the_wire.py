"""Orders through the real gateway, with each exchange on a socket."""

import re
import socket
from dataclasses import replace
from datetime import timedelta

import quickfix
from django.db.models import F
from django.urls import reverse

from desk.core.venues.models import JournalEntry, OutboxMessage
from desk.hosting.local.network import free_loopback_port
from desk.trading.orders.actions import delivery
from desk.trading.orders.models import Order, Request
from fixgateway.door.credentials import Secret
from fixgateway.door.venues_file import Address, VenueSettings
from fixgateway.protocol.dictionary import FOLDER
from tests.support.desk import Desk
from tests.support.exchange import Asked, execution_report
from tests.support.peer import PATIENCE_SECONDS, Peer

LEI = "5493001KJTIIGC8Y1R12"
TOKEN_TICKET = {
    **{"symbol": "BTC/ETH", "side": "sell", "quantity": "0.000000000000000001", "type": "stop_limit"},
    **{"price": "20.000000000000000001", "stop_price": "21", "time_in_force": "gtc", "all_or_none": True},
    **{"price_type": "fixed_amount", "handling": "automated", "text": "b=c", "issuer": "Mint"},
    **{"currency": "X9J9K872S", "currency_source": "dti", "security_exchange": "XCBO"},
    **{"settlement_currency": "USD", "settlement_currency_source": "iso"},
    **{"destination": "XCBO", "destination_source": "mic", "security_id": "US0378331005", "security_id_source": "isin"},
    **{"first_asset": "4H95J0R2X", "first_asset_source": "dti", "second_asset": "USD", "second_asset_source": "iso"},
    **{"executing_firm": LEI, "executing_firm_source": "lei", "client_id": "C1", "client_firm": "Fund"},
}


def body(message):
    """Without the envelope, and with T for each time."""
    fields = re.sub(r"(^|\|)(8|9|35|34|49|52|56|10)=[^|]*", "", message).strip("|")
    return re.sub(r"\d{8}-\d\d:\d\d:\d\d\.\d{3}", "T", fields)


def refused_by_stock(peer, transport_name, application_name, newer=""):
    """`newer` is a pattern for what the venue adds to the stock dictionary. Cutting it out spoils the checksum."""
    transport = quickfix.DataDictionary(str(FOLDER / f"{transport_name}.xml"))
    application = quickfix.DataDictionary(str(FOLDER / f"{application_name}.xml"))
    refused = []
    for text in list(peer.received):
        dictionary = transport if text[35] in "012345A" else application
        try:
            raw = re.sub(newer, "", text).replace("|", "\x01")
            message = quickfix.Message(raw, transport, dictionary, not newer)
            quickfix.DataDictionary.validate(message, transport, dictionary)
        except (quickfix.FIXException, RuntimeError) as error:
            refused.append((text, str(error)))
    return refused


def age(seconds):
    for model, name in ((OutboxMessage, "not_after"), (Request, "created_at"), (Order, "next_deadline")):
        model.objects.update(**{name: F(name) - timedelta(seconds=seconds)})


def kinds(messages):
    return [message[35] for message in messages if message[35] in ("D", "G", "F", "H")]


def test_alo_gets_every_field_of_its_tables(exchange):
    more = {"account": "42", "max_floor": "100", "self_match_id": "7", "entering_trader": "T1"}
    order = exchange.working(time_in_force="gtd", expire_date="2099-01-02", **more)
    party = "453=1|448=T1|447=D|452=36"
    assert (order.message[8], len(order.ref)) == ("FIX.4.4", 14)
    assert body(order.message) == (
        f"11={order.ref}|{party}|1=42|111=100|55=ACME|54=1|60=T|38=1000|40=2|44=10.5|59=6|432=20990102|2362=7"
    )
    new = exchange.replace(order, quantity="2000", price="11", expire_date="2099-01-03", max_floor="200")
    assert body(new.message) == (
        f"11={new.ref}|{party}|41={order.ref}|111=200|55=ACME|54=1|60=T|38=2000|40=2|44=11|432=20990103"
    )
    exchange.report(new, "150=5|39=0|14=0|2362=7|378=99|103=1020")
    assert exchange.fill(new, 400)["status"] == "partially_filled"
    cancel = exchange.cancel(order)
    assert body(cancel.message) == f"11={cancel.ref}|{party}|41={new.ref}|55=ACME|54=1|60=T|38=2000"
    assert exchange.report(cancel, "150=4|39=4|14=400")["status"] == "canceled"
    assert [(one["quantity"], one["particulars"]) for one in exchange.api.items("/fills")] == [
        ("400", {"Contra broker": "7"})
    ]
    for word, code in {"day": "0", "gtc": "1", "ioc": "3", "fok": "4"}.items():
        assert exchange.place(type="market", price=None, time_in_force=word).message.has(f"40=1|59={code}")
    assert exchange.alarms() == set()
    exchange.alo.tell("35=R|131=1")
    exchange.alo.expect("35=j|372=R")
    assert [text for text, _ in refused_by_stock(exchange.alo, "FIX44", "FIX44")] == [order.message]
    assert refused_by_stock(exchange.alo, "FIX44", "FIX44", r"\|2362=\d+") == []


def test_a_token_exchange_gets_every_field_of_its_tables(exchange):
    order = exchange.working("tokens", **TOKEN_TICKET)
    parties = f"453=2|448={LEI}|447=N|452=1|448=C1|447=D|452=3|802=1|523=Fund|803=1"
    route, named = "21=1|18=G|100=XCBO|1133=G", f"41={order.ref}|37=X{order.id}"
    what = "55=BTC/ETH|48=US0378331005|22=4|167=DIGITAL|207=XCBO|106=Mint|54=2"
    size, pair = "60=T|38=0.000000000000000001", "454=2|455=4H95J0R2X|456=Y|2957=1|455=USD|456=6|2957=2"
    terms = "40=4|423=3|44=20.000000000000000001|99={}|15=X9J9K872S|2897=Y|59=1|120=USD|2899=6|58=b=c"
    whole = f"{route}|{what}|{size}|{terms}|{pair}|768=1|769=T|770=2"
    assert body(order.message) == f"11={order.ref}|{parties}|{whole.format(21)}"
    new = exchange.replace(order, stop_price="22")
    assert body(new.message) == f"11={new.ref}|{parties}|{named}|{whole.format(22)}"
    exchange.refuse(new)
    cancel = exchange.cancel(order)
    assert body(cancel.message) == f"11={cancel.ref}|{parties}|{named}|{what}|{size}|58=b=c|{pair}"
    assert exchange.place("tokens", quantity=None, cash_quantity="1e-7").message.has("152=0.0000001")
    exchange.drop_link("tokens")
    exchange.tokens.log_on()
    ask = exchange.tokens.expect(f"35=H|11={order.ref}")
    assert body(ask) == f"11={order.ref}|{parties}|37=X{order.id}|790={ask[790]}|{what}|{pair}"
    assert refused_by_stock(exchange.tokens, "FIXT11", "FIX50SP2") == []


def test_the_desk_dials_alo_with_its_password(transactional_db, api):
    with socket.create_server(("127.0.0.1", free_loopback_port())) as server:
        server.settimeout(PATIENCE_SECONDS)
        alo = VenueSettings(
            "alo", "alo", "DESK", "ALO", connect=Address(*server.getsockname()), password=Secret("s3cret")
        )
        with Desk(api, [alo]):
            peer = Peer(0, "ALO", begin="FIX.4.4")
            peer.attach(server.accept()[0])
            logon = peer.expect("8=FIX.4.4|35=A|554=s3cret")
            peer.tell("35=A|98=0|108=30")
            peer.drop()
    assert not logon[1137]
    assert not any(b"s3cret" in bytes(raw) for raw in JournalEntry.objects.values_list("raw", flat=True))


def test_a_rejected_message_is_traced_by_its_number_or_its_name(exchange):
    by_number, by_name, order = exchange.place(), exchange.place(), exchange.working()
    exchange.alo.tell(f"35=3|45={by_number.message[34]}|373=5|371=44")
    exchange.alo.tell(f"35=j|372=D|379={by_name.ref}|380=4")
    exchange.alo.tell(f"35=j|45={exchange.cancel(order).message[34]}|372=F|380=4")
    assert [(shown["status"], shown["reason"]) for shown in map(exchange.order, (by_number, by_name, order))] == [
        ("rejected", "Value out of range: Price(44)"),
        ("rejected", "Application not available"),
        ("new", "Cancel refused: Application not available"),
    ]
    assert exchange.alarms() == {"message_rejected", "order_cancel_refused"}


def test_only_a_cancel_goes_late_be_it_from_the_queue_as_a_resend_or_after_a_reset(exchange):
    alo = exchange.alo
    unanswered, replaced, canceled, waiting = exchange.place(), *(exchange.working() for _ in range(3))
    exchange.replace(replaced, price="11")
    exchange.cancel(canceled)
    age(60)
    assert kinds(alo.ask_again(1)) == ["F"]

    exchange.drop_link()
    late = Asked(exchange.ticket().json()["id"], "alo", None)
    exchange.api.ok(f"/orders/{waiting.id}/cancel", {})
    age(60)
    alo.received.clear()
    alo.log_on(reset=True)
    alo.expect("35=F", count=2)
    assert kinds(alo.received) == ["F", "F"]
    assert {message[41] for message in alo.find("35=F")} == {canceled.ref, waiting.ref}
    delivery.pass_deadlines()
    assert (exchange.status(late), exchange.order(late)["sent"]) == ("rejected", False)
    assert all(exchange.order(order)["unverified"] for order in (unanswered, replaced))


def test_a_logon_ahead_of_a_gap_books_what_was_missed_and_only_a_fresh_word_verifies(exchange):
    orders = {venue: exchange.working(venue) for venue in exchange.peers}
    for venue, peer in exchange.peers.items():
        exchange.drop_link(venue)
        peer.send(execution_report(orders[venue], "150=F|39=1|14=400|32=400|31=10"), lose=True)
        peer.log_on()
        shown = exchange.order(orders[venue])
        assert (shown["filled"], shown["unverified"]) == ("400", "the link was down")
    assert exchange.alo.find("35=H") == []
    exchange.tokens.expect(f"35=H|11={orders['tokens'].ref}")
    assert exchange.report(orders["tokens"], "17=0|150=I|39=1|14=400|151=600")["unverified"] is None


def test_venues_that_swap_profiles_with_business_open_break_neither_the_gateway_nor_the_pages(
    transactional_db, exchange, browse
):
    exchange.venue.log_on()
    sale = exchange.sale()
    quote, order = exchange.sent(sale), exchange.working("tokens")
    exchange.venue.drop()
    for peer in exchange.peers.values():
        peer.drop()
    exchange.stop()
    beta, alo, tokens = exchange.settings
    exchange.settings = [replace(beta, profile="digital-assets"), alo, replace(tokens, profile="alphaledger")]
    exchange.start()
    for peer in (exchange.venue, exchange.tokens):
        peer.log_on()
    exchange.cancel(order)
    exchange.venue.tell(f"35=AI|117={quote}|297=0")
    shown = exchange.report(order, "150=F|39=1|14=1|32=1|31=10")
    assert (shown["open"], shown["unverified"]) == (True, "the venue's profile has been changed")
    for page in ("/", f"/deals/{sale.deal}", "/orders/", reverse("direct-order", args=[order.id])):
        assert browse("trader").get(page, follow=True).status_code == 200


def test_a_refusal_does_not_close_an_order_whose_trade_a_reset_may_have_lost(exchange):
    order, peer = exchange.working("alo"), exchange.peers["alo"]
    first = exchange.cancel(order)
    exchange.drop_link("alo")
    peer.log_on(reset=True)
    exchange.refuse(type(first)(order.id, "alo", peer.expect("35=F", count=2)), "39=4|102=99")
    shown = exchange.order(order)
    assert (shown["open"], shown["unverified"]) == (True, "the sequence numbers were reset")
