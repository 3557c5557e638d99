"""Runs the underwriter against a desk, connection after connection, until it is told to stop."""

import fcntl
import logging
import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from random import Random
from threading import Event

from fixgateway.engine.session import EngineFault
from fixgateway.simulator.calendars import Calendar, DemoCalendar, SteadyCalendar
from fixgateway.simulator.endpoints import RETRY_SECONDS, CannotStart, Dialler, Listener
from fixgateway.simulator.link import Link, LinkDown
from fixgateway.simulator.notices import publish_notice, remove_old_notices
from fixgateway.simulator.options import Options
from fixgateway.simulator.state import State, load_state, save_state

log = logging.getLogger(__name__)


def simulate(options: Options, stop: Event, on_ready: Callable[[], None]) -> None:
    """`on_ready` is called once, when the first sales have been sent."""
    with ExitStack() as held:
        if options.notices:
            _prepare_folder("--notices", options.notices)
        if options.state:
            _prepare_folder("--state", options.state)
            held.callback(os.close, _lock(options.state))
        endpoint: Listener | Dialler = Listener(options.address) if options.listens else Dialler(options.address)
        held.callback(endpoint.close)
        log.info("Playing %s to %s, with seed %d", options.parties.sender, options.parties.target, options.seed)
        venue = _Venue(options, stop, on_ready)
        while peer := endpoint.connection(stop):
            with closing(Link(peer, options.parties, venue.state, venue.save)) as link:
                try:
                    venue.serve(link)
                except (LinkDown, EngineFault) as cause:
                    log.info("Disconnected: %s", cause)
            if not options.listens:
                stop.wait(RETRY_SECONDS)
    log.info("Stopped")


class _Venue:
    def __init__(self, options: Options, stop: Event, on_ready: Callable[[], None]) -> None:
        self.state = load_state(options.state) if options.state else State()
        dealer = self.state.underwriter.dealer
        dealer.mistakes, dealer.spares_next = options.mistakes, options.pace is None
        self._options = options
        self._stop = stop
        self._on_ready: Callable[[], None] | None = on_ready
        chance = Random(f"{options.seed}/calendar/{self.state.underwriter.announced}")
        self._calendar: Calendar = SteadyCalendar(options.pace, chance) if options.pace else DemoCalendar(chance)

    def save(self) -> None:
        if self._options.state:
            save_state(self._options.state, self.state)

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
        # With nobody to hear, nothing is announced or awarded: a hit must not arrive after its firm time.
        if link.logged_on:
            now = datetime.now(UTC)
            self.state.unsent += self.state.underwriter.advance(now)
            self._announce(now)
            link.send_unsent()
        link.flush()
        if self._on_ready and link.logged_on:
            self._on_ready()
            self._on_ready = None

    def _answer(self, link: Link) -> None:
        for message in link.receive():
            self.state.unsent += self.state.underwriter.answer(message, datetime.now(UTC))
            link.send_unsent()

    def _announce(self, now: datetime) -> None:
        underwriter, notices = self.state.underwriter, self._options.notices
        for plan in self._calendar.plans(now):
            self.state.unsent += underwriter.announce(plan, self._options.seed, now)
            if notices:
                publish_notice(notices, underwriter.sales[-1])
                remove_old_notices(notices, underwriter.sales)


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
