"""What a trader does on the deal page and the board."""

import secrets
from collections.abc import Iterator
from dataclasses import replace

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_POST

from desk.book import entry, queries
from desk.book.actions import deals, quoting, withdrawing
from desk.book.messages import PassReason
from desk.book.models import Deal, Quote
from desk.book.transitions import Status
from desk.common import clock
from desk.common.errors import Invalid
from desk.common.numbers import amount
from desk.common.replies import done
from desk.common.words import counted
from desk.people.access import signed_in
from desk.people.models import Role
from desk.venues.queries import link_of


@require_POST
def review_quotes(request: HttpRequest, deal_id: int) -> HttpResponse:
    """Check what is typed in the grid, and show it for a last look. Nothing is stored."""
    signed_in(request, Role.TRADER)
    deal, now = queries.get_deal(deal_id), clock.now()
    typed = list(_typed_lines(deal, request.POST))
    changed = [line for line, live in typed if not _repeats(line, live, deal)]
    if typed and not changed:
        raise Invalid("Nothing has changed: every row is the same as its live quote.")
    orders = quoting.check_lines(deal, changed, now)
    context = {
        "deal": deal,
        "orders": orders,
        "unchanged": len(typed) - len(changed),
        "total": sum(order.par for order in orders),
        "most": sum(order.maturity.terms.most_par(order.par) for order in orders),
        "due_in": min(order.maturity.due_in for order in orders),
        "firm_until": max(order.maturity.firm_until for order in orders),
        "link": link_of(deal.venue, now),
        "key": secrets.token_hex(16),
    }
    return render(request, "book/dialogs/review_quotes.html", context)


def _typed_lines(deal: Deal, form: QueryDict) -> Iterator[tuple[quoting.Line, Quote | None]]:
    for maturity in queries.maturities_of(deal):
        line = quoting.Line(
            maturity.security_id, form.get(f"par-{maturity.pk}", ""), form.get(f"yield-{maturity.pk}", "")
        )
        if line.par.strip() or line.yield_.strip():
            live = next(iter(queries.live_quotes(maturity)), None)
            yield replace(line, replaces=live.ref if live else ""), live


def _repeats(line: quoting.Line, live: Quote | None, deal: Deal) -> bool:
    if not live or live.status == Status.CANCELLING:
        return False
    try:
        return (entry.read_par(line.par, deal.denomination), entry.read_yield(line.yield_)) == (
            live.par,
            live.bid_yield,
        )
    except entry.BadValue:
        return False


@require_POST
def send_quotes(request: HttpRequest, deal_id: int) -> HttpResponse:
    columns = [request.POST.getlist(name) for name in ("security_id", "par", "yield", "replaces")]
    if len({len(column) for column in columns}) > 1:
        raise Invalid("The form is incomplete. Review the quotes again.")
    lines = [quoting.Line(*cells) for cells in zip(*columns, strict=True)]
    quotes = quoting.place_quotes(
        trader=signed_in(request), deal_id=deal_id, lines=lines, key=request.POST.get("key", "")
    )
    total = amount(sum((quote.par for quote in quotes[1:]), quotes[0].par))
    return done(f"{counted(len(quotes), 'quote')} placed, for {total} par.", sent=True)


@require_POST
def cancel_quote(request: HttpRequest, ref: str) -> HttpResponse:
    quote = withdrawing.cancel_quote(user=signed_in(request), quote_ref=ref)
    return done(f"Cancel asked for: {quote}.")


@require_http_methods(["GET", "POST"])
def cancel_deal(request: HttpRequest, deal_id: int) -> HttpResponse:
    user = signed_in(request, Role.TRADER, Role.OPS)
    if request.method == "GET":
        deal = queries.get_deal(deal_id)
        live = [quote for maturity in queries.maturities_of(deal) for quote in queries.live_quotes(maturity)]
        context = {"deal": deal, "live": live, "par": sum(quote.par for quote in live)}
        return render(request, "book/dialogs/cancel_deal.html", context)
    cancelled, binding = withdrawing.cancel_deal(user=user, deal_id=deal_id)
    too_late = f" Too late for {len(binding)}, which stay binding." if binding else ""
    return done(f"Cancel asked for {counted(len(cancelled), 'quote')}.{too_late}")


@require_http_methods(["GET", "POST"])
def pass_maturities(request: HttpRequest, deal_id: int) -> HttpResponse:
    trader = signed_in(request, Role.TRADER)
    if request.method == "GET":
        deal, now = queries.get_deal(deal_id), clock.now()
        open_ones = [maturity for maturity in queries.maturities_of(deal) if maturity.phase(now) == "open"]
        free = [maturity for maturity in open_ones if not maturity.declined and not queries.live_quotes(maturity)]
        context = {"deal": deal, "maturities": free, "reasons": list(PassReason), "default": PassReason.PASS}
        return render(request, "book/dialogs/pass.html", context)
    form = request.POST
    passed = withdrawing.pass_maturities(
        trader=trader, deal_id=deal_id, security_ids=form.getlist("security_id"), reason=form.get("reason", "")
    )
    return done(f"Passed on {passed[0].name if len(passed) == 1 else counted(len(passed), 'maturity')}.")


@require_http_methods(["GET", "POST"])
def edit_terms(request: HttpRequest, deal_id: int) -> HttpResponse:
    trader = signed_in(request, Role.TRADER)
    deal = queries.get_deal(deal_id)
    maturities = list(deal.maturities.order_by("id"))
    if request.method == "GET":
        return render(request, "book/dialogs/terms.html", {"deal": deal, "maturities": maturities})
    form = request.POST

    def edited(names: dict[str, str]) -> dict[str, str]:
        """Only what this trader changed, so that a colleague's edit to another cell is not undone."""
        return {
            term: str(form[name])
            for term, name in names.items()
            if name in form and form[name] != form.get(f"was-{name}")
        }

    by_security = {m.security_id: edited({term: f"{term}-{m.pk}" for term in deals.MATURITY_TERMS}) for m in maturities}
    terms = edited({term: term for term in deals.DEAL_TERMS})
    deals.set_terms(trader=trader, deal_id=deal_id, terms=terms, by_security=by_security)
    return done("Terms saved.")


@require_POST
def dismiss_notice(request: HttpRequest, deal_id: int) -> HttpResponse:
    deals.dismiss_notice(trader=signed_in(request), deal_id=deal_id, seen_text=request.POST.get("seen", ""))
    return done("Marked as seen.")


@require_POST
def merge(request: HttpRequest) -> HttpResponse:
    names = request.POST.getlist("deal")
    if not all(name.isascii() and name.isdigit() and len(name) < 19 for name in names):
        raise Invalid("A deal is named by its number.")
    deal = deals.merge_deals(trader=signed_in(request), deal_ids=[int(name) for name in names])
    return done(f"Merged {counted(len(names), 'deal')} into {deal.name}.")
