"""A deal from a wire, and its repricing. Both are journalled, and new maturities come in as a venue's request does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from django.db.models import Max, QuerySet

from desk.common import clock
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.local_time import full_time
from desk.common.locks import advisory_lock, retried
from desk.common.refs import new_ref
from desk.core.people.models import Role, User
from desk.core.venues import journal
from desk.core.venues.models import Venue
from desk.trading.book import queries
from desk.trading.book.actions.deals import set_terms
from desk.trading.book.actions.executions import refresh_breaks
from desk.trading.book.actions.requests import receive_request
from desk.trading.book.actions.work import Work, working_on
from desk.trading.book.display.week import are_namesakes
from desk.trading.book.messages import Arrival, QuoteRequest, RequestedMaturity, Security
from desk.trading.book.models import Deal, Execution, Maturity
from desk.trading.book.risk.open_exposure import revalue
from desk.trading.book.rules import BY_HAND
from desk.trading.book.scale_versions import record_version, scale_digest
from desk.trading.negotiated import planning
from desk.trading.negotiated.dealers import dealer_named
from desk.trading.negotiated.scale_lines import ScaleLine, match, read_lines

# Until this long after a deal has closed, its wire is known again.
KNOWN_FOR = timedelta(days=7)
# A later due-in is a slip in the year.
FURTHEST = timedelta(days=366)


@dataclass(frozen=True)
class TypedDeal:
    # As `set_terms` takes them.
    terms: Mapping[str, str]
    lines: Sequence[ScaleLine]
    due_in: datetime | None
    wire: str = ""


@retried
def enter_deal(*, trader: User, dealer: str, typed: TypedDeal, plan_id: int | None = None) -> tuple[Deal, bool]:
    """The deal, and whether it is new. The same wire again gives the deal that it made."""
    trader.require(Role.TRADER)
    _check(typed)
    if not (issuer := typed.terms.get("issuer", "").strip()):
        raise Invalid(problems=[Problem("issuer", "Name the issuer.")])
    advisory_lock("deals by hand")
    venue = dealer_named(trader, dealer)
    if known := entered_before(issuer, typed.lines):
        if known.venue != venue:
            raise Conflict(
                f"This wire is already deal {known.pk}, from {known.venue}. Change its dealer under Details."
            )
        return known, False
    ref, now = new_ref(clock.now(), "N"), clock.now()
    due_in = typed.due_in or now + timedelta(days=1)
    names = {line.row: f"{ref}-{place}" for place, line in enumerate(typed.lines, 1)}
    request = QuoteRequest(ref, tuple(_requested(names[line.row], line, due_in) for line in typed.lines))
    deal = receive_request(venue=venue, message=request, arrival=_journal(trader, venue, ref, "New deal", typed))
    _set_scale(trader, deal, typed, names)
    if plan_id:
        planning.join(trader=trader, plan_id=plan_id, deal_id=deal.pk)
    return queries.get_deal(deal.pk), True


@retried
def reprice(*, trader: User, deal_id: int, typed: TypedDeal, withdrawing: bool = False) -> Deal:
    """A later wire. With `withdrawing`, the maturities that it leaves out are no longer offered."""
    trader.require(Role.TRADER)
    _check(typed)
    with working_on(deal_id, trader) as work:
        deal, maturities = require_by_hand(work.deal), list(work.maturities())
        arrival, matched = (
            _journal(trader, deal.venue, deal.first_request, "Repricing", typed),
            match(typed.lines, maturities),
        )
        coupons = {matched[line.row]: line.coupon for line in typed.lines if line.row in matched}
        for maturity in maturities:
            maturity.withdrawn = maturity not in coupons and (withdrawing or maturity.withdrawn)
            if (coupon := coupons.get(maturity)) is not None:
                maturity.set_terms(replace(maturity.terms, coupon=coupon))
            maturity.save()
        fresh = [line for line in typed.lines if line.row not in matched]
        names = {line.row: f"{deal.first_request}-{place}" for place, line in enumerate(fresh, len(maturities) + 1)}
        if added := tuple(_requested(names[line.row], line, maturities[0].due_in) for line in fresh):
            receive_request(venue=deal.venue, message=QuoteRequest(deal.first_request, added), arrival=arrival)
        if typed.due_in:
            set_order_period(work, typed.due_in)
        _set_scale(trader, deal, typed, names | {row: one.security_id for row, one in matched.items()})
        revalue(maturities)
        refresh_breaks(Execution.objects.filter(quote__maturity__deal=deal, current=True))
    return queries.get_deal(deal_id)


def set_order_period(work: Work, due_in: datetime, *, closing: bool = False) -> None:
    check_due_in(due_in)
    firm_until, maturities = work.now if closing else BY_HAND.allotments_due(due_in), list(work.maturities())
    if not closing and maturities[0].due_in.replace(second=0, microsecond=0) == due_in:
        return  # as a form showed it
    before = {"due_in": maturities[0].due_in}
    for maturity in maturities:
        maturity.set_terms(replace(maturity.terms, due_in=due_in, firm_until=firm_until))
        maturity.next_deadline = due_in
        maturity.save()
    Deal.objects.filter(pk=work.deal.pk).update(
        closes_at=work.deal.maturities.aggregate(last=Max("firm_until"))["last"]
    )
    text = "Took it off the board" if closing else f"Orders are now due at {full_time(due_in)}"
    work.note(work.deal.subject, "order_period", text, before=before, after={"due_in": due_in})


def require_by_hand(deal: Deal) -> Deal:
    if not deal.by_hand or deal.is_planned:
        why = "has no maturities yet" if deal.is_planned else f"is traded over FIX, with {deal.venue}"
        raise Conflict(f"{deal.name} {why}.")
    return deal


def entered_before(issuer: str, lines: Sequence[ScaleLine]) -> Deal | None:
    return _recent().filter(versions__digest=scale_digest(issuer, ((line.day, line.level) for line in lines))).first()


def earlier_wire(issuer: str, lines: Sequence[ScaleLine]) -> Deal | None:
    """The deal that this is likely a repricing of: it has that name, and most of these maturity dates."""
    namesakes = [deal for deal in _recent() if are_namesakes(deal.issuer, issuer)]
    days = {line.day for line in lines}
    shared = {deal: Maturity.objects.filter(deal=deal, typed_date__in=days).count() for deal in namesakes}
    return max((deal for deal in namesakes if 2 * shared[deal] > len(days)), key=shared.__getitem__, default=None)


def _recent() -> QuerySet[Deal]:
    return queries.deals().filter(by_hand=True, is_planned=False, closes_at__gt=clock.now() - KNOWN_FOR)


def _check(typed: TypedDeal) -> None:
    if not typed.lines:
        raise Invalid("Give at least one maturity.")
    read_lines(typed.lines)
    if typed.due_in:
        check_due_in(typed.due_in)


def check_due_in(due_in: datetime) -> None:
    if abs(due_in - clock.now()) > FURTHEST:
        raise Invalid(problems=[Problem("due_in", "The order period must end within a year of today.")])


def _requested(security_id: str, line: ScaleLine, due_in: datetime) -> RequestedMaturity:
    firm_until = BY_HAND.allotments_due(due_in)
    return RequestedMaturity(Security(security_id), due_in, firm_until, coupon=line.coupon, maturity_date=line.day)


def _journal(trader: User, venue: Venue, ref: str, title: str, typed: TypedDeal) -> Arrival:
    lines = [("maturity", ", ".join(filter(None, line.texts.values()))) for line in typed.lines]
    stated = [("by", trader), ("request", ref), ("due_in", typed.due_in), *typed.terms.items(), *lines]
    entry = journal.append_typed(venue, title, stated)
    return Arrival(entry.pk, entry.at)


def _set_scale(trader: User, deal: Deal, typed: TypedDeal, names: Mapping[str, str]) -> None:
    by_security = {names[line.row]: line.terms for line in typed.lines}
    set_terms(trader=trader, deal_id=deal.pk, terms=typed.terms, by_security=by_security)
    with working_on(deal.pk, trader) as work:
        record_version(work, typed.wire)
