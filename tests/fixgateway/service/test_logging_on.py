import socket

import pytest

from desk.local.network import free_loopback_port
from desk.venues.models import JournalEntry, Venue
from fixgateway.door.venues_file import Address, VenueSettings
from tests.support import messages
from tests.support.desk import Desk, Sale
from tests.support.peer import PATIENCE_SECONDS, Peer, framed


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
        framed(logon.format("VENUE", "DESK"), "FIX.4.4"),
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
