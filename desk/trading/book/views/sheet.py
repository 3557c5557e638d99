"""A pasted or uploaded sheet: its preview, and then the deal's scale or the trader's draft of orders."""

import json
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpResponse

from desk.bonds.identifiers import is_cusip
from desk.bonds.terms import Call
from desk.common.errors import Invalid, Problem
from desk.common.numbers import plain, whole_number
from desk.common.replies import done
from desk.common.stale import Facts
from desk.common.words import counted, quoted
from desk.core.forms import Choice, Form, Parsed, Text, Texts, Tick, texts
from desk.core.importer import Importer
from desk.core.people.models import Role
from desk.portfolio.curves.queries import current_curve
from desk.sheets.cells import read_due_day
from desk.sheets.errors import BadSheet, MissingDueDay
from desk.sheets.matching import Candidate, Match, match_lines
from desk.sheets.scale import Scale, ScaleLine, read_scale
from desk.sheets.scale_columns import Side
from desk.sheets.terms import DealTerms
from desk.trading.book import queries
from desk.trading.book.actions.deals import DEAL_TERMS
from desk.trading.book.models import Deal, Maturity
from desk.trading.book.quoting.exported import COLUMNS, read_exported
from desk.trading.book.quoting.sheet_orders import SheetOrder, doubt_about_sizes, read_order
from desk.trading.book.typed_calls import calls_text
from desk.trading.book.views.terms import deal_fields, maturity_texts, save_terms, term_facts

IN_A_SCALE = {"dated_date": "dated", "settlement_date": "settlement"}
# A preview's columns, and the term that each becomes.
_LINE_TERMS = {"date": "typed_date", "par": "par_offered", "yield": "scale_yield", "cusip": "typed_cusip"}


class SheetOptions(Form):
    due_day = Parsed(read_due_day, "The due day")
    amounts_in = forms.TypedChoiceField(
        choices=[(1, "Dollars"), (1000, "Thousands")], coerce=int, empty_value=None, required=False
    )


class PreviewForm(Form):
    """Besides these, a preview has fields for each line, such as `to-3`."""

    purpose = Choice(["terms", "orders"], "Say whether the sheet is the deal’s scale or your orders.")
    line = Texts()
    bid_by = Text()
    clear = Text()
    sizes_are_mine = Tick()

    def clean(self) -> None:
        is_orders = self.cleaned_data.get("purpose") == "orders"
        if is_orders and "sizes_in_doubt" in self.data and not self.cleaned_data["sizes_are_mine"]:
            self.add_error("sizes_are_mine", "Tick the box if these sizes are your orders.")


@dataclass(frozen=True)
class _Row:
    match: Match[int]
    # The line as the deal's scale, and as an order.
    offered: ScaleLine
    cusip: str
    calls: str
    order: SheetOrder


class ScaleImporter(Importer):
    """The trader can correct its preview, so what is saved is the preview's fields and not the sheet."""

    roles, options_form = (Role.TRADER,), SheetOptions
    ask_template, preview_template = "trading/book/dialogs/read_sheet.html", "trading/book/dialogs/preview_sheet.html"

    def context(self) -> dict[str, Any]:
        return {"deal": queries.get_deal(self.ids["deal_id"])}

    def facts(self) -> Facts:
        return term_facts(self.ids["deal_id"], locking=self.saving)

    def preview(self) -> dict[str, Any]:
        return _preview(queries.get_deal(self.ids["deal_id"]), self.source, self.options)

    def save(self) -> HttpResponse:
        posted, deal_id = self.request.POST, self.ids["deal_id"]
        form = PreviewForm.read(posted) | texts(posted, [name for name in posted if "-" in name])
        targets = _targets(queries.get_deal(deal_id), form)
        if form["purpose"] == "orders":
            return _put_in_grid(form, targets)
        by_security = {maturity.security_id: _line_terms(form, line) for line, maturity in targets.items()}
        said = f"Scale saved for {counted(len(targets), 'maturity')}."
        try:
            return save_terms(self.request, self.user, deal_id, by_security, said)
        except Invalid as refusal:
            lines = {maturity.security_id: line for line, maturity in targets.items()}
            raise Invalid(str(refusal), [replace(p, row=lines.get(p.row, "")) for p in refusal.problems]) from None


