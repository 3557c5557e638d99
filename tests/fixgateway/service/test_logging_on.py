import socket
from dataclasses import replace

import pytest

from desk.core.venues.models import JournalEntry, Venue
from desk.hosting.local.network import free_loopback_port
from fixgateway.door import dialling
from fixgateway.door.venues_file import Address, VenueSettings
from tests.support import messages
from tests.support.desk import Desk, Sale
from tests.support.peer import PATIENCE_SECONDS, Peer, framed

pytestmark = pytest.mark.usefixtures("transactional_db")


def test_the_desk_listens_and_takes_a_logon_without_an_application_version(desk):
    assert desk.venue.received[0].has("8=FIXT.1.1|35=A|34=1|49=DESK|56=VENUE|98=0|108=30|1137=9")
    assert Venue.objects.get().logged_on


def test_a_logon_with_an_application_version_and_its_own_heartbeat_works(desk):
    desk.drop_link()
    desk.venue.log_on("98=0|108=45|1137=9")
    assert desk.venue.find("35=A")[-1][108] == "45"


def test_a_stranger_is_closed_without_a_word_and_changes_nothing(desk):
    logon = "35=A|34=1|49={}|52=20230504-13:55:24|56={}|98=0|108=30|141=Y"
    openings = [
        framed(logon.format("OTHER", "DESK")),
        framed(logon.format("VENUE", "OTHER")),
        framed(logon.format("OTHER", "DESK"), "FIX.4.4"),
        desk.venue.numbered("35=0", 1),
        b"GET / HTTP/1.1\r\nHost: desk\r\n\r\n",
        b"8=FIXT.1.1\x019=5000\x01",
    ]
    desk.drop_link()
    before = JournalEntry.objects.count()
    for opening in openings:
        stranger = Peer(desk.venue.port)
        stranger.dial()
        stranger.write(opening)
        stranger.expect_close()
        assert stranger.received == []
    assert (JournalEntry.objects.count(), Venue.objects.get().epoch) == (before, 1)


def test_a_second_connection_neither_displaces_the_first_nor_resets_it(desk):
    second = Peer(desk.venue.port)
    second.dial()
    second.send("35=A|98=0|108=30|141=Y")
    second.expect_close()
    assert desk.status(desk.accepted(desk.sale())) == "accepted"
    assert (second.received, Venue.objects.get().epoch) == ([], 1)


def test_an_unfinished_message_on_another_connection_holds_nothing_up(desk):
    with socket.create_connection(("127.0.0.1", desk.venue.port)) as idle:
        idle.sendall(b"8=FIXT.1.1\x019=70\x0135=A")
        assert desk.status(desk.accepted(desk.sale())) == "accepted"


def test_a_logon_with_too_low_a_number_gets_only_a_logout_and_an_alarm(desk):
    desk.drop_link()
    forgetful = Peer(desk.venue.port)
    forgetful.dial()
    forgetful.send("35=A|98=0|108=30")
    forgetful.expect_close()
    assert [message[35] for message in forgetful.received] == ["5"]
    assert "reset" in desk.alarm("session_fault")["text"]


def test_a_logon_for_what_the_desk_cannot_give_is_told_why_and_resets_nothing(desk):
    asked = [
        ("FIXT.1.1", "98=0|108=30|464=Y", "TestMessageIndicator(464) is Y, but this is a live session"),
        ("FIXT.1.1", "98=3|108=30", "EncryptMethod(98) is '3'"),
        ("FIXT.1.1", "98=0|108=30|1137=6", "DefaultApplVerID(1137) is '6'"),
        ("FIXT.1.1", "98=0|108=-1", "HeartBtInt(108) is '-1'"),
        ("FIX.4.4", "98=0|108=30", "BeginString(8) is 'FIX.4.4'"),
    ]
    desk.drop_link()
    before = Venue.objects.get()
    for place, (begin, fields, reason) in enumerate(asked):
        caller = Peer(desk.venue.port, begin=begin)
        caller.dial()
        caller.send(f"35=A|{fields}|141=Y")
        caller.expect_close()
        (logout,) = caller.received
        assert (logout[35], int(logout[34])) == ("5", before.next_out + place)
        assert logout[58].startswith(reason)
        assert reason in Venue.objects.get().link_note
        assert reason.partition(" ")[0] in desk.alarm("session_fault")["text"]
    desk.venue.log_on()
    desk.venue.send("35=A|98=0|108=30|141=Y|464=Y")
    desk.venue.expect_close()
    assert Venue.objects.get().epoch == 1


def test_a_logon_with_789_gets_what_it_missed_but_no_cancelled_quote(desk):
    kept, cancelled = desk.sent(desk.sale()), desk.sent(desk.sale())
    desk.cancel(cancelled)
    desk.drop_link()
    missed = desk.venue.expect(f"35=S|117={kept}")[34]
    desk.venue.log_on(f"98=0|108=0|789={missed}")
    again = [(one[35], one[117]) for one in desk.venue.find("43=Y") if one[35] != "4"]
    assert (again, desk.venue.find("35=A")[-1][108]) == ([("S", kept), ("Z", cancelled)], "0")


