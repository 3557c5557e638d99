"""A venue's request: a new deal, or new terms for one that we have."""

from collections.abc import Sequence
from dataclasses import fields, replace
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from django.db import transaction
from django.db.models import Max

from desk.common import clock, sql
from desk.common.changes import announce
from desk.common.local_time import full_time
from desk.common.words import counted
from desk.core.alarms.kinds import Kind
from desk.core.people import audit
from desk.core.venues import outbox
from desk.core.venues.models import Venue
from desk.trading.book.actions.deadlines import next_deadline
from desk.trading.book.actions.executions import refresh_breaks
from desk.trading.book.actions.halting import cancel_if_halted
from desk.trading.book.actions.work import Work, deals_of, working_on
from desk.trading.book.digests import version_digest
from desk.trading.book.messages import Arrival, Bid, Cancel, QuoteRequest, RequestedMaturity, Security
from desk.trading.book.models import Deal, Execution, Maturity, Quote, Request
from desk.trading.book.risk.open_exposure import revalue
from desk.trading.book.transitions import LIVE, Event, Status

Said = TypeVar("Said", RequestedMaturity, Security)

# The terms that change what a live quote would buy.
_RISK_TERMS = {
    "coupon": "coupon",
    "redemptions": "calls",
    "variance": "variance",
    "amt": "AMT",
    "bank_qualified": "bank qualification",
    "settlement_date": "settlement date",
    "maturity_date": "maturity date",
    "dated_date": "dated date",
    "security_type": "type",
    "coupon_type": "coupon type",
    "frequency": "coupon frequency",
    "day_count": "day count",
    "currency": "currency",
    "side": "side",
}


@transaction.atomic(savepoint=False)
def receive_new_requests(*, venue: Venue, requests: Sequence[tuple[QuoteRequest, Arrival]]) -> bool:
    """Many at once. If any QuoteReqID is known or repeated, it does nothing and returns False."""
    refs = {message.request_id for message, _ in requests}
    known = sql.run("SELECT 1 FROM book_request WHERE ref = ANY(%s) AND venue_id = %s", list(refs), venue.pk)
    if known or len(refs) < len(requests):
        return False
    _open_deals(venue, requests)
    return True


@transaction.atomic(savepoint=False)
def receive_request(*, venue: Venue, message: QuoteRequest, arrival: Arrival) -> Deal:
    if not (request := Request.objects.filter(venue=venue, ref=message.request_id).first()):
        return Deal.objects.get(pk=_open_deals(venue, [(message, arrival)])[0])
    if _clashes_with_merged(request, message):
        _split_off(venue, request)
    with working_on(request.deal_id, venue.actor) as work:
        known = {maturity.security_id: maturity for maturity in work.maturities().filter(request=request)}
        for terms in message.maturities:
            if maturity := known.get(terms.security.id):
                _update(work, maturity, terms, arrival)
        fresh = [terms for terms in message.maturities if terms.security.id not in known]
        added = _add(venue, [_New(request.deal_id, request.pk, request.ref, fresh, arrival)] if fresh else [], work.now)
        _save_deal(work)
    _warn_of_earlier_quotes(venue, added)
    return work.deal


class _New(NamedTuple):
    """Maturities to add to a request."""

    deal_id: int
    request_id: int
    ref: str
    stated: Sequence[RequestedMaturity]
    arrival: Arrival


def _open_deals(venue: Venue, messages: Sequence[tuple[QuoteRequest, Arrival]]) -> list[int]:
    """Nobody else can see a new deal before the commit, so it needs no lock."""
    deals = [
        {"venue_id": venue.pk, "by_hand": venue.by_hand, "first_request": one.request_id}
        | {"closes_at": max(terms.firm_until for terms in one.maturities)}
        for one, _ in messages
    ]
    opened = list(zip(deal_ids := sql.insert(Deal, deals), messages, strict=True))
    requests = [{"venue_id": venue.pk, "ref": one.request_id, "deal_id": deal_id} for deal_id, (one, _) in opened]
    wanted = [
        _New(deal_id, request_id, one.request_id, one.maturities, arrival)
        for request_id, (deal_id, (one, arrival)) in zip(sql.insert(Request, requests), opened, strict=True)
    ]
    _warn_of_earlier_quotes(venue, _add(venue, wanted, clock.now()))
    announce(Deal(pk=deal_ids[-1]).subject)  # no page is open on one of them yet, and a list follows any deal
    return deal_ids


