"""The deal page's grid: its figures as one types, the review, the sending, and the way out to Excel."""

import csv
import io
import secrets
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import render
from django.template.loader import render_to_string
from django.views.decorators.http import require_POST

from desk.accounts.models import Account
from desk.book import queries
from desk.book.actions.quoting import place_quotes
from desk.book.chart import deal_chart
from desk.book.checking import Line, check_lines
from desk.book.drafts import Draft, read_drafts
from desk.book.entry import BadValue
from desk.book.exposure import Exposure
from desk.book.intentions import read_intention
from desk.book.limits import Limits, limits_for
from desk.book.models import Deal
from desk.book.stakes import Worth
from desk.common import clock
from desk.common.errors import Invalid, Problem
from desk.common.numbers import amount, plain, rate, signed, whole_number
from desk.common.replies import done
from desk.common.words import counted
from desk.curves.models import Curve
from desk.curves.queries import current_curve
from desk.downloads import download
from desk.people.access import signed_in
from desk.people.models import Role
from desk.sheets import export
from desk.venues.queries import link_of

ORDER_COLUMNS = ("Security ID", "Maturity", "Coupon", "Par", "Yield", "Spread (bp)", "Price", "Cost")


@dataclass(frozen=True)
class _Grid:
    deal: Deal
    curve: Curve | None
    limits: Limits
    drafts: list[Draft]

    @classmethod
    def posted(cls, request: HttpRequest, deal_id: int) -> "_Grid":
        user = signed_in(request)
        deal, curve, limits = queries.get_deal(deal_id), current_curve(), limits_for(user)
        cells = {name: request.POST.get(name, "") for name in request.POST}
        return cls(deal, curve, limits, read_drafts(queries.maturities_of(deal), cells, curve, limits, user))

    def refuse_bad_cells(self) -> None:
        if problems := [problem for draft in self.drafts for problem in draft.problems]:
            raise Invalid(problems=problems)


@require_POST
def figures(request: HttpRequest, deal_id: int) -> JsonResponse:
    """Prices are worked out only here, in Decimal, so that the page can never disagree with the book."""
    grid = _Grid.posted(request, deal_id)
    width, height = (_pixels(request.POST.get(name, "")) for name in ("width", "height"))
    total = _total([draft for draft in grid.drafts if draft.typed])
    return JsonResponse(
        {
            "rows": {draft.maturity.pk: _row_figures(draft) for draft in grid.drafts},
            "total": render_to_string("book/draft_total.html", {"total": total}).strip(),
            "chart": render_to_string("chart.html", {"chart": deal_chart(grid.drafts, grid.curve, width, height)}),
        }
    )


def _pixels(text: str) -> int:
    return min(max(whole_number(text) or 400, 100), 4000)


def _total(drafts: list[Draft]) -> Exposure:
    total = Exposure()
    for draft in drafts:
        if draft.par and draft.yield_:
            total.add(Worth.of(draft.maturity, draft.par, draft.yield_))
    return total


def _row_figures(draft: Draft) -> dict[str, Any]:
    row: dict[str, Any] = {
        "yield": rate(draft.yield_) if draft.yield_ and draft.typed else "",
        "spread": "" if draft.spread is None else signed(draft.spread),
        "accounts": draft.accounts_shown,
        "cautions": [caution.text for caution in draft.cautions],
        "problems": {problem.field: problem.text for problem in draft.problems},
    }
    if not (value := draft.value):
        return row | {"price": "cannot price" if draft.cannot_price else "", "detail": draft.cannot_price}
    return row | {
        "price": rate(value.price),
        "mark": {"call": "c", "tender": "t"}.get(value.redeemed_by, "*" if value.assumes_no_calls else ""),
        "cost": amount(round(value.cost, 0)) if draft.par else "",
        "detail": render_to_string("book/value_detail.html", {"draft": draft}).strip(),
    }


