import ctypes
import os
import resource
import select
import socket
import struct
import sys
import time
from contextlib import contextmanager, suppress

import pytest

from fixgateway.door import connection, floods, pending_logons
from tests.support.peer import PATIENCE_SECONDS, Peer, framed


@pytest.mark.parametrize("entry", ["127.0.0.2", "127.0.0.2/31", "::ffff:127.0.0.2", "::ffff:127.0.0.2/127"])
def test_an_address_that_is_not_allowed_is_closed_before_it_says_anything(porch, caplog, entry):
    porch.open(beta=f'allow = ["2001:db8::/32", "{entry}"]\ntls_cert = "desk.pem"\ntls_key = "desk.key"')
    allowed, stranger = porch.call("127.0.0.2"), porch.call("127.0.0.4")
    porch.until(lambda: porch.is_closed(stranger))
    assert not porch.is_closed(allowed)
    assert "127.0.0.4" in caplog.text
    assert "address is not allowed" in caplog.text


def test_venues_that_share_a_port_each_keep_their_own_addresses(porch):
    porch.open(beta='allow = ["127.0.0.2"]', gamma='allow = ["127.0.0.3"]')
    assert porch.log_on(porch.call("127.0.0.3"), "beta") is None
    assert porch.log_on(porch.call("127.0.0.3"), "gamma").venue == "gamma"


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ("|553=ann|554=hunter3", "its Password(554) is wrong"),
        ("|553=hunter2|554=hunter2", "its Username(553) is wrong"),
        ("|553=ann|554=hünter2", "its Password(554) is wrong"),
        ("", "its Username(553) is missing and its Password(554) is missing"),
    ],
)
def test_wrong_credentials_get_no_word_and_a_log_line_that_shows_none(porch, caplog, fields, cause):
    porch.open(beta='username = "ann"\npassword = "hunter2"')
    assert porch.log_on(porch.call(), fields=fields) is None
    assert f"a Logon as beta, but {cause}" in caplog.text
    assert "nter" not in caplog.text
    visit = porch.log_on(porch.call(), fields="|553=ann|554=hunter2")
    assert (visit.frames[0].get(554), visit.connection.logon_fields) == ("***", [])


def test_an_address_that_guesses_is_not_heard_but_another_is(porch, monkeypatch):
    monkeypatch.setattr(floods, "time", type("Stopped", (), {"monotonic": lambda: 1}))
    porch.open(beta='password = "hunter2"')
    for guess in [*range(pending_logons.WRONG_CREDENTIALS_A_SECOND), "hunter2"]:
        assert porch.log_on(porch.call("127.0.0.2"), fields=f"|554={guess}") is None
    assert porch.log_on(porch.call(), fields="|554=hunter2")
    monkeypatch.setattr(floods.time, "monotonic", lambda: 2)
    assert porch.log_on(porch.call("127.0.0.2"), fields="|554=hunter2")


def test_a_trickle_does_not_stretch_the_time_to_log_on(porch, caplog):
    porch.open(beta="logon_seconds = 1", gamma='logon_seconds = 2\nallow = ["127.0.0.2"]')
    slow, tardy = porch.call(), porch.call("127.0.0.2")
    slow.sendall(b"8=FIXT.1.1\x019=4000\x01")

    def trickled_out():
        time.sleep(0.02)
        with suppress(OSError):
            slow.send(b"x")
        return porch.is_closed(slow)

    porch.until(trickled_out)
    assert "no Logon within 1 s" in caplog.text
    porch.turn()
    assert porch.log_on(tardy, "beta") is None


def test_a_venue_has_its_own_cap_on_size(porch):
    porch.open(beta="max_message_bytes = 5000")
    visit = porch.log_on(link := porch.call())
    link.sendall(framed(f"35=j|34=2|58={'x' * 5000}"))
    porch.until(lambda: visit.connection.read() or visit.connection.lost)
    assert "the limit is 5,000" in visit.connection.lost


