"""The telephone sheet, and what is done with its lines."""

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_POST

from desk.common import clock
from desk.common.errors import Invalid, Problem
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from, remember
from desk.common.words import counted
from desk.core.forms import Form, Text, Texts, texts
from desk.core.people.access import signed_in
from desk.core.venues import actions as venues
from desk.core.venues.models import Venue
from desk.core.venues.queries import link_of
from desk.ops.emergency import order_sheet, queries, sheet
from desk.trading.book.actions import telephone
from desk.trading.book.models import Agreed, Quote
from desk.trading.book.transitions import Status


class CallForm(Form):
    """Besides these, a record has `agreed-REF` for each quote."""

    venue = Text()
    quote = Texts()
    spoke_to = Text()
    note = Text()


@require_GET
def page(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    venue = queries.get_venue(name) if (name := CallForm.read(request.GET)["venue"]) else _most_in_need()
    return render(
        request, "ops/emergency/telephone.html", {"venue": venue, "is_exchange": venue and queries.is_exchange(venue)}
    )


@require_POST
def hold(request: HttpRequest) -> HttpResponse:
    user, now = signed_in(request, *telephone.CALLERS), clock.now()
    # A cancel or a question needs no holding, so one that is ticked for the same call is passed over.
    chosen = [sheet.line_of(quote, now) for quote in telephone.named_quotes(_chosen(request.POST))]
    if not (bids := [line.quote.ref for line in chosen if line.part not in (sheet.Part.CANCEL, sheet.Part.UNVERIFIED)]):
        raise Invalid("Only bids are taken onto the call. Read any other line out as it is, then record the answer.")
    held = telephone.take_onto_call(user=user, refs=bids)
    # The page may be stale, and still call them new.
    gone = ", ".join(quote.ref for quote in held if quote.status == Status.SENT)
    repeats = f" FIX has already sent {gone}: say that each may be a repeat." if gone else ""
    return done(f"{counted(len(held), 'bid')} on your call, and held back from FIX.{repeats}")


def _facts_of(quotes: list[Quote]) -> Facts:
    return {f"Bid {quote.ref} ({quote})": _state(quote) for quote in quotes}


def _state(quote: Quote) -> str:
    if quote.is_live and quote.on_call_by:  # due-in may change its status in mid-call, and that is no news
        return f"on {quote.on_call_by}'s call" + (", with a cancel wanted" if quote.cancel_pending else "")
    said = [quote.get_status_display().lower(), "unverified" if quote.unverified else ""]
    if quote.agreed:
        said.append(f"“{Agreed(quote.agreed).label}” by telephone with {quote.agreed_with}")
    return ", ".join(filter(None, said))


def _facts(request: HttpRequest) -> Facts:
    """Under the venue's lock, which every other caller and the gateway wait for."""
    signed_in(request, *telephone.CALLERS)
    refs = _chosen(request.POST)
    venues.lock(telephone.named_quotes(refs)[0].maturity.deal.venue_id)
    return _facts_of(telephone.named_quotes(refs))


@require_POST
@drawn_from(_facts)
def release(request: HttpRequest) -> HttpResponse:
    user, refs = signed_in(request, *telephone.CALLERS), _chosen(request.POST)
    if not (held := [quote for quote in telephone.named_quotes(refs) if quote.on_call_by]):
        raise Invalid("None of these lines is on a call.")
    if "sure" not in request.POST:
        others = sorted({quote.on_call_by for quote in held} - {user.username})
        remember(request, _facts_of(held))
        return render(request, "ops/emergency/release.html", {"quotes": held, "others": others})
    telephone.release_from_call(user=user, refs=refs)
    return done(f"{counted(len(held), 'bid')} let go.")


@require_POST
def ask_what_was_agreed(request: HttpRequest) -> HttpResponse:
    caller = signed_in(request, *telephone.CALLERS).username
    quotes, now = telephone.named_quotes(_chosen(request.POST)), clock.now()
    remember(request, _facts_of(quotes))
    lines = [sheet.line_of(quote, now) for quote in quotes]
    rows = [(line.quote, line.answers(caller, now), line.likely(caller, now)) for line in lines]
    return render(
        request, "ops/emergency/record.html", {"venue": quotes[0].maturity.deal.venue, "rows": rows, "now": now}
    )


@require_POST
@drawn_from(_facts)
def record(request: HttpRequest) -> HttpResponse:
    user, form, refs = signed_in(request, *telephone.CALLERS), CallForm.read(request.POST), _chosen(request.POST)
    said = texts(request.POST, [f"agreed-{ref}" for ref in refs])
    answers = {ref: said.get(f"agreed-{ref}", "") for ref in refs}
    if problems := [Problem("agreed", "choose what was said", r) for r, a in answers.items() if a not in Agreed.values]:
        raise Invalid(problems=problems)
    agreed = {ref: Agreed(answer) for ref, answer in answers.items()}
    telephone.record_call(user=user, agreed=agreed, spoke_to=form["spoke_to"], note=form["note"])
    return done(f"Recorded {counted(len(agreed), 'line')}.")


def _chosen(form: QueryDict) -> list[str]:
    return [ref.strip().upper() for ref in CallForm.read(form)["quote"] if ref.strip()]


def _most_in_need() -> Venue | None:
    now = clock.now()
    venues = queries.venues_to_call()

    def ease(venue: Venue) -> tuple[bool, bool, bool]:
        # An exchange nearly always has open orders, and they need a call only when its link is down.
        needed = sheet.lines_for(venue, now) or (not venue.is_up(now) and order_sheet.parts_for(venue, now))
        return not needed, link_of(venue, now).up, queries.is_exchange(venue)

    return min(venues, key=ease, default=None)