def test_numbers_of_ten_digits_are_stored_and_a_gap_among_them_is_asked_for(desk):
    desk.venue.write(desk.venue.numbered("35=4|36=5000000000", 0))
    desk.venue.write(desk.venue.numbered("35=1|112=far", 5_000_000_000))
    desk.venue.write(desk.venue.numbered("35=0", 5_000_000_002))
    assert desk.venue.expect("35=2")[7] == "5000000001"
    assert Venue.objects.get().next_in == 5_000_000_001


def test_a_dialled_venue_gets_our_sub_ids_and_its_wrong_answers_are_named(api, monkeypatch):
    monkeypatch.setattr(dialling, "REDIAL_SECONDS", 0.2)
    answers = {
        ("VENUE", "35=2|7=1|16=0"): "We logged out: Resend request (MsgType '2') came in place of a Logon",
        ("OTHER", "35=A|98=0|108=30"): "We logged out: The Logon is from 'OTHER' to 'DESK', not from VENUE to DESK",
        ("OTHER", "35=5|58=Who are you?"): "The venue logged out: Who are you?",
    }
    desk = Desk(api)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE_SECONDS)
        keys = {"our_sub_id": "MUNI", "their_sub_id": "TRADE", "test_session": True}
        desk.settings = [replace(desk.settings[0], listen=None, connect=Address(*listener.getsockname()), **keys)]
        with desk:
            for (sender, answer), cause in answers.items():
                venue = Peer(0, sender)
                venue.next_in = 10**6  # so that it asks for no gap
                venue.attach(listener.accept()[0])
                venue.expect("35=A|50=MUNI|57=TRADE|464=Y")
                venue.send(answer)
                venue.expect_close()
                assert Venue.objects.get().link_note == cause


def test_a_gateway_that_stops_logs_out(desk):
    desk.stop()
    assert desk.venue.find("35=5|58=The desk is stopping")
    assert not Venue.objects.get().logged_on


@pytest.fixture
def three_venues(api):
    """Beside the usual venue: one on the same port, one on its own, and one that the desk dials."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        desk = Desk(api)
        peers = {
            "shared": Peer(desk.venue.port, "SHARED"),
            "apart": Peer(free_loopback_port(), "APART"),
            "dialled": Peer(listener.getsockname()[1], "DIALLED"),
        }
        for name, peer in peers.items():
            way = {"connect" if name == "dialled" else "listen": Address("127.0.0.1", peer.port)}
            desk.settings.append(VenueSettings(name, "xledger", "DESK", peer.sender, heartbeat=20, **way))
        listener.settimeout(PATIENCE_SECONDS)
        with desk:
            for peer in (desk.venue, peers["shared"], peers["apart"]):
                peer.log_on()
            peers["dialled"].attach(listener.accept()[0])
            peers["dialled"].expect("35=A|108=20")
            peers["dialled"].tell("35=A|98=0|108=20")
            yield desk, peers, listener
            listener.close()
            for peer in peers.values():
                peer.drop()


def test_venues_on_one_port_on_two_and_dialled_each_get_only_their_own_quotes(three_venues):
    desk, peers, _ = three_venues
    quotes = {}
    for name, peer in peers.items():
        peer.tell(messages.request("SAME", messages.entry("SAME")))
        (deal,) = [deal for deal in desk.api.items("/deals?request=SAME") if deal["venue"] == name]
        quotes[name] = desk.queued(Sale(deal["id"], "SAME", ["SAME"]))
        peer.expect("35=S")
    for name, peer in peers.items():
        peer.sync()
        assert [(sent[117], sent[56]) for sent in peer.find("35=S")] == [(quotes[name], peer.sender)]
    assert (desk.venue.find("35=S"), desk.alarms()) == ([], set())


def test_one_venue_cannot_hit_or_fill_the_quote_of_another(three_venues):
    desk, peers, _ = three_venues
    sale = desk.sale()
    quote = desk.accepted(sale)
    peers["shared"].tell(f"35=AJ|693=1|117={quote}|694=1|11=X")
    peers["shared"].tell(messages.execution(messages.instrument(sale.security)))
    assert (desk.status(quote), desk.alarms()) == ("accepted", {"unknown_quote", "unmatched"})


def test_a_dialled_venue_is_dialled_again_and_its_numbers_go_on(three_venues):
    _, peers, listener = three_venues
    dialled = peers["dialled"]
    dialled.drop()
    expected = dialled.next_in
    dialled.attach(listener.accept()[0])
    assert int(dialled.expect("35=A", count=2)[34]) == expected > 1