def _save_deal(work: Work) -> None:
    work.deal.closes_at = work.deal.maturities.aggregate(last=Max("firm_until"))["last"]
    work.deal.save(update_fields=["closes_at", "notice"])


def _clashes_with_merged(request: Request, message: QuoteRequest) -> bool:
    securities = [terms.security.id for terms in message.maturities]
    return Maturity.objects.filter(deal=request.deal_id, security_id__in=securities).exclude(request=request).exists()


def _split_off(venue: Venue, request: Request) -> None:
    """A security can be in a deal only once, so a merged request that repeats another's is its own deal again."""
    with working_on(request.deal_id, venue.actor) as work:
        own = Deal.objects.get(pk=work.deal.pk)  # with the terms that traders typed
        own.pk, own.first_request = None, request.ref
        own.save(force_insert=True)
        request.deal = own
        request.save(update_fields=["deal"])
        request.maturities.update(deal=own)
        text = f"Request {request.ref} repeats a security of this deal, so it is now a deal of its own."
        work.note(work.deal.subject, "split", text, after={"deal": own.pk})
        _ask_traders_to_look(work, text)
        _save_deal(work)


def _add(venue: Venue, wanted: Sequence[_New], now: datetime) -> dict[str, _New]:
    """Returns the request in which each identifier came."""
    audit.record_all(
        audit.entry(
            venue.actor,
            "request",
            f"deal:{new.deal_id}",
            f"Request {new.ref} for {counted(len(new.stated), 'maturity')}",
        )
        for new in wanted
    )
    sql.insert(
        Maturity,
        [_new_maturity(new, terms, now) | {"by_hand": venue.by_hand} for new in wanted for terms in new.stated],
    )
    return {name: new for new in wanted for terms in new.stated for name in terms.security.identifiers}


def _new_maturity(new: _New, terms: RequestedMaturity, now: datetime) -> dict[str, Any]:
    return Maturity.columns_for(terms) | {
        "deal_id": new.deal_id,
        "request_id": new.request_id,
        "typed_date": terms.maturity_date,
        "stated_at": new.arrival.stated_at,
        "stated_in_entry": new.arrival.entry,
        "versions": [version_digest(terms)],
        "next_deadline": next_deadline(terms, now),
    }


def _update(work: Work, maturity: Maturity, stated: RequestedMaturity, arrival: Arrival) -> None:
    digest, old, old_json = version_digest(stated), maturity.terms, maturity.requested
    if (arrival.stated_at, arrival.entry) < (maturity.stated_at, maturity.stated_in_entry):
        if digest not in maturity.versions and arrival.entry > maturity.stated_in_entry:
            work.alarm(Kind.ODD_MESSAGE, f"Terms for {maturity.name} were not taken: they are dated before ours.")
        return
    if arrival.possible_repeat and digest in maturity.versions:
        if digest != maturity.versions[-1]:  # an old copy, or the venue going back to its old terms
            work.alarm(Kind.ODD_MESSAGE, f"Earlier terms for {maturity.name} came again, and were not taken.")
        return
    new = replace(_overlay(old, stated), security=_overlay(old.security, stated.security))
    maturity.set_terms(new)
    maturity.typed_date = new.maturity_date or maturity.typed_date
    maturity.stated_at, maturity.stated_in_entry = arrival.stated_at, arrival.entry
    maturity.versions = [*(version for version in maturity.versions if version != digest), digest]
    if retimed := (new.due_in, new.firm_until) != (old.due_in, old.firm_until):
        # If the new due-in has passed already, the timers have work to do at once.
        maturity.next_deadline = maturity.due_in
    maturity.save()
    if new == old:
        return
    revalue([maturity])
    text = f"New terms for {maturity.name}"
    work.note(work.deal.subject, "update_request", text, before=old_json, after=maturity.requested)
    if retimed:
        _retime(work, maturity, old.due_in)
    if changed := [words for name, words in _RISK_TERMS.items() if getattr(old, name) != getattr(new, name)]:
        refresh_breaks(Execution.objects.filter(quote__maturity=maturity, current=True))
        _ask_traders_to_look(work, f"The venue changed a maturity's {' and '.join(changed)}.")
        for quote in work.quotes().filter(maturity=maturity, status__in=LIVE):
            work.alarm(Kind.TERMS_CHANGED, f"The {' and '.join(changed)} changed under {quote}.", [quote])
            work.note(quote.subject, "terms_changed", f"The venue changed the {' and '.join(changed)}")


