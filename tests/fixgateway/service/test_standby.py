"""Real gateway processes on the test's database, killed and frozen."""

import contextlib
import signal
import socket
import subprocess
import threading

import pytest
from django.db import connection, transaction

from desk.common import clock
from desk.core.alarms.queries import open_alarms
from desk.core.venues.models import GatewayProcess, Venue
from desk.core.venues.queries import gateways
from desk.trading.book.models import Deal
from fixgateway.door.venues_file import BadSetup
from fixgateway.service import lease, unblocking
from fixgateway.service.gateway import Gateway
from fixgateway.service.lease import Lease, LeaseLost
from tests.support.desk import Desk
from tests.support.locks import waiting_for_a_lock
from tests.support.outside import separate_processes
from tests.support.running import wait_until

pytestmark = pytest.mark.usefixtures("transactional_db")


def in_charge():
    return [gateway.pid for gateway in gateways(clock.now()) if gateway.in_charge_since]


@pytest.fixture
def bare(api):
    """A desk with no gateway of its own."""
    desk = Desk(api)
    yield desk
    desk.venue.drop()


@pytest.fixture
def spawn(bare, tmp_path):
    def spawn():
        process = start("gateway")
        wait_until("it runs", GatewayProcess.objects.filter(pid=process.pid).exists)
        return process

    with separate_processes(tmp_path, bare.venue.port) as start:
        yield spawn


def log_on_again(venue):
    def dial():
        with contextlib.suppress(ConnectionRefusedError):
            venue.dial()
        return venue.link

    wait_until("a gateway listens", dial)
    venue.greet()


def test_a_standby_goes_on_with_the_same_numbers_after_a_freeze_a_kill_a_lost_connection_and_a_stop(bare, spawn):
    def cut_off(process):
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_terminate_backend(%s)", [GatewayProcess.objects.get(pid=process.pid).backend_pid])

    running = {(first := spawn()).pid: first}
    log_on_again(bare.venue)
    sale, quotes = bare.sale(maturities=4), []
    faults = [lambda one: one.send_signal(signal.SIGSTOP), subprocess.Popen.kill, cut_off, subprocess.Popen.terminate]
    for fault, security in zip(faults, sale.securities, strict=True):
        if len(running) == 1:
            standby = spawn()
            running[standby.pid] = standby
        (pid,) = in_charge()
        fault(running[pid])
        bare.venue.expect_close()
        if fault is not cut_off:
            assert running.pop(pid).wait(15) == (0 if fault is subprocess.Popen.terminate else -signal.SIGKILL)
        quotes.append(bare.queued(sale, security_id=security))
        log_on_again(bare.venue)
        bare.venue.expect(f"35=S|117={quotes[-1]}")
    assert [message[117] for message in bare.venue.find("35=S")] == quotes
    numbers = [int(message[34]) for message in bare.venue.received if not message.has("43=Y")]
    assert numbers == list(range(1, len(numbers) + 1))
    assert Venue.objects.get().epoch == 1
    assert f"process {first.pid} on" in open_alarms().get(kind="gateway_lost").text


def test_a_gateway_with_no_venues_does_not_stand_by_for_one_that_has_some(desk, monkeypatch):
    monkeypatch.setattr("fixgateway.service.gateway.LEASE_SECONDS", 0)
    with pytest.raises(BadSetup, match="serves beta, and this one has no venues"):
        Gateway([]).run(lambda: pytest.fail("it stood by"))
    assert (GatewayProcess.objects.count(), Venue.objects.get().logged_on) == (1, True)


def test_a_gateway_that_is_held_up_in_a_turn_still_gives_signs_of_life(desk, monkeypatch, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as supervisor, transaction.atomic():
        Venue.objects.select_for_update().get()
        wait_until("the gateway waits", waiting_for_a_lock)
        supervisor.bind(f"\0{tmp_path}"[:100])
        supervisor.settimeout(15)
        monkeypatch.setenv("NOTIFY_SOCKET", f"@{tmp_path}"[:100])
        assert supervisor.recv(100) == b"WATCHDOG=1"


class Contender(threading.Thread):
    """A lease on a connection of its own, with no kernel timer to end it: a gateway on another machine."""

    def __init__(self):
        super().__init__(daemon=True)
        self.lease, self.won, self.done = Lease(lambda _: None), threading.Event(), threading.Event()
        self.start()

    def run(self):
        try:
            while not self.lease.try_to_win():
                if self.done.wait(0.02):
                    return
            with self.lease.held():
                self.won.set()
                self.done.wait()
        finally:
            connection.close()

    def finish(self):
        self.done.set()
        self.join()


@pytest.mark.parametrize("fault", ["stuck", "cut off"])
def test_a_successor_waits_until_the_old_lease_has_run_out(transactional_db, monkeypatch, fault):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 1.0)
    monkeypatch.setattr(lease, "RENEW_SECONDS", 0.05)
    old = Contender()
    assert old.won.wait(15)
    if fault == "stuck":
        old.lease._loop_seen -= lease.STUCK_SECONDS
    else:
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_terminate_backend(%s)", [GatewayProcess.objects.get().backend_pid])
    new = Contender()
    try:
        assert new.won.wait(15)
        assert not old.lease.runs()
        with pytest.raises(LeaseLost):
            old.lease.check()
        assert len(in_charge()) == 1
    finally:
        old.finish()
        new.finish()


def test_a_quote_that_was_committed_as_the_lease_ran_out_does_not_leave(desk, monkeypatch):
    sale = desk.sale()
    (link,) = desk.gateway._links.values()
    assert link.connection.may_write == desk.gateway._lease.runs
    link.connection.may_write = lambda: False
    quote = desk.queued(sale)
    desk.venue.expect_close()
    assert (desk.venue.find("35=S"), desk.status(quote)) == ([], "sent")


def test_a_frozen_process_that_holds_a_deal_does_not_hold_up_its_cancel(desk, monkeypatch):
    monkeypatch.setattr(unblocking, "FROZEN_SECONDS", 0.6)
    sale = desk.sale()
    quote = desk.accepted(sale)
    holding, thawed, outcome = threading.Event(), threading.Event(), []

    def freeze():
        try:
            with transaction.atomic():
                Deal.objects.select_for_update().get(pk=sale.deal)
                holding.set()
                outcome.append(thawed.wait(15))
        except Exception as error:
            outcome.append(type(error).__name__)
        connection.close()

    (frozen := threading.Thread(target=freeze)).start()
    holding.wait()
    desk.cancel(quote)
    thawed.set()
    frozen.join()
    assert outcome == [True, "OperationalError"]
