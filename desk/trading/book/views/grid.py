"""The deal page's grid: its figures as one types, the review, the sending, and the way out to Excel."""

import csv
import io
import secrets
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import render
from django.template.loader import render_to_string
from django.views.decorators.http import require_POST

from desk.common import clock, stale
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.numbers import amount, plain, rate, signed, whole_number
from desk.common.replies import done
from desk.common.words import counted
from desk.core.downloads import download
from desk.core.forms import Form, Text, Texts, Tick, texts
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.core.venues.queries import link_of
from desk.portfolio.accounts.models import Account
from desk.portfolio.curves.models import Curve
from desk.portfolio.curves.queries import current_curve
from desk.sheets import export
from desk.trading.book import queries
from desk.trading.book.actions.deal_locks import lock_deal
from desk.trading.book.actions.quoting import place_quotes
from desk.trading.book.display.chart import deal_chart
from desk.trading.book.display.scale import ScaleRow, scale_rows
from desk.trading.book.models import Batch, Deal
from desk.trading.book.quoting import exported
from desk.trading.book.quoting.checking import CheckedQuote, Line, check_lines, require_room_for
from desk.trading.book.quoting.drafts import Draft, read_drafts
from desk.trading.book.quoting.intended_accounts import first_objections, read_intended_accounts
from desk.trading.book.quoting.recipients import recipients_of
from desk.trading.book.quoting.reviewed import review_facts, why_overtaken
from desk.trading.book.quoting.typed_values import BadValue
from desk.trading.book.risk.exposure import Exposure
from desk.trading.book.risk.limits import Limits, limits_for
from desk.trading.book.risk.open_exposure import Worth
from desk.trading.book.transitions import WON
from desk.trading.book.valuation import Value

_LINE_COLUMNS = ("security_id", "par", "yield", "replaces", "accounts")


class SendForm(Form):
    """A review's lines, a column in each list. Line 3's cautions are in `caution-3`."""

    key = Text()
    confirmed = Tick()

    def lines(self) -> list[Line]:
        self.fields |= {name: Texts() for name in [*_LINE_COLUMNS, *(n for n in self.data if n.startswith("caution-"))]}
        values = self.values()
        if len({len(values[name]) for name in _LINE_COLUMNS}) > 1:
            raise Invalid("The form is incomplete. Review the quotes again.")
        # Only the cautions that the review showed are confirmed, so one that has arisen since still stops the send.
        cautions = values if values["confirmed"] else {}
        rows = zip(*(values[name] for name in _LINE_COLUMNS), strict=True)
        return [
            Line(security_id, par, yield_, replaces, tuple(cautions.get(f"caution-{place}", ())), accounts)
            for place, (security_id, par, yield_, replaces, accounts) in enumerate(rows)
        ]


@dataclass(frozen=True)
class _Grid:
    deal: Deal
    curve: Curve | None
    limits: Limits
    drafts: list[Draft]
    # Every field that was posted. A cell is named like `par-12`, after its maturity's id.
    cells: dict[str, str]
    # By maturity id, the live quote that the page showed when its row was begun.
    typed_against: dict[str, str]

    @classmethod
    def posted(cls, request: HttpRequest, deal_id: int) -> "_Grid":
        user = signed_in(request)
        deal, curve, limits = queries.get_deal(deal_id), current_curve(), limits_for(user)
        cells = texts(request.POST, request.POST)
        drafts = read_drafts(queries.maturities_of(deal), cells, curve, limits, user)
        return cls(deal, curve, limits, drafts, cells, QueryDict(cells.get("against")).dict())

    def overtaken(self, draft: Draft) -> str:
        if not draft.typed or draft.repeats_live_quote:
            return ""
        return why_overtaken(draft.maturity, self.typed_against.get(str(draft.maturity.pk), ""))

    def refuse_bad_cells(self) -> None:
        if problems := [problem for draft in self.drafts for problem in draft.problems]:
            raise Invalid(problems=problems)


@require_POST
def figures(request: HttpRequest, deal_id: int) -> JsonResponse:
    """Prices are worked out only here, in Decimal, so that the page can never disagree with the book."""
    grid = _Grid.posted(request, deal_id)
    width, height = (_pixels(grid.cells.get(name, "")) for name in ("width", "height"))
    rows = [(draft, grid.overtaken(draft)) for draft in grid.drafts]
    total = _total(typed := [draft for draft, overtaken in rows if draft.typed and not overtaken])
    return JsonResponse(
        {
            "rows": {draft.maturity.pk: _row_figures(draft, overtaken) for draft, overtaken in rows},
            "total": _total_in_words(total) if total.quotes else "",
            "added": _added_risk(typed) if total.quotes else [],
            "chart": render_to_string("chart.html", {"chart": deal_chart(grid.drafts, grid.curve, width, height)}),
        }
    )


