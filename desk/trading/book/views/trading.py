"""Cancelling and passing, from the deal page."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_POST

from desk.common import clock
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.common.words import counted
from desk.core.forms import Form, Text, Texts
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.trading.book import queries
from desk.trading.book.actions import deals, withdrawing
from desk.trading.book.actions.deal_locks import lock_deal
from desk.trading.book.messages import PassReason
from desk.trading.book.models import Quote
from desk.trading.book.passes import is_declined, pass_statuses


class PassForm(Form):
    security_id = Texts()
    reason = Text()


@require_POST
def cancel_quote(request: HttpRequest, ref: str) -> HttpResponse:
    quote = withdrawing.cancel_quote(user=signed_in(request), quote_ref=ref)
    call = " The bid went by telephone, so ops must call the venue." if quote.by_voice and quote.is_live else ""
    call = " Now give it to the dealer." if call and quote.maturity.by_hand else call
    return done(f"Cancel asked for: {quote}.{call}")


def _live_quotes(deal_id: int) -> list[Quote]:
    maturities = queries.maturities_of(queries.get_deal(deal_id))
    return [quote for maturity in maturities for quote in queries.live_quotes(maturity)]


def _quotes_to_cancel(request: HttpRequest, deal_id: int) -> Facts:
    signed_in(request, Role.TRADER, Role.OPS)
    return {f"{quote.trader}’s quote {quote.ref}": quote.bid for quote in _live_quotes(deal_id)}


@require_http_methods(["GET", "POST"])
@drawn_from(_quotes_to_cancel)
def cancel_deal(request: HttpRequest, deal_id: int) -> HttpResponse:
    user = signed_in(request, Role.TRADER, Role.OPS)
    if request.method == "GET":
        deal, live = queries.get_deal(deal_id), _live_quotes(deal_id)
        context = {"deal": deal, "live": live, "par": sum(quote.par for quote in live)}
        return render(request, "trading/book/dialogs/cancel_deal.html", context)
    cancelled, binding = withdrawing.cancel_deal(user=user, deal_id=deal_id)
    too_late = f" Too late for {len(binding)}, which stay binding." if binding else ""
    return done(f"Cancel asked for {counted(len(cancelled), 'quote')}.{too_late}")


@require_http_methods(["GET", "POST"])
def pass_maturities(request: HttpRequest, deal_id: int) -> HttpResponse:
    trader = signed_in(request, Role.TRADER)
    if request.method == "GET":
        deal, now = queries.get_deal(deal_id), clock.now()
        open_ones = [maturity for maturity in queries.maturities_of(deal) if deal.rules.takes_orders(maturity, now)]
        passes = pass_statuses(open_ones, now)
        free = [one for one in open_ones if not is_declined(passes.get(one.pk)) and not queries.live_quotes(one)]
        context = {"deal": deal, "maturities": free, "reasons": list(PassReason), "default": PassReason.PASS}
        return render(request, "trading/book/dialogs/pass.html", context)
    form = PassForm.read(request.POST)
    passed = withdrawing.pass_maturities(
        trader=trader, deal_id=deal_id, security_ids=form["security_id"], reason=form["reason"]
    )
    return done(f"Passed on {passed[0].name if len(passed) == 1 else counted(len(passed), 'maturity')}.")


def _notice(request: HttpRequest, deal_id: int) -> Facts:
    signed_in(request, Role.TRADER)
    return lock_deal(deal_id).notice_facts


@require_POST
@drawn_from(_notice)
def dismiss_notice(request: HttpRequest, deal_id: int) -> HttpResponse:
    deals.dismiss_notice(trader=signed_in(request), deal_id=deal_id)
    return done("Marked as seen.")
