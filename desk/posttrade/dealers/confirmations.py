"""Confirmations that come over FIX, and our answers to them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from desk.common import clock
from desk.common.words import quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.venues import outbox
from desk.core.venues.models import Venue
from desk.posttrade.allocations.models import Line
from desk.posttrade.dealers import delivery, differences
from desk.posttrade.dealers.answers import odd
from desk.posttrade.dealers.matching import Match, unmatched
from desk.posttrade.dealers.messages import ConfirmationAck, ConfirmationRequest, DealerConfirmation, Difference
from desk.posttrade.dealers.models import Confirmation
from desk.posttrade.dealers.queries import current_confirmations, last_instruction
from desk.posttrade.dealers.terms import compared
from desk.posttrade.dealers.verdicts import match_under_lock, record, retract
from desk.posttrade.dealers.words import explained, summary
from desk.posttrade.dealers.work import lock, store

Source, Verdict = Confirmation.Source, Confirmation.Verdict


class _Judged(NamedTuple):
    message: DealerConfirmation
    entry: int
    found: Match
    text: str


def receive_confirmation(*, venue: Venue, message: DealerConfirmation, entry: int) -> None:
    if message.trouble and message.action != "cancel" and message.purpose != "request rejected":
        message = replace(message, figures=replace(message.figures, objection=_said(message)))
    if known := Confirmation.objects.filter(venue=venue, key=_key(message)).first():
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
        text = _verdict_in_words(found)
    _store(venue, [_Judged(message, entry, found, text)])


def receive_confirmations(*, venue: Venue, messages: Sequence[tuple[DealerConfirmation, int]]) -> bool:
    """Many at once, each with its journal entry.

    It does nothing and returns False, unless each is the first word on a line or a plain repeat.
    """
    by_key = {_key(message): (message, entry) for message, entry in messages}
    if len(by_key) < len(messages) or any(not _is_plain(message) for message, _ in messages):
        return False
    repeats = Confirmation.objects.filter(venue=venue, key__in=by_key).exclude(key="")
    if any(_is_news(known, by_key.pop(known.key)[0]) for known in repeats):
        return False
    matches = match_under_lock(venue, [message.figures for message, _ in by_key.values()], differences.IN_A_MESSAGE)
    lines = [found.line for found in matches if found.line]
    if len(set(lines)) < len(lines) or any(line.status == Line.Status.AFFIRMED for line in lines):
        return False
    judged = zip(by_key.values(), matches, strict=True)
    _store(venue, [_Judged(message, entry, found, _verdict_in_words(found)) for (message, entry), found in judged])
    return True


def _key(message: DealerConfirmation) -> str:
    return f"{message.purpose} {message.action} {message.figures.trade_date} {message.trouble} {message.ref}"


def _is_plain(message: DealerConfirmation) -> bool:
    return (message.purpose, message.action, message.trouble) == ("confirmation", "new", "")


def _is_news(known: Confirmation, message: DealerConfirmation) -> bool:
    return message.request_ref not in ("", known.request_ref) or _differs(known, message)


def _verdict_in_words(found: Match) -> str:
    return ". ".join(filter(None, [Verdict(found.verdict).label, found.note, found.unchecked]))


def _store(venue: Venue, judged: Sequence[_Judged]) -> None:
    ids = [
        {"ref": one.message.ref, "key": _key(one.message), "entry": one.entry, "request_ref": one.message.request_ref}
        for one in judged
    ]
    record(venue, [one.found for one in judged], ids, source=Source.FIX, actor=venue.actor)
    audit.record_all(
        audit.entry(
            venue.actor,
            "confirmation",
            _subject(venue, found),
            f"Confirmation {one.ref}, {summary(one.figures)}: {text}",
        )
        for one, _, found, text in judged
    )
    _answer(venue, [(one.message, one.found) for one in judged])


def _subject(venue: Venue, found: Match) -> str:
    return found.line.allocation.subject if found.line else venue.subject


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


def _differs(known: Confirmation, message: DealerConfirmation) -> bool:
    first, again = known.figures, message.figures
    # A confirmation stored by an earlier release has no further terms to compare.
    terms_differ = "terms" in known.stated and compared(first.terms) != compared(again.terms)
    return terms_differ or replace(first, terms=again.terms) != again


def _compare_repeat(venue: Venue, known: Confirmation, message: DealerConfirmation) -> None:
    if _differs(known, message):
        odd(venue, f"Confirmation {quoted(known.ref)} came again from {venue} with other figures. The first stands.")
        text = f"Confirmation {known.ref} came before with other figures. A correction needs a new id"
        _answer(venue, [(message, unmatched(message.figures, "duplicate", text, known.line))])


def _answer(venue: Venue, judged: Sequence[tuple[DealerConfirmation, Match]]) -> None:
    now, rows = clock.now(), []
    for message, found in judged:
        day, answers = message.figures.trade_date or clock.market_date(now), {"received": tuple[Difference, ...]()}
        if message.purpose == "confirmation" and found.verdict != Verdict.NOTED:
            answers["affirmed" if found.verdict == Verdict.AFFIRMED else "rejected"] = tuple(found.differences)
        acks = (ConfirmationAck(message.ref, day, status, differing, now) for status, differing in answers.items())
        rows += [delivery.row_for(venue, _subject(venue, found), ack) for ack in acks]
    outbox.enqueue(rows)
