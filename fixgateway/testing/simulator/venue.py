"""Runs a venue against a desk, connection after connection, until it is told to stop."""

import fcntl
import logging
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from threading import Event, current_thread

from fixgateway.engine.session import EngineFault
from fixgateway.testing.simulator.endpoints import RETRY_SECONDS, CannotStart, Dialler, Listener
from fixgateway.testing.simulator.link import Link, LinkDown
from fixgateway.testing.simulator.options import Options
from fixgateway.testing.simulator.roles import take_role
from fixgateway.testing.simulator.state import State, load_state, save_state

log = logging.getLogger(__name__)


def simulate_all(venues: Sequence[Options], stop: Event, on_ready: Callable[[], None]) -> None:
    """Each on a thread named for it. `on_ready` follows the first venue, and one that fails stops them all."""

    def play(options: Options) -> None:
        current_thread().name = options.parties.sender
        try:
            simulate(options, stop, on_ready if options is venues[0] else lambda: None)
        finally:
            stop.set()

    with ThreadPoolExecutor(len(venues)) as pool:
        for run in [pool.submit(play, options) for options in venues]:
            run.result()


def simulate(options: Options, stop: Event, on_ready: Callable[[], None]) -> None:
    """`on_ready` is called once, when the desk has logged on and the first sales, if any, have been sent."""
    with ExitStack() as held:
        if options.notices:
            _prepare_folder("--notices", options.notices)
        if options.state:
            _prepare_folder("--state", options.state)
            held.callback(os.close, _lock(options.state))
        venue = _Venue(options, stop, on_ready)
        endpoint: Listener | Dialler = Listener(options.address) if options.listens else Dialler(options.address)
        held.callback(endpoint.close)
        log.info("Playing %s to %s, with seed %d", options.parties.sender, options.parties.target, options.seed)
        while peer := endpoint.connection(stop, venue.carry_on_alone):
            with closing(Link(peer, options.parties, venue.state, venue.save, password=options.password)) as link:
                try:
                    venue.serve(link)
                except (LinkDown, EngineFault) as cause:
                    log.info("Disconnected: %s", cause)
            venue.carry_on_alone()
            if not options.listens:
                stop.wait(RETRY_SECONDS)
    log.info("Stopped")


class _Venue:
    def __init__(self, options: Options, stop: Event, on_ready: Callable[[], None]) -> None:
        self.state = load_state(options.state) if options.state else State()
        self._role = take_role(options, self.state)
        self._options = options
        self._stop = stop
        self._on_ready: Callable[[], None] | None = on_ready

    def save(self) -> None:
        if self._options.state:
            save_state(self._options.state, self.state)

    def carry_on_alone(self) -> None:
        if news := self._role.act_alone(datetime.now(UTC)):
            self.state.unsent += news
            self.save()

    def serve(self, link: Link) -> None:
        if not self._options.listens:
            link.log_on()
        while not link.logged_on:
            if self._stop.is_set():
                return
            self._answer(link)
            link.flush()
        log.info("Logged on to %s", self._options.parties.target)
        while not self._stop.is_set():
            self._take_turn(link)
        link.log_out()
        while True:
            link.flush()
            self._answer(link)

    def _take_turn(self, link: Link) -> None:
        self._answer(link)
        if link.logged_on:
            self.state.unsent += self._role.act(datetime.now(UTC))
            link.send_unsent()
        link.flush()
        if self._on_ready and link.logged_on:
            self._on_ready()
            self._on_ready = None

    def _answer(self, link: Link) -> None:
        for message in link.receive():
            self.state.unsent += self._role.answer(message, datetime.now(UTC))
            link.send_unsent()


def _prepare_folder(flag: str, folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CannotStart(f"{flag}: cannot use {folder} as a folder: {error.strerror}") from error
    if not os.access(folder, os.R_OK | os.W_OK | os.X_OK):
        raise CannotStart(f"{flag}: cannot write in {folder}")


def _lock(folder: Path) -> int:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise CannotStart(f"--state: another simulator is using {folder}") from None
    return descriptor