def _preview(deal: Deal, source: bytes | str, options: dict[str, Any]) -> dict[str, Any]:
    maturities = list(deal.maturities.order_by("id"))
    scale = _read_scale(source, options, maturities, "orders")
    candidates = [Candidate(m.pk, [*m.identifiers, m.known_cusip], m.terms.coupon, m.matures_on) for m in maturities]
    matches = match_lines(scale.lines, candidates)
    offered, notes = _as_offered(scale, source, options, maturities)
    # A request may be for only one of a sheet's series.
    matched = {match.line.terms for match in matches if match.key is not None}
    terms = matched.pop() if len(matched) == 1 else scale
    if terms.dated and not terms.settlement and not maturities[0].settles_on:
        notes = [*notes, "The sheet gives no delivery date, so settlement is proposed as the dated date."]
        terms = replace(terms, settlement=terms.dated)
    cusips = [
        line.identifier if line.identifier.isascii() and is_cusip(line.identifier) else "" for line in scale.lines
    ]
    calls = _own_calls(matches, terms, deal, maturities)

    # Only the desk's own export has the venue's ids.
    is_export = {line.identifier for line in scale.lines} <= {maturity.security_id for maturity in maturities}
    exported, curve = read_exported(source) if is_export else {}, current_curve()
    by_key: dict[int | None, Maturity] = {maturity.pk: maturity for maturity in maturities}
    targets = [by_key.get(match.key) for match in matches]
    pairs = zip(scale.lines, targets, strict=True)
    unknown = ", ".join(quoted(heading) for heading in scale.unknown_headings[:12] if heading not in COLUMNS)
    unread = [f"Not read: {unknown}."] if unknown and not any(unknown in note for note in scale.notes) else []
    orders = [read_order(line, scale, target, curve, exported.get(line.row)) for line, target in pairs]
    return {
        "fields": deal_fields(deal, {name: getattr(terms, IN_A_SCALE.get(name, name), None) for name in DEAL_TERMS}),
        "rows": list(map(_Row, matches, offered, cusips, calls, orders)),
        "stored": json.dumps({maturity.pk: maturity_texts(maturity) for maturity in maturities}),
        "has_cusips": any(cusips),
        "has_calls": any(calls) or any(maturity.typed_calls for maturity in maturities),
        "has_spreads": any(order.spread is not None for order in orders),
        "choices": [(m.pk, _choice(place, m)) for place, m in enumerate(maturities, 1)],
        "headings": scale.headings,
        "notes": {"terms": notes, "orders": [*scale.notes, *unread]},
        "doubts": sum(bool(match.doubt) for match in matches),
        "uncovered": len(maturities) - sum(match.key is not None for match in matches),
        "offered": sum(line.par or 0 for line in offered),
        "ordered": sum(order.par or 0 for order in orders),
        "undecided": sum(order.undecided for order in orders),
        "sizes_doubt": doubt_about_sizes(scale, list(zip(orders, targets, strict=True)), exported=is_export),
        # Orders are only a draft. A scale is saved for everyone, so it is never the default.
        "purpose": "orders" if is_export or "par" in scale.headings["orders"] else "",
    }


def _read_scale(source: bytes | str, options: dict[str, Any], maturities: list[Maturity], side: Side) -> Scale:
    due_day, unit = options["due_day"], options["amounts_in"]
    try:
        return read_scale(source, due_day=due_day, amounts_in=unit, side=side)
    except MissingDueDay:
        known = {(day.month, day.day) for maturity in maturities if (day := maturity.matures_on)}
        if len(known) != 1:
            raise
        return read_scale(source, due_day=known.pop(), amounts_in=unit, side=side)


