"""A reply goes back by the route that the venue's message took, with the venue's values as they came."""

from dataclasses import replace

from desk.core.venues.models import Echo, Failure
from desk.posttrade.dealers.actions import ask_for_confirmations
from fixgateway.inbound.applying import replay
from tests.desk.posttrade.dealers.conftest import Dealer
from tests.support import messages
from tests.support.desk import Desk, Sale
from tests.support.peer import framed

LATIN_1 = "Ca\udcf1on"


def sale_of(desk, request, header="", security="ALM1", **terms):
    desk.venue.tell(messages.request(request, messages.entry(security, **terms)), header=header)
    deal = desk.api.items("/deals?limit=1")[0]["id"]
    return Sale(deal, request, [desk.api.ok(f"/deals/{deal}")["maturities"][0]["security_id"]])


def route(message):
    return {tag: message[tag] for tag in (50, 57, 115, 128, 129, 143) if message[tag]}


def test_each_firms_quotes_cancels_passes_and_resends_reach_it_even_after_a_restart(transactional_db, desk):
    desk.sent(desk.sale())
    assert not Echo.objects.exists()
    first = sale_of(desk, f"{LATIN_1}-1", f"115=UW7|116={LATIN_1}|142=NY", LATIN_1, t223="3.5000")
    second = sale_of(desk, "Cañon-2", "115=UW8|50=BANKER", "ALM2")
    plain = sale_of(desk, "PLAIN", security="ALM3")
    assert first.security == "Cañon"
    desk.venue.tell(messages.request("Cañon-2", messages.entry("ALM2")))
    desk.restart()
    desk.venue.dial()
    desk.venue.send("35=A|98=0|108=30", header="50=SYNDICATE|57=MUNI")
    session = {50: "MUNI", 57: "SYNDICATE"}
    assert route(desk.venue.expect("35=A", count=2)) == route(desk.venue.sync()) == session

    quote = desk.sent(first)
    desk.venue.ask_again(int(desk.venue.expect(f"117={quote}")[34]))
    desk.cancel(quote)
    sent, again, cancel = desk.venue.find(f"117={quote}|131={LATIN_1}-1")
    assert route(sent) == route(again) == route(cancel) == session | {128: "UW7", 129: LATIN_1, 143: "NY"}
    assert all(one.has(f"48={LATIN_1}|455=FIGI-{LATIN_1}|223=3.5000") for one in (sent, again))
    desk.api.ok(f"/deals/{second.deal}/pass", {})
    assert route(desk.venue.expect("35=AG|131=Cañon-2")) == session | {57: "BANKER", 128: "UW8"}
    assert route(desk.venue.expect(f"117={desk.sent(plain)}")) == session
    desk.venue.tell(f"35={LATIN_1}", header="115=UW9")
    assert route(desk.venue.expect(f"35=j|372={LATIN_1}")) == session | {128: "UW9"}


def test_what_follows_a_trade_goes_to_the_firm_that_wrote(api, people, browse, monkeypatch):
    desk = Desk(api)
    desk.settings = [replace(desk.settings[0], post_trade=True)]
    with desk:
        desk.venue.log_on()
        dealer, tell = Dealer(desk, browse("admin")), desk.venue.tell
        with monkeypatch.context() as patch:
            patch.setattr(desk.venue, "tell", lambda text: tell(text, header="115=UW7" * text.startswith("35=8")))
            allocation = dealer.sent(t37=LATIN_1)
        assert desk.venue.expect("35=J").has(f"128=UW7|37={LATIN_1}")
        dealer.ack(allocation.ref, "87=0")
        ask_for_confirmations(admin=people["admin"], allocation_id=allocation.pk)
        assert desk.venue.expect("35=BH")[128] == "UW7"
        assert dealer.confirm(allocation, "A", header="115=BACKOFFICE")[128] == "BACKOFFICE"
        assert dealer.confirm(allocation, "B")[128] == ""
        dealer.tell("35=AS|755=R1|70=NOBODYS|71=0|87=0", header="115=REPORTS")
        assert desk.venue.expect("35=AT|755=R1")[128] == "REPORTS"
        dealer.tell("35=AE|1003=T1|17=E9|32=5000|31=101|75=20230517", header="115=TRADES")
        assert desk.venue.expect("35=AR|571=T1")[128] == "TRADES"
        dealer.tell("35=AV|791=Q1|79=A", header="115=CUSTODY")
        assert desk.venue.expect("35=T|791=Q1")[128] == "CUSTODY"


def test_a_message_without_a_comp_id_is_rejected_and_waits_for_a_replay(desk):
    quote = desk.sent(desk.sale())
    number = desk.venue.send("35=0", lose=True)
    desk.venue.write(framed(f"35=AI|34={number}|49=VENUE|115=UW7|117={quote}|297=0"))
    desk.venue.sync()
    assert desk.venue.expect(f"35=3|45={number}|371=56|373=1")[128] == "UW7"
    assert (desk.status(quote), replay(entry_id=Failure.objects.get().entry_id, actor="ops")) == ("sent", None)
    assert desk.status(quote) == "accepted"
