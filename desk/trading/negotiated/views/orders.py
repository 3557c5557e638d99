"""Giving orders, deciding after a repricing, and entering allotments, from the deal's page."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods

from desk.bonds.pricing import CannotPrice
from desk.common import clock
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.numbers import amount, rate
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.common.words import counted
from desk.core.forms import Form, Parsed, Text, Texts, texts
from desk.core.importer import Importer
from desk.core.people.access import signed_in
from desk.core.people.models import WORKING_ROLES, Role
from desk.sheets.allotments import Allotted, read_allotments
from desk.sheets.cells import read_date
from desk.sheets.errors import BadCell, BadSheet, row_problem
from desk.trading.book import queries
from desk.trading.book.actions.deal_locks import lock_deal
from desk.trading.book.models import Deal, Quote
from desk.trading.book.valuation import value_of
from desk.trading.negotiated import allotting, giving
from desk.trading.negotiated.entering import require_by_hand

ALLOTMENTS = "trading/negotiated/allotments.html"
_PRICE_WITHIN = Decimal("0.001")
_ALLOTMENT_CELLS = ("security", "par", "yield", "cusip", "was", "day")


class GiveForm(Form):
    order, cancel = Texts(), Texts()
    spoke_to = Text()


class AllotmentsForm(Form):
    """Besides these, each order has fields such as `par-REF`."""

    trade_date = Parsed(read_date, "The trade date", required=True)
    quote = Texts()
    reason = Text()


@require_http_methods(["GET", "POST"])
def give(request: HttpRequest, deal_id: int) -> HttpResponse:
    """The text may be in the dealer's hands already, so what it listed is recorded even if it has changed since."""
    user, deal = signed_in(request, *WORKING_ROLES), require_by_hand(queries.get_deal(deal_id))
    if request.method == "GET":
        if not (waiting := giving.to_give(deal)):
            raise Conflict("Nothing is waiting to be given.")
        context = {"deal": deal, "waiting": waiting, "text": giving.message_for(deal, waiting)}
        context["undecided"] = sum(one.needs_deciding for one in waiting)
        return render(request, "trading/negotiated/give.html", context)
    form = GiveForm.read(request.POST)
    giving.give(user=user, deal_id=deal_id, spoke_to=form["spoke_to"], orders=form["order"], cancels=form["cancel"])
    more = " Something has changed since, and is still to be given." if giving.to_give(deal) else ""
    return done(f"Recorded as given to {deal.venue}.{more}")


def _to_decide(request: HttpRequest, deal_id: int) -> Facts:
    signed_in(request, Role.TRADER)
    deal = lock_deal(deal_id) if request.method == "POST" else queries.get_deal(deal_id)
    return {
        f"The order for {one}": f"{one.maturity.bond_name} at {rate(giving.kept_limit(one))}"
        for one in giving.to_decide(deal)
    }


@require_http_methods(["GET", "POST"])
@drawn_from(_to_decide)
def decide(request: HttpRequest, deal_id: int) -> HttpResponse:
    trader, deal = signed_in(request, Role.TRADER), queries.get_deal(deal_id)
    orders = giving.to_decide(deal)
    if request.method == "GET":
        rows = [(one, giving.kept_limit(one)) for one in orders]
        return render(request, "trading/negotiated/decide.html", {"deal": deal, "rows": rows})
    said = texts(request.POST, [f"do-{one.ref}" for one in orders])
    kept, changed, dropped = (
        [one for one in orders if said.get(f"do-{one.ref}") == word] for word in ("keep", "change", "drop")
    )
    if not (kept or changed or dropped):
        raise Invalid("Choose what to do with at least one order.")
    giving.decide(trader=trader, deal_id=deal_id, kept=kept, dropped=dropped)
    drafts = {one.maturity_id: {"cells": [amount(one.par), rate(giving.kept_limit(one)), ""]} for one in changed}
    in_grid = f" {counted(len(changed), 'row')} put in the grid to change." if changed else ""
    return done(f"Kept {len(kept)} and dropped {len(dropped)}. The dealer must be told.{in_grid}", orders=drafts)


