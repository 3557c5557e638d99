"""Sets the traders' record of their orders, the exchange's and the desk's book against each other."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

from fixgateway.testing.drill.ordering.records import Acknowledged, Book, BookedOrder, Trade
from fixgateway.testing.drill.ordering.venue_orders import FILLED, TRADE, VenueOrder, holdings_of, manner_of, terms_of
from fixgateway.testing.drill.overtaking import Overtaking
from fixgateway.testing.drill.venue import Transcript
from fixgateway.testing.drill.verdict import Finding, Harm, Verdict, shortfalls_of
from fixgateway.testing.drill.wire import Departure

# Written out here, so that it owes nothing to the desk's own limit.
SEND_WITHIN_SECONDS = 5
# Of the orders that were asked for, a run in which fewer than these shares got so far has shown too little.
LEAST_TAKEN, LEAST_OF_EACH = 0.5, 0.05
_LEAST = {
    "orders acknowledged": 1,
    "orders that the exchange took": LEAST_TAKEN,
    "orders replaced there": LEAST_OF_EACH,
    "orders canceled there": LEAST_OF_EACH,
    "trades": LEAST_OF_EACH,
}
_NEVER_WORKED = ("unsent", "canceled", "rejected")
# An exchange rounds the average that it states.
_AVERAGE_WITHIN = Decimal("0.0001")


class Comparison:
    def __init__(self, promises: Acknowledged, venue: Transcript, book: Book, departures: Sequence[Departure]) -> None:
        self._promises, self._venue, self._book = promises, venue, book
        self._holdings = dict(holdings_of(venue, [each.message for each in departures]))
        self._timed = [each for each in departures if each.message.type in ("D", "G")]
        arrivals = [
            (promise.asked_at, copy.at, copy.epoch)
            for ref, promise in promises.orders.items()
            for copy in self._holding(ref).taken["D"][:1]
        ]
        self._overtaking = Overtaking(arrivals, venue.resets)
        # Trades whose report a reset destroyed, by whether the order's total has come to include them.
        self._trades_destroyed: Counter[bool] = Counter()
        self._out_of_date: set[str] = set()
        self._too_close: list[str] = []

    def verdict(self, orders_wanted: int) -> Verdict:
        checks = (self._promised, self._replaces, self._unpromised, self._copies, self._trades, self._standing)
        findings = [finding for check in (*checks, self._late, self._understated) for finding in check()]
        figures = self._figures()
        return Verdict(findings, figures, shortfalls_of(figures, _LEAST, orders_wanted), self._too_close)

    def _holding(self, ref: str) -> VenueOrder:
        return self._holdings.get(ref, VenueOrder())

    def _promised(self) -> Iterator[Finding]:
        for ref, promise in self._promises.orders.items():
            at_venue, request = self._holding(ref), self._book.requests.get(ref)
            meant = promise.terms, promise.manner
            if not request or (request.terms, self._book.orders[ref].manner) != meant:
                yield Finding(Harm.LOST, ref, "it was acknowledged, but is not in the book with those terms")
            elif any((terms_of(copy.message), manner_of(copy.message)) != meant for copy in at_venue.taken["D"]):
                yield Finding(Harm.LOST, ref, "the exchange took it with other terms")
            elif not at_venue.arrived:
                yield from self._never_arrived(ref)
            elif ref in self._promises.cancels and not at_venue.ending:
                fate = "did not take effect" if at_venue.taken["F"] else "never reached the exchange"
                yield Finding(Harm.LOST, ref, f"its cancel {fate}, and it is still open there")

    def _never_arrived(self, ref: str) -> Iterator[Finding]:
        promise, booked = self._promises.orders[ref], self._book.orders[ref]
        if booked.state not in _NEVER_WORKED and not booked.unverified:
            yield Finding(Harm.LOST, ref, f"it never reached the exchange, but the book has it as {booked.state}")
        # A cancel holds an order back from the moment that it is asked for.
        deadline = min(promise.asked_at + SEND_WITHIN_SECONDS, self._promises.cancels_asked.get(ref, math.inf))
        if self._overtaking.was_skipped(promise.asked_at, promise.told_at, deadline):
            yield Finding(Harm.LOST, ref, "it never reached the exchange, though a later order did in its time")

    def _replaces(self) -> Iterator[Finding]:
        replaces = {ref: each for ref, each in self._book.requests.items() if ref != each.order}
        booked = {(each.order, each.terms) for each in replaces.values()}
        for first, terms in self._promises.replaces:
            if (first, terms) not in booked:
                yield Finding(Harm.LOST, first, "its replace was acknowledged, but is not in the book with those terms")
        for ref, each in replaces.items():
            at_venue, order = self._holding(each.order), self._book.orders[each.order]
            copies = [copy.message for copy in at_venue.taken["G"] if copy.message.get(11) == ref]
            if any(terms_of(copy) != each.terms for copy in copies):
                yield Finding(Harm.LOST, each.order, f"the exchange took its replace {ref} with other terms")
            elif each.outcome == "accepted" and ref not in at_venue.replacements:
                yield Finding(Harm.LOST, each.order, f"its replace {ref} is shown as accepted, and was not")
            elif each.outcome == "pending" and not copies and not order.unverified:
                yield Finding(Harm.LOST, each.order, f"its replace {ref} never arrived, and nothing says so")

    def _unpromised(self) -> Iterator[Finding]:
        """Traders ask until they have an answer, so any other order is a second result of one request."""
        arrived = [ref for ref, at_venue in self._holdings.items() if at_venue.arrived]
        for ref in dict.fromkeys([*self._promises.twins, *self._book.orders, *arrived]):
            if ref not in self._promises.orders:
                yield Finding(Harm.DOUBLED, ref, "no trader was told of it in a first answer")

    def _copies(self) -> Iterator[Finding]:
        for order, at_venue in self._holdings.items():
            refs = Counter(each.message.get(11) for taken in at_venue.taken.values() for each in taken)
            for ref, times in refs.items():
                if times > 1:
                    yield Finding(Harm.DOUBLED, order, f"the exchange took the ClOrdID {ref} {times} times")
        for number, cause in enumerate(self._venue.misnumberings, 1):
            yield Finding(Harm.DOUBLED, f"misnumbering {number}", cause)

    def _trades(self) -> Iterator[Finding]:
        unexplained = Counter(self._book.trades)
        for ref, at_venue in self._holdings.items():
            for said in at_venue.trades:
                report, terms = said.message, at_venue.terms
                trade = Trade(
                    report.get(17), ref, terms.symbol, terms.side, Decimal(report.get(32)), Decimal(report.get(31))
                )
                if unexplained[trade]:
                    unexplained[trade] -= 1
                elif said.in_doubt and (booked := self._book.orders.get(ref)):
                    # `_standing` fails an order that is short of it and not flagged.
                    self._trades_destroyed[booked.filled >= Decimal(report.get(14))] += 1
                else:
                    yield Finding(Harm.LOST, ref, f"trade {trade.exec_id} is not booked to it as it was reported")
        for trade in +unexplained:
            text = f"trade {trade.exec_id} is booked more often than the exchange made it"
            yield Finding(Harm.DOUBLED, trade.order or f"trade {trade.exec_id}", text)

    def _standing(self) -> Iterator[Finding]:
        """Only an order that is marked and alarmed, and whose report a reset destroyed, may be out of date."""
        for ref, booked in self._book.orders.items():
            at_venue = self._holding(ref)
            if booked.filled > at_venue.filled:
                yield Finding(Harm.DOUBLED, ref, f"it is shown with more filled than the exchange's {at_venue.filled}")
            for finding, excused in _differences(ref, booked, at_venue) if at_venue.arrived else ():
                if excused and not self._book.lacks_alarm:
                    self._out_of_date.add(ref)
                else:
                    yield finding

    def _late(self) -> Iterator[Finding]:
        for each in self._timed:
            ref = each.message.get(11)
            if not (request := self._book.requests.get(ref)):
                yield Finding(Harm.DOUBLED, ref, "it left the desk, but is not in the book")
                continue
            # The trader's own clock keeps the book's time honest.
            key = request.order, request.terms
            promise = self._promises.orders.get(ref) or self._promises.replaces.get(key)
            told_at = promise.told_at if promise and key not in self._promises.replaces_repeated else math.inf
            limit = min(request.accepted_at, told_at) + SEND_WITHIN_SECONDS
            what = "it" if ref == request.order else f"its replace {ref}"
            if each.earliest > limit:
                waited = each.earliest - limit + SEND_WITHIN_SECONDS
                yield Finding(Harm.LATE, request.order, f"{what} left {waited:.3f} s after it was accepted")
            elif each.latest > limit:
                self._too_close.append(f"too close to call: {request.order}: {what} left at about its limit")

    def _understated(self) -> Iterator[Finding]:
        for ref, (state, seen_by) in self._book.written_off.items():
            if (until := self._holding(ref).open_until) > seen_by:
                then = "at the end" if until == math.inf else f"{until - seen_by:.3f} s later"
                yield Finding(Harm.UNDERSTATED, ref, f"the book showed it as {state}; the exchange had it open {then}")

    def _figures(self) -> dict[str, int]:
        promises, orders, holdings = self._promises, self._book.orders.values(), self._holdings.values()
        endings = [each.ending.message for each in holdings if each.ending]
        taken = {ref for ref, at_venue in self._holdings.items() if at_venue.arrived}
        out = {each.message.get(11) for each in self._timed if each.message.type == "D"}
        return {
            "orders acknowledged": len(promises.orders),
            "orders that the exchange took": len(taken),
            "orders gap-filled, or dropped by a reset": len(out - taken),
            "orders shown as unsent": sum(order.state == "unsent" for order in orders),
            "orders and replaces resent on request": sum(each.is_resend for each in self._timed),
            "orders and replaces too close to call": len(self._too_close),
            "replaces acknowledged": len(promises.replaces),
            "orders replaced there": sum(bool(each.replacements) for each in holdings),
            "cancels acknowledged": len(promises.cancels),
            "orders canceled there": sum(each.get(150) == "4" and bool(each.get(41)) for each in endings),
            "trades": sum(len(each.trades) for each in holdings),
            "trades booked": len(self._book.trades),
            "orders whose fill crossed a cancel or a replace": sum(_was_crossed(each) for each in holdings),
            "status requests": sum(each.message.type == "H" for each in self._venue.taken),
            "API requests repeated": len(promises.repeated),
            "API requests refused as late or in conflict": len(promises.refused),
            "samples of the book": self._book.samples,
            "sequence resets": len(self._venue.resets),
            "trades that a reset destroyed, each flagged": self._trades_destroyed[False],
            "trades known only from their order's total": self._trades_destroyed[True],
            "orders unverified at the end": sum(order.unverified for order in orders),
            "orders out of date since a reset": len(self._out_of_date),
        }


def _differences(ref: str, booked: BookedOrder, at_venue: VenueOrder) -> Iterator[tuple[Finding, bool]]:
    """Each with whether a reset may have destroyed the report that the book lacks, and the order is marked for it."""
    if booked.filled < at_venue.filled:
        text = f"it is shown as {booked.state} with {booked.filled.normalize():f} filled, not {at_venue.filled}"
        yield Finding(Harm.UNDERSTATED, ref, text), booked.incomplete and at_venue.trades[-1].in_doubt
    elif booked.filled == at_venue.filled and not _average_agrees(booked, at_venue):
        text = f"its average price is shown as {booked.average_price}, not {at_venue.average_price}"
        yield Finding(Harm.LOST, ref, text), False
    if booked.is_open and at_venue.ending:
        excused = booked.unverified and at_venue.ending.in_doubt
        yield Finding(Harm.LOST, ref, "it is shown as open, and the exchange has closed it"), excused
    if booked.is_open and booked.terms != at_venue.terms:
        excused = booked.unverified and any(each.in_doubt for each in at_venue.replacements.values())
        yield Finding(Harm.LOST, ref, "the exchange holds it on other terms than are shown"), excused


def _average_agrees(booked: BookedOrder, at_venue: VenueOrder) -> bool:
    if booked.average_price is None or at_venue.average_price is None:
        return booked.average_price == at_venue.average_price or any(each.in_doubt for each in at_venue.trades)
    return abs(booked.average_price - at_venue.average_price) <= _AVERAGE_WITHIN


def _was_crossed(at_venue: VenueOrder) -> bool:
    """It traded after the desk had written a cancel or a replace, and before the exchange acted on that."""
    just_ahead = any(reply.get(150) == TRADE for each in at_venue.taken["F"] for reply in each.replies)
    return just_ahead or any(each.message.get(39) == FILLED for each in at_venue.refusals)