@require_POST
def review(request: HttpRequest, deal_id: int) -> HttpResponse:
    """Check what is typed, and show it for a last look. Nothing is stored."""
    trader, now = signed_in(request, Role.TRADER), clock.now()
    grid = _Grid.posted(request, deal_id)
    grid.refuse_bad_cells()
    typed = [draft for draft in grid.drafts if draft.typed]
    changed = [draft for draft in typed if not draft.repeats_live_quote]
    if typed and not changed:
        raise Invalid("Nothing has changed: every row is the same as its live quote.")
    if common := request.POST.get("for", "").strip():
        _check_accounts(common)
    orders = check_lines(trader, grid.deal, [draft.line() for draft in changed], now)
    rows = zip(orders, changed, strict=True)
    context = {
        "deal": grid.deal,
        # What needs confirming comes first, where it cannot be scrolled out of sight.
        "rows": sorted(rows, key=lambda row: not row[0].cautions),
        "unchanged": len(typed) - len(changed),
        "to_confirm": sum(bool(order.cautions) for order in orders),
        "total": _total(changed),
        "most": sum(order.maturity.terms.most_par(order.par) for order in orders),
        "due_in": min(order.maturity.due_in for order in orders),
        "firm_until": max(order.maturity.firm_until for order in orders),
        "link": link_of(grid.deal.venue, now),
        "stale_curve": grid.curve if grid.curve and grid.curve.is_stale(now) else None,
        "has_accounts": Account.objects.exists(),
        "late": request.POST.get("late", ""),
        "key": secrets.token_hex(16),
    }
    return render(request, "book/dialogs/review_quotes.html", context)


def _check_accounts(text: str) -> None:
    """Once, and not as a fault of every row."""
    try:
        read_intention(text)
    except BadValue as error:
        raise Invalid(problems=[Problem("for", f"For: {error}.")]) from None


@require_POST
def send(request: HttpRequest, deal_id: int) -> HttpResponse:
    trader, form = signed_in(request, Role.TRADER), request.POST
    names = ("security_id", "par", "yield", "replaces", "accounts", "terms_seen")
    columns = [form.getlist(name) for name in names]
    if len({len(column) for column in columns}) > 1:
        raise Invalid("The form is incomplete. Review the quotes again.")
    # Only the cautions that the review showed are confirmed, so one that has arisen since still stops the send.
    confirmed = form if "confirmed" in form else QueryDict()
    lines = [
        Line(security_id, par, yield_, replaces, tuple(confirmed.getlist(f"caution-{place}")), *rest)
        for place, (security_id, par, yield_, replaces, *rest) in enumerate(zip(*columns, strict=True))
    ]
    quotes = place_quotes(trader=trader, deal_id=deal_id, lines=lines, key=form.get("key", ""))
    total = amount(sum((quote.par for quote in quotes), Decimal(0)))
    return done(f"{counted(len(quotes), 'quote')} placed, for {total} par.", sent=True)


@require_POST
def orders(request: HttpRequest, deal_id: int) -> HttpResponse:
    """Every maturity with what is typed or quoted on it: to copy, or with `format` as a file."""
    grid = _Grid.posted(request, deal_id)
    grid.refuse_bad_cells()
    rows = [_order_row(draft) for draft in grid.drafts]
    if kind := request.POST.get("format"):
        name = f"deal-{grid.deal.pk}-orders"
        return download("xlsx" if kind == "xlsx" else "csv", grid.deal.name, ORDER_COLUMNS, rows, name)
    content = export.to_csv(ORDER_COLUMNS, rows)
    tabbed = io.StringIO()
    csv.writer(tabbed, "excel-tab").writerows(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    cells = {name: text for name, text in request.POST.items() if text}
    return render(request, "book/dialogs/orders.html", {"deal": grid.deal, "text": tabbed.getvalue(), "cells": cells})


def _order_row(draft: Draft) -> list[export.Value]:
    def number(value: Decimal | None, places: int = 0) -> Decimal | None:
        return None if value is None else Decimal(plain(value, places))

    maturity, value = draft.maturity, draft.value
    return [
        maturity.security_id,
        maturity.matures_on,
        number(maturity.terms.coupon, 3),
        number(draft.par),
        number(draft.yield_, 3),
        number(draft.spread),
        value.price if value else None,
        value.cost if value else None,
    ]