def _overlay(old: Said, new: Said) -> Said:
    """Silence on a term does not take back what the venue said before."""
    said = {field.name: getattr(new, field.name) for field in fields(new)}
    return replace(old, **{name: value for name, value in said.items() if value not in (None, "", ())})


def _retime(work: Work, maturity: Maturity, old_due_in: datetime) -> None:
    quotes = list(work.quotes().filter(maturity=maturity))
    if work.now < maturity.firm_until:
        for quote in quotes:
            work.move([quote], _revival(quote))
    live = [quote for quote in quotes if quote.is_live]
    outbox.about([quote.subject for quote in quotes], Bid.kind).update(not_after=maturity.due_in)
    if old_due_in <= work.now < maturity.due_in:
        # The venue may have ignored a cancel that came after the old due-in. Now one can be in time.
        cancelling = [quote for quote in live if quote.status == Status.CANCELLING]
        outbox.queue_again(outbox.about([quote.subject for quote in cancelling], Cancel.kind))
        work.mark(cancelling, cancel_sent_at=None)
    text = f"Due-in is now {full_time(maturity.due_in)}, and quotes are firm until {full_time(maturity.firm_until)}."
    _ask_traders_to_look(work, text)
    if live:
        work.alarm(Kind.POSTPONED, text, live)
    for quote in live:
        work.note(quote.subject, "postponed", text)
    cancel_if_halted(work, live)


def _revival(quote: Quote) -> Event:
    if quote.cancel_pending:
        return Event.REVIVE_CANCELLING
    return Event.REVIVE_ACCEPTED if quote.answer else Event.REVIVE_SENT


def _ask_traders_to_look(work: Work, text: str) -> None:
    earlier = [line for line in work.deal.notice.splitlines() if line != text]
    work.deal.notice = "\n".join([*earlier[-4:], text])


def _warn_of_earlier_quotes(venue: Venue, asked_in: dict[str, _New]) -> None:
    names_quoted = f"""
        SELECT unnest(identifiers) FROM book_quote q JOIN book_maturity m ON m.id = q.maturity_id
        WHERE q.status IN ({sql.listed(LIVE)})
    """
    if asked_in.keys().isdisjoint(sql.column(names_quoted)):
        return
    earlier = Quote.objects.filter(
        status__in=LIVE, maturity__request__venue=venue, maturity__identifiers__overlap=list(asked_in)
    ).exclude(maturity__request__in={new.request_id for new in asked_in.values()})
    for deal_id in deals_of(earlier):
        with working_on(deal_id, venue.actor) as work:
            for quote in earlier.filter(maturity__deal=work.deal).select_related("maturity"):
                request = next(asked_in[name] for name in quote.maturity.identifiers if name in asked_in)
                text = f"{quote} is live, and its security came again in request {request.ref}."
                work.alarm(Kind.REQUESTED_AGAIN, text, [quote])
