"""The week ahead: a deal that is only an issuer, a size and a day, until it is joined to its wire or its request."""

from collections.abc import Mapping
from datetime import date, datetime, time

from desk.common import clock
from desk.common.changes import announce
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.locks import advisory_lock, retried
from desk.common.refs import new_ref
from desk.common.words import name_key
from desk.core.people.models import Role, User
from desk.core.venues.models import Venue
from desk.trading.book import queries
from desk.trading.book.actions.deal_locks import lock_deals
from desk.trading.book.actions.deals import DETAILS, set_terms
from desk.trading.book.actions.work import working_on
from desk.trading.book.display.week import KEPT_FOR
from desk.trading.book.models import Deal
from desk.trading.negotiated.dealers import dealer_named

# What a real deal takes from its plan, where it has none of its own.
_PASSED_ON = ("issuer", "state", "rating", "tax_status", *DETAILS)
_END_OF_DAY = time(23, 59)


@retried
def plan_deal(*, trader: User, day: date, dealer: str, terms: Mapping[str, str]) -> tuple[Deal, bool]:
    """The deal, and whether it is new. The same issuer on the same day is the same deal, which takes these terms."""
    trader.require(Role.TRADER)
    if not (issuer := terms.get("issuer", "").strip()):
        raise Invalid(problems=[Problem("issuer", "Name the issuer.")])
    advisory_lock("deals by hand")
    if (known := planned_before(issuer, day)) and known.merged_into_id:
        return queries.get_deal(known.pk), False
    venue = dealer_named(trader, dealer.strip() or (known.venue.name if known else Venue.NO_DEALER))
    new = {"by_hand": True, "is_planned": True, "first_request": new_ref(clock.now(), "N")}
    deal = known or Deal.objects.create(venue=venue, closes_at=end_of(day), **new)
    Deal.objects.filter(pk=deal.pk).update(venue=venue)
    set_terms(trader=trader, deal_id=deal.pk, terms=terms, by_security={})
    return queries.get_deal(deal.pk), not known


def planned_before(issuer: str, day: date) -> Deal | None:
    same_day = Deal.objects.filter(is_planned=True, closes_at=end_of(day)).order_by("id")
    return next((deal for deal in same_day if name_key(deal.issuer) == name_key(issuer)), None)


def end_of(day: date) -> datetime:
    if not -KEPT_FOR.days < (day - clock.market_date(clock.now())).days <= 366:
        raise Invalid(problems=[Problem("day", f"The day, {day:%m/%d/%Y}, is past or is over a year away.")])
    return datetime.combine(day, _END_OF_DAY, clock.MARKET_ZONE)


@retried
def join(*, trader: User, plan_id: int, deal_id: int) -> Deal:
    """The plan's address then leads to the deal."""
    trader.require(Role.TRADER)
    lock_deals([plan_id, deal_id])
    plan, deal = queries.get_deal(plan_id), queries.get_deal(deal_id)
    if plan == deal and plan_id != deal_id:
        return deal
    if not plan.is_planned or deal.is_planned:
        raise Conflict(f"{plan.name} is no longer only planned." if not plan.is_planned else "Choose a real deal.")
    gained = {name: str(theirs) for name in _PASSED_ON if (theirs := getattr(plan, name)) and not getattr(deal, name)}
    if not (deal.by_hand or deal.underwriter or plan.venue.name == Venue.NO_DEALER):
        gained["underwriter"] = plan.venue.name
    set_terms(trader=trader, deal_id=deal.pk, terms=gained, by_security={})
    with working_on(deal.pk, trader) as work:
        Deal.objects.filter(pk=plan.pk).update(merged_into=deal)
        work.note(deal.subject, "join", f"Joined the planned deal {plan.name}", before={"deal": plan.pk})
    announce(plan.subject)
    return queries.get_deal(deal.pk)