def _pixels(text: str) -> int:
    return min(max(whole_number(text) or 400, 100), 4000)


def _total(drafts: Sequence[Draft | CheckedQuote]) -> Exposure:
    total = Exposure()
    for draft in drafts:
        if draft.par and draft.yield_:
            total.add(Worth.of(draft.maturity, draft.par, draft.yield_))
    return total


def _added_risk(drafts: Sequence[Draft]) -> list[str]:
    """Par, cost and DV01 at the top of the variance, less those of the quotes that the rows would replace."""
    added, replaced = Exposure(), Exposure()
    for draft in drafts:
        if draft.par and draft.yield_:
            added.add(Worth.of(draft.maturity, draft.maturity.terms.most_par(draft.par), draft.yield_))
            if live := draft.live:
                replaced.add(Worth(live.most_par, live.most_cost, live.most_dv01, live.settles_on))
    changes = (added.par - replaced.par, added.cost - replaced.cost, added.dv01 - replaced.dv01)
    marks = ("", *["†" if added.unpriced else ""] * 2)
    return [f"{round(change):+,}{mark}" for change, mark in zip(changes, marks, strict=True)]


def _row_figures(draft: Draft, overtaken: str) -> dict[str, Any]:
    row: dict[str, Any] = {
        "yield": rate(draft.yield_) if draft.yield_ and draft.typed else "",
        "spread": "" if draft.spread is None else signed(draft.spread),
        "accounts": draft.accounts_shown,
        "overtaken": overtaken,
        "cautions": [caution.text for caution in draft.cautions],
        "problems": {problem.field: problem.text for problem in draft.problems},
    }
    if not (value := draft.value):
        return row | {"price": "cannot price" if draft.cannot_price else "", "detail": draft.cannot_price}
    return row | {
        "price": rate(value.price),
        "mark": {"call": "c", "tender": "t"}.get(value.redeemed_by, "*" if value.assumes_no_calls else ""),
        "cost": amount(round(value.cost, 0)) if draft.par else "",
        "detail": _value_in_words(value, with_cost=bool(draft.par)),
    }


def _total_in_words(total: Exposure) -> str:
    cost = "" if total.unpriced else f", costing {amount(round(total.cost, 0))}, DV01 {amount(round(total.dv01, 0))}"
    return f"{amount(total.par)} par{cost}."


def _value_in_words(value: Value, *, with_cost: bool) -> str:
    to = "maturity," if value.redeemed_by == "maturity" else f"the {value.redeemed_by} on"
    assuming = ", assuming no calls" if value.assumes_no_calls else ""
    cost = f" Cost {amount(value.cost, 2)}, DV01 {amount(value.dv01, 2)}." if with_cost else ""
    return f"Priced to {to} {value.priced_to:%m/%d/%Y}{assuming}. Duration {rate(value.duration)}.{cost}"


@require_POST
def review(request: HttpRequest, deal_id: int) -> HttpResponse:
    """Check what is typed, and show it for a last look. Nothing is stored."""
    trader, now = signed_in(request, Role.TRADER), clock.now()
    grid = _Grid.posted(request, deal_id)
    grid.refuse_bad_cells()
    typed = [draft for draft in grid.drafts if draft.typed]
    judged = [(draft, grid.overtaken(draft)) for draft in typed]
    overtaken = [(draft.maturity, why) for draft, why in judged if why]
    changed = [draft for draft, why in judged if not (why or draft.repeats_live_quote)]
    if overtaken and not changed:
        causes = "; ".join(f"{maturity.name}: {why}" for maturity, why in overtaken[:3])
        raise Invalid(f"There is nothing to send. {causes}. Clear the row, or press Bid anyway.")
    if typed and not changed:
        raise Invalid("Nothing has changed: every row is the same as its live quote.")
    if common := grid.cells.get("for", "").strip():
        _check_accounts(common)
    orders = check_lines(trader, grid.deal, [draft.line() for draft in changed], grid.limits, now, typed=True)
    require_room_for(trader, grid.deal, orders, grid.limits)
    # What needs confirming comes first, where it cannot be scrolled out of sight.
    rows = sorted(zip(orders, changed, strict=True), key=lambda row: all(one.accounts for one in row[0].cautions))
    stale.remember(request, review_facts([order for order, _ in rows]))
    barred = {code: why for order in orders for one in order.cautions for code, why in one.accounts.items()}
    context = {
        "deal": grid.deal,
        "barred": len(barred),
        "objections": first_objections(barred),
        "rows": rows,
        "overtaken": overtaken,
        "unchanged": len(typed) - len(changed) - len(overtaken),
        "marked": sum(not all(one.accounts for one in order.cautions) for order in orders),
        "total": _total(orders),
        "most": sum(order.maturity.terms.most_par(order.par) for order in orders),
        "due_in": min(order.maturity.due_in for order in orders),
        "firm_until": max(order.maturity.firm_until for order in orders),
        "link": link_of(grid.deal.venue, now),
        "stale_curve": grid.curve if grid.curve and grid.curve.is_stale(now) else None,
        "has_accounts": Account.objects.exists(),
        "late": grid.cells.get("late", ""),
        "key": secrets.token_hex(16),
    }
    return render(request, "trading/book/dialogs/review_quotes.html", context)


