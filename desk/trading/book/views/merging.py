"""Merging deals from the board, and undoing it from the deal's page. Each asks first."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from desk.common.errors import Invalid
from desk.common.numbers import whole_number
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.common.words import counted
from desk.core.forms import Form, Text, Texts
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.trading.book import queries
from desk.trading.book.actions import merging
from desk.trading.book.models import Deal

MOST_DEALS = 500


class MergeForm(Form):
    # The deals that are offered, and those that are ticked.
    of = Text()
    deal = Texts()


def _numbers(typed: list[str]) -> list[int]:
    if len(typed) > MOST_DEALS or not all(map(whole_number, typed)):
        raise Invalid(f"Name at most {MOST_DEALS} deals, each by its number.")
    return [int(text) for text in typed]


def _in_words(terms: dict[str, Any]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in terms.items()) or "no terms"


def _offered(request: HttpRequest) -> dict[Deal, str]:
    signed_in(request, Role.TRADER)
    deals = map(queries.get_deal, _numbers(MergeForm.read(request.GET)["of"].split()))
    return {d: f"{counted(d.maturities.count(), 'maturity')}, {_in_words(merging.typed_terms(d))}" for d in deals}


def _facts(deals: dict[Deal, str]) -> Facts:
    return {f"Request {deal.first_request}": text for deal, text in deals.items()}


@require_http_methods(["GET", "POST"])
@drawn_from(lambda request: _facts(_offered(request)))
def merge(request: HttpRequest) -> HttpResponse:
    if request.method == "GET":
        return render(request, "trading/book/dialogs/merge.html", {"deals": _offered(request).items()})
    chosen = _numbers(MergeForm.read(request.POST)["deal"])
    deal = merging.merge_deals(trader=signed_in(request), deal_ids=chosen)
    return done(f"Merged {counted(len(chosen), 'deal')} into {deal.name}.")


def _after_undoing(request: HttpRequest, deal_id: int) -> dict[Deal, str]:
    signed_in(request, Role.TRADER)
    deal = queries.get_deal(deal_id)
    pieces = list(merging.pieces_of(deal).order_by("id"))
    gained = merging.gained_terms(deal, pieces)
    kept = {name: value for name, value in merging.typed_terms(deal).items() if name not in gained}
    return {deal: _in_words(kept)} | {piece: _in_words(merging.typed_terms(piece)) for piece in pieces}


@require_http_methods(["GET", "POST"])
@drawn_from(lambda request, deal_id: _facts(_after_undoing(request, deal_id)))
def undo_merge(request: HttpRequest, deal_id: int) -> HttpResponse:
    if request.method == "GET":
        return render(
            request, "trading/book/dialogs/undo_merge.html", {"deals": _after_undoing(request, deal_id).items()}
        )
    deals = merging.undo_merge(trader=signed_in(request), deal_id=deal_id)
    return done(f"The board has {counted(len(deals), 'separate deal')} again.")
