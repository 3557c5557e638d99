"""The simulator's underwriter, as the drill's venue."""

import time
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from random import Random

from fixgateway.engine.session import Parties
from fixgateway.protocol.wire import Message
from fixgateway.testing.drill.quoting.records import LAST_MOMENT_SECONDS, VenueRecord
from fixgateway.testing.drill.venue import RecordingVenue
from fixgateway.testing.simulator.calendars import Pace, SteadyCalendar
from fixgateway.testing.simulator.messages import Outgoing
from fixgateway.testing.simulator.sales import Sale
from fixgateway.testing.simulator.underwriter import Underwriter

PACE = Pace(every=2, due_in=5, firm=5)
# No more than a trader will quote.
_MATURITIES, _MATURITIES_IF_SPLIT = 12, 2
_RECEIPT_NEAR_DUE_IN_SECONDS = 0.04


class RecordingUnderwriter(RecordingVenue):
    def __init__(self, seed: int, on_sale: Callable[[Sale], None]) -> None:
        self.record = VenueRecord()
        super().__init__("sales", "alphaledger", Parties("FIXT.1.1", "SIMULATOR", "MUNIDESK"), self.record)
        self.announcing = True
        self.quotes_taken: set[str] = set()
        self._seed, self._on_sale = seed, on_sale
        self._underwriter = Underwriter()
        self._calendar = SteadyCalendar(PACE, Random(f"{seed}/calendar"))

    @property
    def is_finished(self) -> bool:
        return (
            all(sale.awarded_at and not sale.unexecuted for sale in self._underwriter.sales) and self.has_all_receipts
        )

    def _repeats(self, message: Message) -> bool:
        """The spec does not say whether a venue repeats its responses and executions, so it does every second time."""
        return message.type in ("AJ", "8") and len(self.record.resets) % 2 == 0

    def _receipt_every(self) -> float:
        """Just before due-in, receipts show whether the desk had the chance to send a quote that did not come."""
        left = (sale.plan.due_in.timestamp() - time.time() for sale in self._underwriter.sales[-5:])
        near = any(0 < seconds < LAST_MOMENT_SECONDS for seconds in left)
        return _RECEIPT_NEAR_DUE_IN_SECONDS if near else super()._receipt_every()

    def _answer(self, message: Message, now: datetime) -> list[Outgoing]:
        if message.type == "S":
            self.quotes_taken.add(message.get(117))
        return self._underwriter.answer(message, now)

    def _advance(self, now: datetime) -> None:
        underwriter = self._underwriter
        self._say(underwriter.advance(now), now)
        # On a busy machine, sales at full pace would all close before the desk had read them.
        for plan in self._calendar.plans(now) if self.announcing and self._desk_keeps_up(now) else []:
            shaped = replace(plan, maturities=_MATURITIES_IF_SPLIT if plan.request_each else _MATURITIES)
            self._say(underwriter.announce(shaped, self._seed, now), now)
            sale = underwriter.sales[-1]
            for maturity in sale.deal.maturities:
                self.record.times[maturity.alid] = plan.due_in.timestamp(), plan.firm_until.timestamp()
            self._on_sale(sale)
