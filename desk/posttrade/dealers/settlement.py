"""Settlement instructions outside an allocation: ours when a dealer asks, and the dealer's own."""

from django.db import transaction

from desk.common import clock
from desk.common.changes import announce
from desk.common.errors import Conflict
from desk.common.refs import new_ref
from desk.common.words import counted, quoted
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.venues import lanes, outbox
from desk.core.venues.models import Venue
from desk.portfolio.accounts.models import Account
from desk.posttrade.allocations.queries import current_lines
from desk.posttrade.dealers import delivery
from desk.posttrade.dealers.messages import OurSettlement, SettlementRequest, TheirSettlement
from desk.posttrade.dealers.models import DealerSettlement
from desk.posttrade.dealers.queries import get_venue
from desk.posttrade.dealers.trades import custody_of


def answer_request(*, venue: Venue, request_ref: str, account: str) -> None:
    """A dealer that names no account learns only of those that have bought from it."""
    if outbox.about([venue.subject], OurSettlement.kind).filter(payload__request_ref=request_ref).exists():
        return
    if account:
        asked = Account.objects.filter(code__iexact=account)
    else:
        bought = current_lines().filter(allocation__execution__venue=venue)
        asked = Account.objects.filter(is_open=True, pk__in=bought.values("account")).order_by("code")
    known = tuple(custody for custody in map(custody_of, asked) if custody.is_known)
    refusal = "" if known else "unknown account" if account and not asked else "none found"
    now = clock.now()
    delivery.send(venue, venue.subject, [OurSettlement(new_ref(now, "S"), request_ref, known, refusal, now)])
    outcome = refusal or f"sent for {counted(len(known), 'account')}"
    text = f"Asked for the settlement instructions of {quoted(account) if account else 'our accounts'}: {outcome}"
    audit.record(actor=venue.actor, action="settlement_request", subject=venue.subject, text=text)


@transaction.atomic
def ask_for_instructions(*, admin: User, venue_id: int) -> None:
    admin.require(Role.ADMIN)
    lanes.lock_post_trade(venue := get_venue(venue_id))
    now = clock.now()
    if not venue.post_trade:
        raise Conflict(f"{venue} takes no post-trade messages over FIX.")
    if outbox.about([venue.subject], SettlementRequest.kind).filter(state=outbox.State.QUEUED).exists():
        raise Conflict("The last request has not left yet.")
    delivery.send(venue, venue.subject, [SettlementRequest(new_ref(now, "S"), venue.their_comp_id, now)])
    text = "Asked for the dealer's settlement instructions"
    audit.record(actor=admin, action="settlement_request", subject=venue.subject, text=text)


def receive_instructions(*, venue: Venue, message: TheirSettlement) -> None:
    if message.refusal:
        text = f"{venue} would not give its settlement instructions: {message.refusal}"
        alarms.report(subject=venue.subject, kind=Kind.MESSAGE_REJECTED, text=text)
    elif not DealerSettlement.objects.filter(venue=venue, message_ref=message.ref).exists():
        for entry in message.entries:
            DealerSettlement.objects.filter(venue=venue, ref__in=[entry.ref, entry.refers_to]).update(stands=False)
            stands = entry.action != "cancel"
            DealerSettlement.objects.create(
                venue=venue, message_ref=message.ref, ref=entry.ref, text=entry.text, stands=stands
            )
        text = f"Sent {counted(len(message.entries), 'settlement instruction')}, as {message.ref}"
        audit.record(actor=venue.actor, action="settlement_instructions", subject=venue.subject, text=text)
        announce("executions")
