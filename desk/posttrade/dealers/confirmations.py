"""Confirmations that come over FIX, and our answers to them."""

from dataclasses import replace

from desk.common import clock
from desk.common.words import quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.venues.models import Venue
from desk.posttrade.allocations.models import Line
from desk.posttrade.dealers import delivery, differences
from desk.posttrade.dealers.answers import odd
from desk.posttrade.dealers.matching import Match, unmatched
from desk.posttrade.dealers.messages import ConfirmationAck, ConfirmationRequest, DealerConfirmation
from desk.posttrade.dealers.models import Confirmation
from desk.posttrade.dealers.queries import current_confirmations, last_instruction
from desk.posttrade.dealers.terms import compared
from desk.posttrade.dealers.verdicts import match_under_lock, record, retract
from desk.posttrade.dealers.words import explained, summary
from desk.posttrade.dealers.work import lock, store, tell

Source, Verdict = Confirmation.Source, Confirmation.Verdict


def receive_confirmation(*, venue: Venue, message: DealerConfirmation, entry: int) -> None:
    if message.trouble and message.action != "cancel" and message.purpose != "request rejected":
        message = replace(message, figures=replace(message.figures, objection=_said(message)))
    key = f"{message.purpose} {message.action} {message.figures.trade_date} {message.trouble} {message.ref}"
    if known := Confirmation.objects.filter(venue=venue, key=key).first():
        if message.request_ref in ("", known.request_ref):
            _compare_repeat(venue, known, message)
            return
        # We asked for it again, so it is judged and answered again.
        Confirmation.objects.filter(pk=known.pk).update(key="")
    earlier = known or _earlier(venue, message)
    if earlier and earlier.line:
        lock([earlier.line.allocation_id])
    found = _match(venue, message, earlier)
    if message.purpose != "confirmation":
        found, text = _take_notice(venue, message, found)
    elif message.action == "cancel":
        found, text = _cancel(message, earlier)
    else:
        if earlier:
            retract(earlier)
            message = replace(message, figures=replace(message.figures, replaces=earlier.ref))
        found = _unless_duplicate(venue, message, replace(found, figures=message.figures))
        text = ". ".join(filter(None, [Verdict(found.verdict).label, found.note, found.unchecked]))
    ids = {"ref": message.ref, "key": key, "entry": entry, "request_ref": message.request_ref}
    record(venue, [found], source=Source.FIX, actor=venue.actor, **ids)
    text = f"Confirmation {message.ref}, {summary(message.figures)}: {text}"
    if found.line:
        tell(found.line.allocation, venue.actor, "confirmation", text)
    else:
        audit.record(actor=venue.actor, action="confirmation", subject=venue.subject, text=text)
    _answer(venue, message, found)


def _earlier(venue: Venue, message: DealerConfirmation) -> Confirmation | None:
    if message.action == "new" or message.purpose != "confirmation":
        return None
    judged = Confirmation.objects.filter(venue=venue, source=Source.FIX).exclude(verdict=Verdict.NOTED).order_by("id")
    named = judged.filter(ref=message.refers_to or message.ref).last()
    # A dealer may go on naming the first of a chain of replacements.
    while named and not named.stands and (later := judged.filter(pk__gt=named.pk, stated__replaces=named.ref).first()):
        named = later
    return named


def _said(message: DealerConfirmation) -> str:
    return ": ".join(filter(None, [message.trouble, message.text]))


def _match(venue: Venue, message: DealerConfirmation, earlier: Confirmation | None) -> Match:
    figures = message.figures
    if earlier and earlier.line and not figures.line_ref and not figures.allocation_ref:
        figures = replace(figures, line_ref=earlier.line.ref)
    (found,) = match_under_lock(venue, [figures], differences.IN_A_MESSAGE)
    return replace(found, figures=message.figures)


