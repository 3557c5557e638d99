"""The two parts that a simulated venue can play: an underwriter, or an exchange."""

import logging
from datetime import datetime
from random import Random
from typing import Protocol

from fixgateway.protocol.wire import Message
from fixgateway.testing.simulator.calendars import Calendar, DemoCalendar, SteadyCalendar
from fixgateway.testing.simulator.endpoints import CannotStart
from fixgateway.testing.simulator.exchange.exchange import Exchange
from fixgateway.testing.simulator.exchange.listings import price_list
from fixgateway.testing.simulator.messages import Outgoing
from fixgateway.testing.simulator.notices import publish_notice, remove_old_notices
from fixgateway.testing.simulator.options import Options
from fixgateway.testing.simulator.state import State
from fixgateway.testing.simulator.underwriter import Underwriter

log = logging.getLogger(__name__)


class Role(Protocol):
    def answer(self, message: Message, now: datetime) -> list[Outgoing]: ...

    def act(self, now: datetime) -> list[Outgoing]:
        """What it has to say unasked, while the desk is logged on."""

    def act_alone(self, now: datetime) -> list[Outgoing]:
        """The same while there is no link. It is said after the next Logon."""


def take_role(options: Options, state: State) -> Role:
    kept = state.exchange.profile if state.exchange else None
    if kept != options.exchange and (kept or state.underwriter.announced):
        raise CannotStart(f"--state: {options.state} belongs to {f'--profile {kept}' if kept else 'an underwriter'}")
    if not options.exchange:
        return _Underwriting(options, state.underwriter)
    state.exchange = state.exchange or Exchange(profile=options.exchange)
    return _Matching(options, state.exchange)


class _Underwriting:
    def __init__(self, options: Options, underwriter: Underwriter) -> None:
        underwriter.dealer.mistakes, underwriter.dealer.spares_next = options.mistakes, options.pace is None
        self._options, self._underwriter = options, underwriter
        chance = Random(f"{options.seed}/calendar/{underwriter.announced}")
        self._calendar: Calendar = SteadyCalendar(options.pace, chance) if options.pace else DemoCalendar(chance)

    def answer(self, message: Message, now: datetime) -> list[Outgoing]:
        return self._underwriter.answer(message, now)

    def act(self, now: datetime) -> list[Outgoing]:
        underwriter, notices = self._underwriter, self._options.notices
        news = underwriter.advance(now)
        for plan in self._calendar.plans(now):
            news += underwriter.announce(plan, self._options.seed, now)
            if notices:
                publish_notice(notices, underwriter.sales[-1])
                remove_old_notices(notices, underwriter.sales)
        return news

    def act_alone(self, now: datetime) -> list[Outgoing]:
        """With nobody to hear, nothing is announced or awarded: a hit must not arrive after its firm time."""
        return []


class _Matching:
    def __init__(self, options: Options, exchange: Exchange) -> None:
        exchange.seed, exchange.slips = options.seed, options.slips
        self._exchange, self._cancels_on_disconnect = exchange, options.cancel_on_disconnect
        log.info("Trading %s", price_list(exchange.dialect.listings))

    def answer(self, message: Message, now: datetime) -> list[Outgoing]:
        return self._exchange.answer(message, now)

    def act(self, now: datetime) -> list[Outgoing]:
        return self._exchange.advance(now)

    def act_alone(self, now: datetime) -> list[Outgoing]:
        cancels = self._exchange.cancel_on_disconnect(now) if self._cancels_on_disconnect else []
        return cancels + self._exchange.advance(now)
