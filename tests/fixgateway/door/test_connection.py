import select
import socket
import time

import pytest

from fixgateway.door.connection import Connection
from fixgateway.door.framing import Framer
from tests.support.peer import PATIENCE_SECONDS, Peer

HEARTBEAT = Peer(0).numbered("35=0", 1)
LONG = Peer(0).numbered(f"35=j|58={'x' * 500}", 2)


@pytest.fixture
def ends():
    with socket.create_server(("127.0.0.1", 0)) as listener, socket.create_connection(listener.getsockname()) as venue:
        connection = Connection(listener.accept()[0], "venue", Framer(200))
        yield connection, venue
        connection.close()


def read_after(raw, connection, venue):
    venue.sendall(raw)
    select.select([connection], [], [], PATIENCE_SECONDS)
    return [frame.raw for frame in connection.read()]


def test_a_message_past_its_deadline_drops_the_link_and_holds_back_all_behind_it(ends):
    connection, venue = ends
    connection.write(b"early")
    connection.write(b"late", time.monotonic())
    connection.write(b"behind")
    connection.flush()
    connection.close()
    assert venue.makefile("rb").read() == b"early"
    assert "leaving too late" in connection.lost


def test_a_message_held_by_the_cap_on_strangers_is_read_once_the_cap_is_raised(ends):
    connection, _ = ends
    assert read_after(HEARTBEAT + LONG, *ends) == [HEARTBEAT]
    connection.framer.max_bytes = 1000
    assert [frame.raw for frame in connection.read()] == [LONG]


def test_an_oversized_message_behind_a_good_one_ends_the_connection_without_more_bytes(ends):
    connection, _ = ends
    assert read_after(HEARTBEAT + LONG, *ends) == [HEARTBEAT]
    assert (connection.read(), connection.faulty) == ([], True)
    assert "too large" in connection.lost


def test_leave_to_write_is_asked_before_each_message(ends):
    connection, venue = ends
    connection.may_write = iter([True, False]).__next__
    connection.write(b"first")
    connection.write(b"second")
    connection.flush()
    connection.close()
    assert (venue.makefile("rb").read(), connection.lost) == (b"first", "The gateway's lease ran out")
