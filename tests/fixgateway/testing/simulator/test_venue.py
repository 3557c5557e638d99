"""The simulator over a real socket, against a desk that is played by hand."""

import json
import socket
from argparse import ArgumentError, ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime
from threading import Event
from time import monotonic, sleep

import pytest

from fixgateway.door.framing import Framer
from fixgateway.protocol.wire import frame, timestamp
from fixgateway.testing.simulator.endpoints import CannotStart
from fixgateway.testing.simulator.options import add_arguments, read_options
from fixgateway.testing.simulator.venue import simulate

PATIENCE = 10
LOGON = "98=0|108=30"


def options(*flags):
    parser = ArgumentParser(exit_on_error=False)
    add_arguments(parser)
    return read_options(vars(parser.parse_args([str(flag) for flag in flags])))


@contextmanager
def running(*flags):
    stop, ready = Event(), Event()
    with ThreadPoolExecutor() as pool:
        run = pool.submit(simulate, options("--seed", 1, "--sales", 1, *flags), stop, ready.set)
        try:
            yield stop, ready
        finally:
            stop.set()
            run.result(PATIENCE)


class Desk:
    def __init__(self, connection, next_out=1):
        connection.settimeout(PATIENCE)
        self.connection, self.next_out, self.framer, self.inbox = connection, next_out, Framer(), []

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.connection.close()

    def send(self, kind, text):
        header = f"35={kind}|34={self.next_out}|49=MUNIDESK|52={timestamp(datetime.now(UTC))}|56=ALPHALEDGERMARKETS"
        fields = (field.split("=") for field in f"{header}|{text}".split("|"))
        self.connection.sendall(frame("FIXT.1.1", [(int(tag), value) for tag, value in fields]))
        self.next_out += 1

    def expect(self, kind):
        while not self.inbox:
            chunk = self.connection.recv(1 << 16)
            assert chunk, f"the simulator hung up before sending 35={kind}"
            self.inbox += self.framer.feed(chunk)
        assert self.inbox[0].type == kind, str(self.inbox[0])
        return self.inbox.pop(0)

    def bid(self, request):
        self.send("S", f"131={request.get(131)}|117=Q1|537=1|48={request.get(48)}|22=Y|54=1|38=100000|632=2.1")


@pytest.fixture
def door():
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        yield server


def address(server):
    return "{}:{}".format(*server.getsockname())


def dial(place):
    deadline = monotonic() + PATIENCE
    while True:
        try:
            return socket.create_connection(place)
        except ConnectionRefusedError:
            assert monotonic() < deadline
            sleep(0.02)


def test_a_sale_runs_from_request_to_execution_and_ends_with_a_logout(door, tmp_path):
    flags = ("--connect", address(door), "--due-in", 1, "--firm", 3, "--notices", tmp_path)
    with running(*flags) as (stop, ready), Desk(door.accept()[0]) as desk:
        assert desk.expect("A").resets_numbers
        desk.send("A", f"{LOGON}|141=Y")
        request = desk.expect("R")
        assert [json.loads(path.read_text())["requests"] for path in tmp_path.iterdir()] == [[request.get(131)]]
        assert ready.wait(PATIENCE)
        desk.bid(request)
        desk.send("1", "112=proof")
        assert desk.expect("AI").get(297) == "0"
        assert desk.expect("0").get(112) == "proof"
        hit = desk.expect("AJ")
        assert (hit.get(694), hit.get(11)) == ("1", desk.expect("8").get(11))
        stop.set()
        desk.expect("5")
        desk.send("5", "58=Bye")


def test_a_restart_keeps_the_numbers_the_deals_and_the_messages_to_resend(door, tmp_path):
    flags = ("--connect", address(door), "--state", tmp_path)
    with running(*flags), Desk(door.accept()[0]) as desk:
        desk.expect("A")
        desk.send("A", f"{LOGON}|141=Y")
        earlier = desk.expect("R")
        with pytest.raises(CannotStart, match="another simulator is using"):
            simulate(options(*flags), Event(), lambda: None)
    with running(*flags), Desk(door.accept()[0], next_out=2) as desk:
        logon = desk.expect("A")
        assert logon.number > earlier.number
        assert not logon.resets_numbers
        desk.send("A", LOGON)
        assert desk.expect("R").get(131) != earlier.get(131)
        desk.bid(earlier)
        assert desk.expect("AI").get(297) == "0"
        desk.send("2", "7=2|16=2")
        again = desk.expect("R")
        assert (again.get(43), again.body) == ("Y", earlier.body)


def test_it_dials_again_and_resets_the_numbers_for_a_desk_that_has_lost_its_own(door):
    with running("--connect", address(door)):
        with Desk(door.accept()[0]) as desk:
            desk.expect("A")
            desk.send("A", f"{LOGON}|141=Y")
            desk.expect("R")
        with Desk(door.accept()[0]) as desk:
            assert desk.expect("A").number == 3
            desk.send("A", LOGON)
        with Desk(door.accept()[0]) as desk:
            assert desk.expect("A").resets_numbers


def test_listening_it_turns_strangers_away_and_adopts_the_desks_numbers(door):
    place, flags = door.getsockname(), ("--listen", address(door))
    door.close()
    with running(*flags):
        with dial(place) as stranger:
            stranger.settimeout(PATIENCE)
            stranger.sendall(frame("FIXT.1.1", [(35, "A"), (34, "1"), (49, "OTHER"), (56, "ALPHALEDGERMARKETS")]))
            assert stranger.recv(100) == b""
        with Desk(dial(place), next_out=40) as desk:
            desk.send("A", LOGON)
            desk.expect("A")
            discarded = desk.expect("R")
            desk.send("5", "58=MsgSeqNum too low, expecting 70 but received 1")
        with Desk(dial(place), next_out=42) as desk:
            desk.send("A", LOGON)
            assert desk.expect("A").number == 70
            assert desk.expect("R").body == discarded.body


def test_a_busy_port_is_named(door):
    with pytest.raises(CannotStart, match=f"cannot listen on {address(door)}: Address already in use"):
        simulate(options("--listen", address(door)), Event(), lambda: None)


def test_a_file_in_place_of_a_folder_is_named(door, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(CannotStart, match="--notices: cannot use"):
        simulate(options("--connect", address(door), "--notices", tmp_path / "file"), Event(), lambda: None)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--connect 9878", "--connect: '9878' is not HOST:PORT"),
        ("--listen 127.0.0.1:70000", "a port from 1 to 65535"),
        ("--listen 127.0.0.1:1 --every nan", "--every: 'nan' is not a number"),
        ("--listen 127.0.0.1:1 --firm 1.5", "--firm: '1.5' is not a whole number"),
        ("--listen 127.0.0.1:1 --sender a|b", "is not a CompID"),
        ("--listen 127.0.0.1:1 --demo --due-in 5", "cannot go with --due-in"),
    ],
)
def test_a_bad_flag_is_named_with_the_cause(flags, cause):
    with pytest.raises((ArgumentError, CannotStart), match=cause):
        options(*flags.split())