@require_http_methods(["GET", "POST"])
def allotments(request: HttpRequest, deal_id: int) -> HttpResponse:
    trader, deal = signed_in(request, Role.TRADER), require_by_hand(queries.get_deal(deal_id))
    if request.method == "GET":
        return render(request, ALLOTMENTS, _allotments_form(deal, []))
    form, cells = AllotmentsForm.read(request.POST), texts(request.POST, [name for name in request.POST if "-" in name])
    lines = [_typed_allotment(ref, cells) for ref in form["quote"]]
    entered = [line for line in lines if line.par.strip() or line.shown]
    fills = allotting.allot(
        trader=trader, deal_id=deal_id, trade_date=form["trade_date"], lines=entered, reason=form["reason"]
    )
    breaks = f" {sum(bool(one.breaks) for one in fills)} with a break." if any(one.breaks for one in fills) else ""
    return done(
        f"Allotments saved: {counted(len(fills), 'execution')} for "
        f"{amount(sum((one.par for one in fills), Decimal(0)))}.{breaks}"
    )


def _typed_allotment(ref: str, cells: dict[str, str]) -> allotting.TypedAllotment:
    security, par, yield_, cusip, was, day = (cells.get(f"{name}-{ref}", "") for name in _ALLOTMENT_CELLS)
    try:
        return allotting.TypedAllotment(ref, security, par, yield_, cusip, ref, was, read_date(day))
    except BadCell as error:
        raise Invalid(problems=[Problem("day", f"The trade date {error}", ref)]) from None


class AllotmentsImporter(Importer):
    """Its preview is the form in which allotments are typed."""

    roles = (Role.TRADER,)
    ask_template, preview_template = "trading/negotiated/read_allotments.html", ALLOTMENTS

    def context(self) -> dict[str, Any]:
        return {"deal": require_by_hand(queries.get_deal(self.ids["deal_id"]))}

    def preview(self) -> dict[str, Any]:
        lines, notes = read_allotments(self.source)
        return _allotments_form(queries.get_deal(self.ids["deal_id"]), lines) | {"notes": notes, "read": len(lines)}


def _allotments_form(deal: Deal, lines: list[Allotted]) -> dict[str, Any]:
    orders = [order for maturity in queries.maturities_of(deal) for order in allotting.given_orders(maturity)]
    stated, rows = _matched(lines, orders), []
    for order in orders:
        maturity, fill, line, was = (
            order.maturity,
            allotting.fill_of(order),
            stated.get(order),
            allotting.state_of(order),
        )
        par, yield_ = (fill.par, fill.report.yield_) if fill else (Decimal(0) if was else None, maturity.scale_yield)
        cusip = maturity.known_cusip
        if line:
            par, yield_, cusip = line.par, line.yield_ or yield_, line.cusip or cusip
        rows.append({"order": order, "was": was, "par": par, "yield": yield_, "cusip": cusip, "fill": fill})
    return {
        "deal": deal,
        "rows": rows,
        "trade_date": clock.market_date(clock.now()),
        "has_entered": any(row["was"] for row in rows),
    }


def _matched(lines: list[Allotted], orders: list[Quote]) -> dict[Quote, Allotted]:
    found: dict[Quote, Allotted] = {}
    problems: list[Problem] = []
    for line in lines:
        fitting = [one for one in orders if line.cusip and line.cusip == one.maturity.known_cusip] or [
            one for one in orders if _is_due(one, line.due) and line.coupon in (None, one.maturity.terms.coupon)
        ]
        # A colleague may have pasted the same message, so an order that has this par already may be the one.
        fitting = [one for one in fitting if one.status in allotting.WAITING or _has(one, line.par)] or fitting
        if len(fitting) == 1 and fitting[0] not in found:
            found[fitting[0]] = line
            problems += _price_problems(line, fitting[0])
        elif fitting or line.par:
            cause = (
                "fits more than one order, or one that another line has" if fitting else "fits no order that was given"
            )
            problems.append(row_problem(line.row, f"{cause}; check its maturity and coupon, or type it"))
    if problems:
        raise BadSheet(problems=problems)
    return found


def _has(order: Quote, par: Decimal) -> bool:
    fill = allotting.fill_of(order)
    return fill.par == par if fill else not par


def _price_problems(line: Allotted, order: Quote) -> Iterator[Problem]:
    """The desk books a yield, so a price that the dealer states must be that yield's."""
    if line.par and line.price and (yield_ := line.yield_ or order.maturity.scale_yield):
        with suppress(CannotPrice):  # booking it says why
            if abs((ours := value_of(order.maturity, yield_, line.par).price) - line.price) > _PRICE_WITHIN:
                text = f"has a price of {rate(line.price)}, but a yield of {rate(yield_)} gives {rate(ours)}"
                yield row_problem(line.row, f"{text}; check the deal's terms, or type the final yield")


def _is_due(order: Quote, due: date | int | None) -> bool:
    day = order.maturity.matures_on
    return day is not None and due in (day, day.year)
