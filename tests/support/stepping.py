"""The real gateway, lanes and sockets on the test's own thread, so that the test's transaction can be rolled back.

The gateway takes its turns while a peer waits for it or looks at what it has sent.
"""

import contextlib
import math
import select
import socket
import time
from datetime import timedelta
from types import SimpleNamespace
from unittest.mock import patch

from django.db import connection

from desk.common.changes import GATEWAY, WORKER
from fixgateway.service import post_trade
from fixgateway.service.gateway import Gateway
from tests.support.peer import Peer

_STILL_TIME = {
    # Nothing vouches for the links between turns.
    "desk.core.venues.models.LINK_TRUSTED_FOR": timedelta(hours=1),
    "fixgateway.service.proofs.LOOK_EVERY_SECONDS": 0,
}
_IDLE_SECONDS = 0.02


class SteppedGateway(Gateway):
    def __init__(self, settings, peers):
        super().__init__(settings)
        self._lease = SimpleNamespace(check=lambda: None, runs=lambda: True)
        self._peers, self._woken, self._turning = peers, [], False
        self._lane_woken = False
        self._next_chores = math.inf

    @contextlib.contextmanager
    def serving(self):
        with contextlib.ExitStack() as stack:
            for name, value in _STILL_TIME.items():
                stack.enter_context(patch(name, value))
            stack.enter_context(connection.execute_wrapper(self._hear_notify))
            self._door = stack.enter_context(contextlib.closing(self._open_door()))
            stack.callback(self._close_links)
            self._take_charge()
            yield

    def catch_up(self):
        """Take turns until neither side has anything left to do."""
        while not self._turning and self._has_work(0):
            self._step()

    def run_until(self, condition, seconds):
        """The condition's last value. The chores, such as the sweep, are done only when nothing else is left."""
        give_up_at = time.monotonic() + seconds
        self.catch_up()
        while not (value := condition()) and time.monotonic() < give_up_at:
            if not self._has_work(_IDLE_SECONDS):
                self._next_chores = 0
            self._step()
            self.catch_up()
        return value

    def _step(self):
        self._turning = True
        try:
            self._turn()
            self._admit()
            if self._lane_woken:
                self._lane_woken = post_trade.take_turn()
            for peer in self._peers:
                peer.read()
        finally:
            self._turning, self._next_chores = False, math.inf

    def _has_work(self, seconds):
        links = self._links.values()
        if self._woken or self._lane_woken or any(link.look_at <= time.monotonic() for link in links):
            return True
        sockets = [*self._door.sockets(), *(link.connection for link in links), *(peer.link for peer in self._peers)]
        poll = select.poll()
        for waiting in filter(None, sockets):
            poll.register(waiting, select.POLLIN)
        return bool(poll.poll(seconds * 1000))

    def _wait(self):
        woken, self._woken = self._woken, []
        return self._named(woken)

    def _hear_notify(self, execute, sql, *rest):
        """PostgreSQL would deliver it only on a commit."""
        if sql.startswith(f"NOTIFY {GATEWAY},"):
            self._woken.append(sql.split("'")[1])
        self._lane_woken |= sql.startswith(f"NOTIFY {WORKER}")
        return execute(sql, *rest)

    def _close_links(self):
        while self._links:
            self._links.popitem()[1].close()


class SteppedPeer(Peer):
    gateway = None

    def find(self, pattern):
        self.gateway.catch_up()
        return super().find(pattern)

    def read(self):
        with contextlib.suppress(BlockingIOError):
            while self.link:
                try:
                    chunk = self.link.recv(1 << 16, socket.MSG_DONTWAIT)
                except ConnectionError:
                    chunk = b""
                if not chunk:
                    self.drop()
                self._unframed = self._take(self._unframed + chunk)

    def _start_listening(self, link):
        self._unframed = b""

    def _wait(self, what, condition, seconds):
        assert self.gateway.run_until(condition, seconds), f"gave up waiting until {what}"