@require_POST
def recipients(request: HttpRequest, deal_id: int) -> HttpResponse:
    """Asked for once the review shows, so that thousands of accounts never hold up the sending."""
    trader, now = signed_in(request, Role.TRADER), clock.now()
    try:
        lines = SendForm(request.POST).lines()
        orders = check_lines(trader, queries.get_deal(deal_id), lines, limits_for(trader), now, typed=True)
    except Conflict:
        return HttpResponse()  # they have just been sent, or Send will say why not
    found = recipients_of(orders, clock.market_date(now))
    return render(request, "trading/book/dialogs/recipients.html", {"recipients": found})


def _check_accounts(text: str) -> None:
    """Once, and not as a fault of every row."""
    try:
        read_intended_accounts(text)
    except BadValue as error:
        raise Invalid(problems=[Problem("for", f"For: {error}.")]) from None


def _present_review(request: HttpRequest, deal_id: int) -> stale.Facts:
    """Takes the deal's lock, so that nothing can change in between."""
    trader, lines = signed_in(request, Role.TRADER), (form := SendForm(request.POST)).lines()
    deal = lock_deal(deal_id)
    if Batch.objects.filter(trader=trader, key=form.cleaned_data["key"]).exists():
        # A repeat sends nothing, and must not be refused for what its first try changed.
        return stale.facts_shown(request)
    return review_facts(check_lines(trader, deal, lines, limits_for(trader), clock.now(), typed=True))


@require_POST
@stale.drawn_from(_present_review)
def send(request: HttpRequest, deal_id: int) -> HttpResponse:
    trader, lines = signed_in(request, Role.TRADER), (form := SendForm(request.POST)).lines()
    quotes = place_quotes(trader=trader, deal_id=deal_id, lines=lines, key=form.cleaned_data["key"], typed=True)
    total = amount(sum((quote.par for quote in quotes), Decimal(0)))
    maturity = quotes[0].maturity
    give = " The dealer does not have them until you give them." if maturity.by_hand else ""
    return done(f"{counted(len(quotes), maturity.rules.noun)} placed, for {total} par.{give}", sent=True)


@require_POST
def orders(request: HttpRequest, deal_id: int) -> HttpResponse:
    """Every maturity with what is typed or quoted on it: to copy, or with `format` as a file."""
    grid = _Grid.posted(request, deal_id)
    grid.refuse_bad_cells()
    scale = scale_rows([draft.maturity for draft in grid.drafts], grid.curve)
    rows = [_order_row(draft, its, grid) for draft, its in zip(grid.drafts, scale, strict=True)]
    if kind := grid.cells.get("format"):
        name = f"deal-{grid.deal.pk}-orders"
        file = download("xlsx" if kind == "xlsx" else "csv", grid.deal.name, exported.COLUMNS, rows, name)
        return HttpResponse(file.getvalue(), headers=file.headers)  # it is small, and no job
    content = b"".join(export.to_csv(exported.COLUMNS, rows))
    tabbed = io.StringIO()
    csv.writer(tabbed, "excel-tab").writerows(csv.reader(io.StringIO(content.decode("utf-8-sig"))))
    cells = {name: text for name, text in grid.cells.items() if text}
    return render(
        request, "trading/book/dialogs/orders.html", {"deal": grid.deal, "text": tabbed.getvalue(), "cells": cells}
    )


def _order_row(draft: Draft, scale: ScaleRow, grid: _Grid) -> list[export.Value]:
    def number(value: Decimal | None, places: int = 0) -> Decimal | None:
        return None if value is None else Decimal(plain(value, places))

    maturity, value = draft.maturity, draft.value
    price, by_spread = value.price if value else None, bool(grid.cells.get(f"spread-{maturity.pk}", "").strip())
    shown = draft.live or next((quote for quote in maturity.bids if quote.status in WON), None)
    against = grid.typed_against.get(str(maturity.pk), "") if draft.typed else shown.ref if shown else ""
    return [
        maturity.security_id,
        maturity.matures_on,
        number(maturity.terms.coupon, 3),
        ", ".join(scale.calls),
        number(maturity.par_offered),
        number(maturity.scale_yield, 3),
        number(scale.spread),
        scale.price,
        number(draft.par),
        number(draft.yield_, 3),
        number(draft.spread),
        price,
        value.cost if value else None,
        str(exported.Exported(by_spread, draft.yield_, draft.spread, price, against)),
    ]
