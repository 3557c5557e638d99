"""Making one deal of a sale that the venue sent as several requests, and undoing that."""

from collections import Counter
from collections.abc import Collection
from typing import Any

from django.db.models import Max, QuerySet

from desk.common.changes import announce
from desk.common.errors import Conflict, Invalid
from desk.common.locks import retried
from desk.core.alarms import actions as alarms
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.venues import actions as venues
from desk.trading.book.actions.deals import DEAL_TERMS
from desk.trading.book.actions.executions import refresh_breaks
from desk.trading.book.actions.work import Work, update_alarms_and_pages, working_on
from desk.trading.book.models import Deal, Execution, Maturity
from desk.trading.book.queries import get_deal
from desk.trading.book.risk.open_exposure import revalue


def typed_terms(deal: Deal) -> dict[str, Any]:
    blank = Deal()
    return {name: value for name in DEAL_TERMS if (value := getattr(deal, name)) != getattr(blank, name)}


@retried
def merge_deals(*, trader: User, deal_ids: Collection[int]) -> Deal:
    """The oldest deal takes in the others, and any terms that only they have."""
    trader.require(Role.TRADER)
    if len(set(deal_ids)) < 2:
        raise Invalid("Name at least two deals to merge.")
    venues.lock(get_deal(min(deal_ids)).venue_id)
    first, *others = sorted({get_deal(deal_id) for deal_id in deal_ids}, key=lambda deal: deal.pk)
    _check_mergeable([first, *others])
    with working_on(first.pk, trader) as work:
        for other in others:
            _take_in(work, Deal.objects.select_for_update(no_key=True).get(pk=other.pk))
        _save([work.deal])
        return work.deal


def _check_mergeable(deals: list[Deal]) -> None:
    if len({deal.venue_id for deal in deals}) > 1 or deals[0].by_hand:
        raise Invalid("Only deals of one FIX venue can be merged.")
    maturities = list(Maturity.objects.filter(deal__in=deals))
    if len({min(m.due_in for m in maturities if m.deal_id == deal.pk) for deal in deals}) > 1:
        raise Conflict("Only deals with the same due-in can be merged.")
    (security_id, count), *_ = Counter(maturity.security_id for maturity in maturities).most_common()
    if count > 1:
        raise Conflict(f"{security_id} is in more than one of these deals, so they are not pieces of one sale.")


def _take_in(work: Work, other: Deal) -> None:
    deal, ours, gained = work.deal, typed_terms(work.deal), []
    for name, theirs in typed_terms(other).items():
        if name not in ours:
            setattr(deal, name, theirs)
            gained.append(name)
        elif theirs != ours[name]:
            raise Conflict(f"The deals differ in their {name.replace('_', ' ')}: {ours[name]} and {theirs}.")
    deal.notice = deal.notice or other.notice
    other.requests.update(deal=deal)
    other.maturities.update(deal=deal)
    Deal.objects.filter(pk=other.pk).update(merged_into=deal)
    alarms.hand_over(old_subject=other.subject, new_subject=deal.subject)
    work.note(deal.subject, "merge", f"Merged in {other.name}", before={"deal": other.pk}, after={"gained": gained})
    announce(other.subject)


def pieces_of(deal: Deal) -> QuerySet[Deal]:
    """The deals that were merged into this one, with the terms that they had then."""
    # The deal keeps its own request or, if that was split off, the oldest.
    requests = sorted(deal.requests.order_by("id").values_list("ref", flat=True), key=deal.first_request.__ne__)[1:]
    merged = Deal.objects.filter(venue=deal.venue_id, first_request__in=requests).exclude(merged_into=None)
    # A request that was split off and merged again has had two deals.
    return Deal.objects.filter(pk__in=merged.values("first_request").annotate(last=Max("id")).values("last"))


def gained_terms(deal: Deal, pieces: Collection[Deal]) -> list[str]:
    """The terms that the deal has only because of a merge."""
    by_id = {piece.pk: piece for piece in pieces}
    return [
        name
        for entry in audit.timeline(deal.subject).filter(action="merge")
        for name in entry.after.get("gained", [])
        if (piece := by_id.get(entry.before["deal"])) and getattr(piece, name) == getattr(deal, name)
    ]


@retried
def undo_merge(*, trader: User, deal_id: int) -> list[Deal]:
    """Each request is a deal again, with its quotes and the terms that it had. Terms typed since stay on the oldest."""
    trader.require(Role.TRADER)
    venues.lock((deal := get_deal(deal_id)).venue_id)
    # Locked first, as by someone who names a merged deal and is led on to this one.
    if not (pieces := list(pieces_of(deal).select_for_update(no_key=True).order_by("-id"))):
        raise Conflict("No other deal is merged into this one.")
    with working_on(deal.pk, trader) as work:
        for name in gained_terms(work.deal, pieces):
            setattr(work.deal, name, getattr(Deal(), name))
        for piece in pieces:
            work.deal.requests.filter(ref=piece.first_request).update(deal=piece)
            work.deal.maturities.filter(request__ref=piece.first_request).update(deal=piece)
            piece.merged_into, piece.notice = None, work.deal.notice
            work.note(work.deal.subject, "split", f"Undid the merge of {piece.name}", after={"deal": piece.pk})
        _save([work.deal, *pieces])
        update_alarms_and_pages(pieces, work.now)
        return [work.deal, *pieces]


def _save(deals: list[Deal]) -> None:
    for deal in deals:
        deal.closes_at = deal.maturities.aggregate(last=Max("firm_until"))["last"]
        deal.save()
    revalue(Maturity.objects.filter(deal__in=deals))
    refresh_breaks(Execution.objects.filter(quote__maturity__deal__in=deals, current=True))