def _as_offered(
    scale: Scale, source: bytes | str, options: dict[str, Any], maturities: list[Maturity]
) -> tuple[list[ScaleLine], list[str]]:
    """Each line with only the deal's own size and yield, and the notes of that reading."""
    ours, deals = scale.headings["orders"].keys(), scale.headings["deal"].keys()
    lines, notes = scale.lines, scale.notes
    if ours & deals:
        try:
            other = _read_scale(source, options, maturities, "deal")
            found, notes = {(line.row, line.maturity, line.coupon): line for line in other.lines}, other.notes
        except BadSheet as refusal:
            found, notes = {}, [f"The deal’s own columns could not be read. {refusal}"]
        lines = [found.get((line.row, line.maturity, line.coupon), ScaleLine(line.row)) for line in lines]
    has_par = "par" in deals or "par" not in ours
    has_yield = "yield" in deals or not (ours & {"yield", "price"})
    return [
        replace(line, par=line.par if has_par else None, yield_=line.yield_ if has_yield else None) for line in lines
    ], notes


def _own_calls(matches: list[Match[int]], terms: DealTerms, deal: Deal, maturities: list[Maturity]) -> list[str]:
    """Each line's calls, or empty where the deal's call applies. Stored calls stay if the sheet has none."""
    stored = {maturity.pk: maturity.typed_calls for maturity in maturities}
    day, price = terms.call_date or deal.call_date, terms.call_price or deal.call_price
    own = [own_calls(match.line, day, price) for match in matches]
    return [stored.get(match.key or 0, "") if text is None else text for match, text in zip(matches, own, strict=True)]


def own_calls(line: ScaleLine, day: date | None, price: Decimal | None) -> str | None:
    """Empty where the deal's call, on that day at that price, says the same. None where the sheet does not say."""
    if line.calls is None or (line.calls and not line.calls[0].date):
        return None
    is_the_deals = day and line.maturity and line.calls == ((Call(day, price),) if day < line.maturity else ())
    return "" if is_the_deals else calls_text(line.calls)


def _choice(place: int, maturity: Maturity) -> str:
    coupon = maturity.terms.coupon
    return f"#{place} · {'' if coupon is None else f'{plain(coupon, 3)}% · '}{maturity.name}"


def _line_terms(form: dict[str, Any], line: str) -> dict[str, str]:
    """An empty cell changes nothing, except that empty calls are the deal's."""
    terms = {term: text for name, term in _LINE_TERMS.items() if (text := form.get(f"{name}-{line}"))}
    return terms | ({} if (calls := form.get(f"calls-{line}")) is None else {"typed_calls": calls})


def _put_in_grid(form: dict[str, Any], targets: dict[str, Maturity]) -> HttpResponse:
    has_pars = any(form.get(f"order-par-{line}", "").strip() for line in targets)
    left_out = form.get("clear", "").split()
    orders: dict[int, object] = {key: {"cells": ["", "", ""]} for text in left_out if (key := whole_number(text))}
    for line, maturity in targets.items():
        orders[maturity.pk] = {
            "cells": _order_cells(form, line, has_pars),
            "against": form.get(f"against-{line}", "")[:64],
        }
    return done(f"{counted(len(targets), 'row')} put in the grid. Nothing is sent until you review it.", orders=orders)


def _order_cells(form: dict[str, Any], line: str, has_pars: bool) -> list[str | None]:
    """Par, yield and spread. None leaves a cell as it is."""
    par, yield_, spread = (form.get(f"order-{name}-{line}", "").strip()[:30] for name in ("par", "yield", "spread"))
    if (has_pars and not par) or par == "0":
        return ["", "", ""]  # no order on this maturity
    if yield_ and spread:
        if (by := form.get("bid_by")) not in ("yield", "spread"):
            raise Invalid(problems=[Problem("bid_by", "A line has both a yield and a spread. Say which to bid by.")])
        yield_, spread = (yield_, "") if by == "yield" else ("", spread)
    return [par or None, yield_ or None, spread or None]


def _targets(deal: Deal, form: dict[str, Any]) -> dict[str, Maturity]:
    """The maturity that each line goes to. A line may be left out, but no two may share one."""
    maturities = {str(maturity.pk): maturity for maturity in deal.maturities.all()}
    chosen = {line: key for line in form["line"] if (key := form.get(f"to-{line}", "")) in maturities}
    keys = list(chosen.values())
    if shared := [line for line, key in chosen.items() if keys.count(key) > 1]:
        raise Invalid(problems=[Problem("to", "another line goes to the same maturity", line) for line in shared])
    if not chosen:
        raise Invalid("No line goes to a maturity.")
    return {line: maturities[key] for line, key in chosen.items()}
