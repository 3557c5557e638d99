"""Sets the traders' record, the venue's and the desk's book against each other."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from fixgateway.testing.drill.overtaking import Overtaking
from fixgateway.testing.drill.quoting import terms
from fixgateway.testing.drill.quoting.records import LAST_MOMENT_SECONDS, Acknowledged, Book, BookedQuote, VenueRecord
from fixgateway.testing.drill.quoting.venue_quotes import ACCEPTED, LOCKED, VenueQuote, holdings_of
from fixgateway.testing.drill.venue import VenueMessage
from fixgateway.testing.drill.verdict import Finding, Harm, Verdict, shortfalls_of
from fixgateway.testing.drill.wire import Departure

# The statuses that each QuoteRespType(694) may end in. Written out here, so that it owes nothing to the desk's table.
_ENDINGS = {"1": ("hit", "executed"), "4": ("covered",), "6": ("passed",), "7": ("ended",), "8": ("timed_out",)}
# Of the quotes that were asked for, a run in which fewer than these shares got so far has shown too little.
LEAST_TAKEN = 0.5
_LEAST = {
    "quotes acknowledged": 1,
    "quotes that the venue took": LEAST_TAKEN,
    "quotes cancelled there": 0.05,
    "hits": 0.02,
}
_LAST_MOMENT = "quotes asked for in the last 0.5 s, and taken"


def last_moment_quotes(promises: Acknowledged, venue: VenueRecord) -> Iterator[tuple[str, float, float, float]]:
    """Each with when it was asked for and acknowledged, and its due-in."""
    for ref, (asked_at, told_at) in list(promises.times.items()):
        due_in, _ = venue.times[promises.quotes[ref].security]
        if asked_at >= due_in - LAST_MOMENT_SECONDS:
            yield ref, asked_at, told_at, due_in


class Comparison:
    def __init__(self, promises: Acknowledged, venue: VenueRecord, book: Book, departures: Sequence[Departure]) -> None:
        self._promises, self._venue, self._book = promises, venue, book
        self._holdings = holdings_of(venue)
        self._quotes_out = [each for each in departures if each.message.type == "S"]
        requests = [said.message for said in venue.said if said.message.type == "R"]
        self._entries = {name: entry for request in requests for name, entry in terms.entries_of(request).items()}
        self._lost_to_resets = 0
        self._trades_destroyed: set[str] = set()
        self._too_close: list[str] = []

    def verdict(self, quotes_wanted: int) -> Verdict:
        checks = (self._promised, self._skipped, self._unpromised, self._requests, self._answers, self._fills)
        findings = [finding for check in (*checks, self._copies, self._late, self._understated) for finding in check()]
        figures = self._figures()
        shortfalls = shortfalls_of(figures, _LEAST, quotes_wanted)
        if not figures[_LAST_MOMENT]:
            shortfalls.append("No quote that was asked for in the last half second before due-in reached the venue.")
        return Verdict(findings, figures, shortfalls, self._too_close)

    def _promised(self) -> Iterator[Finding]:
        book, cancels = self._book, self._promises.cancels
        for ref, bid in self._promises.quotes.items():
            at_venue, booked = self._holdings.get(ref, VenueQuote()), book.quotes.get(ref)
            meant = terms.of_bid(self._entries[bid.security], bid)
            wrong = [terms.differing(meant, terms.of_quote(copy.message)) for copy in at_venue.copies]
            if not booked or booked.terms != bid:
                yield Finding(Harm.LOST, ref, "it was acknowledged, but is not in the book with those terms")
            elif any(wrong):
                yield Finding(Harm.LOST, ref, f"the venue took it with {max(wrong)}")
            elif not at_venue.copies:
                # A cancel whose answer was lost may have been stored, so one that was only tried counts here.
                withdrawn = ref in cancels or ref in self._promises.cancels_tried
                if not (withdrawn or booked.status == "unsent" or ref in book.unanswered | book.cancel_unproven):
                    text = f"it never reached the venue, and no alarm said so; the book has it as {booked.status}"
                    yield Finding(Harm.LOST, ref, text)
            elif ref in cancels and at_venue.was_accepted and not at_venue.cancels and ref not in book.cancel_unproven:
                yield Finding(Harm.LOST, ref, "its cancel never reached the venue, and no alarm said so")

    def _skipped(self) -> Iterator[Finding]:
        """An alarm excuses what the link could not carry, and not what the desk left out while it could."""
        promises, holdings = self._promises, self._holdings
        first_copies = [(ref, at_venue.copies[0]) for ref, at_venue in holdings.items() if at_venue.copies]
        arrivals = [(promises.times[ref][0], one.at, one.epoch) for ref, one in first_copies if ref in promises.times]
        overtaking = Overtaking([*arrivals, *self._venue.outbox_runs], self._venue.resets, self._book.freezes)
        for ref, (asked_at, told_at) in promises.times.items():
            at_venue, (due_in, _) = holdings.get(ref, VenueQuote()), self._venue.times[promises.quotes[ref].security]
            if not at_venue.copies:
                withdrawn = ref in promises.cancels or ref in promises.cancels_tried
                if not withdrawn and overtaking.was_skipped(asked_at, told_at, due_in):
                    yield Finding(Harm.LOST, ref, "it never reached the venue, though later messages did in its time")
                continue
            missing = ref in promises.cancels and at_venue.was_accepted and not at_venue.cancels
            if missing and overtaking.was_skipped(asked_at, promises.cancels[ref], due_in):
                yield Finding(Harm.LOST, ref, "its cancel never reached the venue, though later messages did")

    def _unpromised(self) -> Iterator[Finding]:
        """Traders ask until they have an answer, so any other quote is a second result of one request."""
        known = [*self._promises.twins, *self._book.quotes, *self._holdings]
        for ref in dict.fromkeys(ref for ref in known if ref not in self._promises.quotes):
            yield Finding(Harm.DOUBLED, ref, "no trader was told of it in a first answer")

    def _requests(self) -> Iterator[Finding]:
        booked = Counter((request, security) for request, security, _ in self._book.maturities)
        for request, security, found in self._book.maturities:
            if not (entry := self._entries.get(security)):
                yield Finding(Harm.DOUBLED, f"request {request}", f"the venue never asked for {security}")
            elif wrong := terms.differing(terms.of_maturity(entry), found):
                yield Finding(Harm.LOST, f"request {request}", f"{security} is booked with {wrong}")
        for said in self._venue.said:
            if said.message.type == "R":
                request = said.message.get(131)
                copies = [booked[request, security] for security in said.message.all(48)]
                if max(copies) > 1:
                    yield Finding(Harm.DOUBLED, f"request {request}", "it is in the book twice")
                elif said.in_doubt and not any(copies):
                    self._lost_to_resets += 1
                elif not all(copies):
                    yield Finding(Harm.LOST, f"request {request}", "it is not in the book, or not all of it")

    def _answers(self) -> Iterator[Finding]:
        for ref, at_venue in self._holdings.items():
            if not (booked := self._book.quotes.get(ref)):
                continue
            for missing, reports in _missing_reports(at_venue, booked):
                if all(report.in_doubt for report in reports):
                    self._lost_to_resets += 1
                else:
                    yield Finding(Harm.LOST, ref, f"the book lacks the venue's {missing}")
            if response := at_venue.response and at_venue.response.message:
                wrong_order = at_venue.was_hit and booked.order_ref != response.get(11)
                if not wrong_order and booked.status in _ENDINGS[response.get(694)]:
                    continue
                # Its fill may have come after the reset, and found it by its security.
                if at_venue.response_in_doubt and (
                    booked.unverified or (at_venue.was_hit and booked.status == "executed")
                ):
                    self._lost_to_resets += not at_venue.was_hit
                else:
                    text = f"the book lacks the venue's response, 694={response.get(694)}; it has it as {booked.status}"
                    yield Finding(Harm.LOST, ref, text)

    def _fills(self) -> Iterator[Finding]:
        hit = {each.response.message.get(11): ref for ref, each in self._holdings.items() if each.response}
        reported = {said.message.get(17): said for said in self._venue.said if said.message.type == "8"}
        booked = {fill.exec_id: fill for fill in self._book.fills}
        for exec_id, said in reported.items():
            ref, fill = hit[said.message.get(11)], booked.get(exec_id)
            flagged = ref in self._book.quotes and self._book.quotes[ref].unverified
            if not fill:
                if said.in_doubt and flagged:
                    self._trades_destroyed.add(ref)
                else:
                    yield Finding(Harm.LOST, ref, f"execution {exec_id} is not booked, and no reset excuses that")
            elif wrong := terms.differing(terms.of_fill(said.message), fill.terms):
                yield Finding(Harm.LOST, ref, f"execution {exec_id} is booked with {wrong}")
            # Without its hit, a fill on a security with two live quotes must wait for an admin.
            elif fill.quote != ref and not (fill.quote is None and flagged and self._book.unmatched_alarm):
                yield Finding(Harm.LOST, ref, f"execution {exec_id} is not booked to it")
        for exec_id, times in Counter(fill.exec_id for fill in self._book.fills).items():
            if times > (exec_id in reported):
                text = f"execution {exec_id} is booked more often than the venue made it"
                yield Finding(Harm.DOUBLED, booked[exec_id].quote or f"execution {exec_id}", text)

    def _copies(self) -> Iterator[Finding]:
        """After a reset the desk cannot know whether a Quote arrived, so it may send one more, marked 97=Y."""
        for ref, at_venue in self._holdings.items():
            epochs = {copy.epoch for copy in at_venue.copies}
            if len(epochs) < len(at_venue.copies) or any(copy.message.get(97) != "Y" for copy in at_venue.copies[1:]):
                yield Finding(Harm.DOUBLED, ref, f"the venue took it {len(at_venue.copies)} times")
        for number, cause in enumerate(self._venue.misnumberings, 1):
            yield Finding(Harm.DOUBLED, f"misnumbering {number}", cause)

    def _late(self) -> Iterator[Finding]:
        for each in self._quotes_out:
            ref, (due_in, _) = each.message.get(117), self._venue.times[each.message.get(48)]
            limits = {"due-in": due_in, "its cancel was acknowledged": self._promises.cancels.get(ref, math.inf)}
            for what, limit in limits.items():
                if each.earliest >= limit:
                    yield Finding(Harm.LATE, ref, f"it left {(each.earliest - limit) * 1000:.3f} ms after {what}")
                elif each.latest >= limit:
                    early, late = (limit - each.earliest) * 1000, (each.latest - limit) * 1000
                    self._too_close.append(
                        f"too close to call: {ref}: between {early:.3f} ms before and {late:.3f} ms after {what}"
                    )

    def _understated(self) -> Iterator[Finding]:
        for ref, (status, seen_by) in self._book.written_off.items():
            if (at_venue := self._holdings.get(ref)) and at_venue.copies:
                _, firm_until = self._venue.times[at_venue.copies[0].message.get(48)]
                if (until := at_venue.binding_until(firm_until)) > seen_by:
                    then = "hit it" if at_venue.was_hit else f"held it binding for {until - seen_by:.3f} s more"
                    yield Finding(Harm.UNDERSTATED, ref, f"the book showed it as {status}, and the venue {then}")

    def _figures(self) -> dict[str, int]:
        promises, venue, book, holdings = self._promises, self._venue, self._book, self._holdings.values()
        out = {each.message.get(117) for each in self._quotes_out}
        numbered = {ref for ref, quote in book.quotes.items() if quote.status not in ("unsent", "cancelled")}
        taken = {ref for ref, at_venue in self._holdings.items() if at_venue.copies}
        passed = {security for each in venue.taken if each.message.type == "AG" for security in each.message.all(48)}
        margins = [venue.times[each.message.get(48)][0] - each.latest for each in self._quotes_out]
        return {
            "requests for quotes": sum(said.message.type == "R" for said in venue.said),
            "quotes acknowledged": len(promises.quotes),
            "quotes that left the desk": len(out),
            "quotes that left in the last 100 ms": sum(0 < margin <= 0.1 for margin in margins),
            _LAST_MOMENT: sum(ref in taken for ref, *_ in last_moment_quotes(promises, venue)),
            "quotes too close to call": len(self._too_close),
            "quotes that the venue took": len(taken),
            "quotes resent on request": sum(each.is_resend for each in self._quotes_out),
            "quotes repeated after a reset": sum(each.message.get(97) == "Y" for each in self._quotes_out),
            "quotes gap-filled, or dropped by a reset": len((out | numbered) - taken),
            "quotes shown as unsent": sum(quote.status == "unsent" for quote in book.quotes.values()),
            "quotes alarmed as unanswered": len(book.unanswered),
            "cancels acknowledged, amendments too": len(promises.cancels),
            "quotes cancelled there": sum(at_venue.cancelled_at is not None for at_venue in holdings),
            "cancels alarmed as unproven": len(book.cancel_unproven),
            "passes acknowledged": len(promises.passes),
            "passes that the venue took": len(promises.passes & passed),
            "hits": sum(at_venue.was_hit for at_venue in holdings),
            "executions booked": len(book.fills),
            "API requests repeated": len(promises.repeated),
            "API requests refused as late or in conflict": len(promises.refused),
            "samples of the book": book.samples,
            "sequence resets": len(venue.resets),
            "trades that a reset destroyed, each flagged": len(self._trades_destroyed),
            "other messages that a reset destroyed": self._lost_to_resets,
            "quotes unverified at the end": sum(quote.unverified for quote in book.quotes.values()),
        }


def _missing_reports(at_venue: VenueQuote, booked: BookedQuote) -> Iterator[tuple[str, list[VenueMessage]]]:
    """What the book lacks, with the reports that said it."""
    if not at_venue.reports:
        return
    accepted = at_venue.reports[0].message.get(297) == ACCEPTED
    if booked.answer != ("accepted" if accepted else "rejected"):
        yield "acceptance" if accepted else "rejection", at_venue.reports[:1]
    elif (locked := [one for one in at_venue.reports if one.message.get(300) == LOCKED]) and not booked.cancel_refused:
        yield "refusal of its cancel", locked
