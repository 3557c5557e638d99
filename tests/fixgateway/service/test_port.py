import socket
import ssl
from contextlib import ExitStack, suppress
from dataclasses import replace
from ipaddress import ip_network

import pytest
import trustme

from desk.core.venues.models import JournalEntry, Venue
from fixgateway.door.credentials import Secret
from fixgateway.door.tls import Tls
from fixgateway.door.venues_file import Address, VenueSettings
from tests.support import messages
from tests.support.desk import Desk
from tests.support.peer import PATIENCE_SECONDS, Peer

pytestmark = pytest.mark.usefixtures("transactional_db")

LOGON = "98=0|108=30|553=ann|554=hunter2"


def journal():
    return b"".join(bytes(raw) for raw in JournalEntry.objects.values_list("raw", flat=True))


def numbers():
    return Venue.objects.values_list("epoch", "next_in", "next_out").get(name="beta")


def test_no_stranger_disturbs_the_live_session_or_its_numbers(api, caplog):
    desk = Desk(api)
    desk.settings[0] = replace(desk.settings[0], password=Secret("hunter2"), allow=(ip_network("127.0.0.0/30"),))
    reset, guess = (desk.venue.numbered(f"35=A|141=Y|98=0|108=30|554={word}", 1) for word in ("hunter2", "guess"))
    with desk, ExitStack() as links:

        def call(source, opening=b""):
            link = socket.create_connection(("127.0.0.1", desk.venue.port), PATIENCE_SECONDS, (source, 0))
            links.enter_context(link).sendall(opening)
            return link

        def is_closed_without_a_word(link):
            with suppress(ConnectionResetError):
                return link.recv(1) == b""
            return True

        desk.venue.log_on(LOGON)
        sale = desk.sale()
        before, journalled = numbers(), journal()
        for _ in range(100):
            call("127.0.0.2", reset[:40])
        refused = [call("127.0.0.9")]
        refused += [call("127.0.0.1", raw) for raw in (reset, guess, b"8=FIX" * 2000, b"\n" * 10_000)]
        assert all(map(is_closed_without_a_word, refused))
        assert (numbers(), journal()) == (before, journalled)

        trickle = call("127.0.0.1")
        for byte in reset[:5]:
            trickle.sendall(bytes([byte]))
            desk.venue.sync()
        assert desk.status(desk.accepted(sale)) == "accepted"
        assert (len(desk.venue.find("35=A")), desk.venue.find("35=2"), desk.alarms()) == (1, [], set())

        desk.drop_link()
        before = numbers()
        assert is_closed_without_a_word(call("127.0.0.1", guess))
        assert numbers() == before
        desk.venue.log_on(LOGON)
        assert desk.venue.find("35=2") == []
        desk.venue.greet(LOGON, reset=True)
    assert "a Logon as beta, but its Password(554) is wrong" in caplog.text
    assert b"\x01554=***\x01" in journal()
    assert b"hunter2" not in journal() + caplog.text.encode()


def test_a_venue_dialled_over_tls_gets_our_password_and_the_journal_does_not(api, tmp_path):
    ca, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    ca.cert_pem.write_to_path(tmp_path / "ca.pem")
    ca.issue_cert("127.0.0.1").configure_cert(context)
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(PATIENCE_SECONDS)
        guards = {"tls": Tls(ca=tmp_path / "ca.pem"), "username": "desk", "password": Secret("hunter2")}
        far = VenueSettings("far", "xledger", "DESK", "FAR", connect=Address(*listener.getsockname()), **guards)
        with Desk(api, [far]), context.wrap_socket(listener.accept()[0], server_side=True) as link:
            link.settimeout(PATIENCE_SECONDS)
            assert b"\x01553=desk\x01554=hunter2\x01" in link.recv(4096)
            texts = [f"35=A|{LOGON}", messages.request("Q", messages.entry("A")), "35=1|112=there"]
            link.sendall(b"".join(Peer(0, "FAR").numbered(text, number) for number, text in enumerate(texts, 1)))
            assert any(b"112=there" in chunk for chunk in iter(link.recv, b""))
    assert [deal["venue"] for deal in api.items("/deals")] == ["far"]
    assert b"hunter2" not in journal()


def test_a_message_past_a_limit_is_kept_alarmed_and_refused_and_the_session_goes_on(desk):
    calls = "864=201|" + "|".join(["865=2"] * 201)
    desk.venue.tell(messages.request("Q", messages.entry("A", groups=calls)))
    assert "NoEvents(864) of maturity 1 has more than 200 entries" in desk.venue.expect("35=j")[58]
    desk.venue.tell(messages.request("Q", messages.entry("A")) + "|1=x" * 200_000)
    assert "more than 200,000 fields" in desk.venue.expect("35=j", count=2)[58]
    assert JournalEntry.objects.filter(message_type="R", failure__isnull=False).count() == 2
    assert "200,000 fields" in str(desk.api.items("/alarms"))
    assert desk.api.items("/deals") == []
    assert desk.sale()