def test_a_flood_pushes_out_only_its_own_and_fills_no_log(porch, caplog, monkeypatch):
    monkeypatch.setattr(floods, "time", type("Stopped", (), {"monotonic": lambda: 1}))
    porch.open(beta='password = "hunter2"')
    venue = porch.call()
    flood = [porch.call("127.0.0.2") for _ in range(pending_logons.CONNECTIONS_A_SECOND + 20)]
    porch.until(lambda: porch.is_closed(flood[-1]))
    assert sum(not porch.is_closed(link) for link in flood) == pending_logons.MAX_STRANGERS - 1
    assert len(caplog.records) == 2 * floods.LINES_FOR_ONE_CAUSE
    assert porch.log_on(venue, fields="|554=hunter2")
    monkeypatch.setattr(floods.time, "monotonic", lambda: 1 + floods.LOG_SECONDS)
    porch.turn()
    assert caplog.messages[-1] == "Closed 201 more connections, 201 of them from 127.0.0.2"


def test_noise_from_many_addresses_does_not_hide_a_venues_wrong_password(porch, caplog):
    porch.open(beta='password = "hunter2"\nallow = ["127.0.0.1"]')
    for last in range(2, 100):
        porch.call(f"127.0.0.{last}")
    porch.log_on(porch.call())
    assert len(caplog.records) == floods.LINES_FOR_STRANGERS + 1
    assert "Password(554) is missing" in caplog.messages[-1]


@contextmanager
def descriptors_left(count):
    limits, held = resource.getrlimit(resource.RLIMIT_NOFILE), []
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(limits[0], 900), limits[1]))
    try:
        with suppress(OSError):
            while True:
                held.append(os.open(os.devnull, os.O_RDONLY))
        for _ in range(count):
            os.close(held.pop())
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
        for descriptor in held:
            os.close(descriptor)


def test_without_file_descriptors_the_door_rests_and_then_goes_on(porch, caplog):
    porch.open(beta="")
    venue = porch.call()
    with descriptors_left(0):
        porch.turn()
        assert porch.door.sockets() == []
    assert "Too many open files" in caplog.text
    assert porch.log_on(venue)


def test_strangers_leave_the_sessions_some_file_descriptors(porch):
    porch.open(beta="")
    venue, flood = porch.call(), [porch.call("127.0.0.2") for _ in range(50)]
    with descriptors_left(30):
        porch.until(lambda: porch.is_closed(flood[-10]))
        assert porch.log_on(venue)


def fall_silent(link):
    """Our own end drops each packet that reaches it, as a cut cable would."""
    attach_filter, drop_all = 26, ctypes.create_string_buffer(struct.pack("HBBI", 0x06, 0, 0, 0))
    link.setsockopt(socket.SOL_SOCKET, attach_filter, struct.pack("HP", 1, ctypes.addressof(drop_all)))


@pytest.mark.skipif(sys.platform != "linux", reason="needs socket filters")
def test_a_half_open_link_is_noticed_whether_or_not_we_write(porch, monkeypatch):
    monkeypatch.setattr(connection, "DEAD_LINK_SECONDS", 2)
    porch.open(beta="")
    links = [porch.call() for _ in range(3)]
    idle, busy, healthy = (porch.log_on(link).connection for link in links)
    fall_silent(links[0])
    fall_silent(links[1])
    busy.write(b"unacknowledged")
    busy.flush()
    for dead in (idle, busy):
        select.select([dead], [], [], PATIENCE_SECONDS)
        assert (dead.read(), dead.lost) == ([], "The connection failed: Connection timed out")
    assert (healthy.read(), healthy.lost) == ([], "")


def test_a_dialled_venue_gets_our_credentials_and_a_time_to_answer(porch):
    listener = porch.keep(socket.create_server(("127.0.0.1", porch.port)))
    porch.open("connect", beta='username = "desk"\npassword = "hunter2"\nlogon_seconds = 1')
    ours, theirs = porch.until(lambda: porch.visits)[0].connection, porch.keep(listener.accept()[0])
    ours.write(framed("35=A|34=1|98=0"))
    ours.write(heartbeat := Peer(0).numbered("35=0", 2))
    ours.flush()
    assert porch.until(lambda: ours.read() or ours.lost) == "The venue did not answer our Logon in time"
    assert theirs.recv(1000) == framed("35=A|34=1|98=0|553=desk|554=hunter2") + heartbeat


def test_a_dial_is_hung_up_if_its_venue_is_no_longer_wanted(porch):
    listener = porch.keep(socket.create_server(("127.0.0.1", porch.port)))
    porch.open("connect", beta="")
    porch.turn()
    theirs = porch.keep(listener.accept()[0])
    porch.absent = set()
    porch.until(lambda: porch.is_closed(theirs))
    assert porch.visits == []