def _cancel(message: DealerConfirmation, earlier: Confirmation | None) -> tuple[Match, str]:
    if not earlier:
        text = f"It cancels {quoted(message.refers_to or message.ref)}, which the desk never received"
        return unmatched(message.figures, "trade", text), text
    retract(earlier)
    return Match(message.figures, Verdict.NOTED, earlier.line), f"Cancels {earlier.ref}"


def _take_notice(venue: Venue, message: DealerConfirmation, found: Match) -> tuple[Match, str]:
    """A status, a copy or a refused request is neither affirmed nor rejected, but what it states is still checked."""
    said, line, differs = _said(message), found.line, ""
    if line and message.purpose != "request rejected" and not message.trouble:
        # It need not state all that a confirmation must.
        checked = differences.from_line(message.figures, line, required=())
        differs = explained(checked.differences)
    if message.purpose == "request rejected":
        text = f"{venue} would not confirm {summary(message.figures)}: {said or 'no reason given'}"
        alarms.report(subject=venue.subject, kind=Kind.MESSAGE_REJECTED, text=text)
    elif not line:
        return found, f"A {message.purpose} that matches nothing. {found.note}"
    elif message.figures.objection and not line.allocation.reversed_at:
        Line.objects.filter(pk=line.pk).update(status=Line.Status.REJECTED, note=said)
        current_confirmations().filter(line=line).update(stands=False)
        if instruction := last_instruction(line.allocation):
            store(instruction)
    if differs:
        odd(venue, f"The {message.purpose} {quoted(message.ref)} from {venue} differs from its line: {differs}.")
    text = ". ".join(filter(None, [message.purpose.capitalize(), said, differs, found.unchecked]))
    return Match(message.figures, Verdict.NOTED, line), text


def _unless_duplicate(venue: Venue, message: DealerConfirmation, found: Match) -> Match:
    """A second confirmation that nobody asked for may be a second booking, whatever its figures."""
    line = found.line
    if line and line.status == Line.Status.AFFIRMED and found.verdict != Verdict.UNMATCHED:
        first = current_confirmations().filter(line=line, source=Source.FIX).first()
        if first and not _was_asked_for(venue, message, line, first):
            return unmatched(
                message.figures, "duplicate", f"Confirmation {first.ref} already stands for this line", line
            )
    return found


def _was_asked_for(venue: Venue, message: DealerConfirmation, line: Line, first: Confirmation) -> bool:
    """Whether we requested this line's confirmation, or sent its allocation again, since the first one came."""
    requests = venue.outbox.filter(kind=ConfirmationRequest.kind, payload__line_ref=line.ref)
    if (
        message.request_ref not in ("", first.request_ref)
        and requests.filter(payload__ref=message.request_ref).exists()
    ):
        return True
    return line.allocation.instructions.filter(
        ref=message.figures.allocation_ref, created_at__gt=first.received_at
    ).exists()


def _compare_repeat(venue: Venue, known: Confirmation, message: DealerConfirmation) -> None:
    first, again = known.figures, message.figures
    # A confirmation stored by an earlier release has no further terms to compare.
    terms_differ = "terms" in known.stated and compared(first.terms) != compared(again.terms)
    if terms_differ or replace(first, terms=again.terms) != again:
        odd(venue, f"Confirmation {quoted(known.ref)} came again from {venue} with other figures. The first stands.")
        text = f"Confirmation {known.ref} came before with other figures. A correction needs a new id"
        _answer(venue, message, unmatched(message.figures, "duplicate", text, known.line))


def _answer(venue: Venue, message: DealerConfirmation, found: Match) -> None:
    now = clock.now()
    received = ConfirmationAck(message.ref, message.figures.trade_date or clock.market_date(now), "received", (), now)
    acks = [received]
    if message.purpose == "confirmation" and found.verdict != Verdict.NOTED:
        status = "affirmed" if found.verdict == Verdict.AFFIRMED else "rejected"
        acks.append(replace(received, status=status, differences=tuple(found.differences)))
    delivery.send(venue, found.line.allocation.subject if found.line else venue.subject, acks)
