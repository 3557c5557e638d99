"""A deal's terms: typed, or read from a notice of sale, a wire or a spreadsheet and then confirmed."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_POST

from desk.bonds.daycount import DayCount
from desk.bonds.identifiers import is_cusip
from desk.bonds.terms import FREQUENCIES, Call
from desk.book import queries
from desk.book.actions.deals import DEAL_TERMS, MATURITY_TERMS, set_terms
from desk.book.models import Deal, Maturity, TaxStatus
from desk.book.typed_calls import calls_text
from desk.common.errors import Invalid, Problem
from desk.common.numbers import plain
from desk.common.replies import done
from desk.common.uploads import pasted_or_uploaded
from desk.common.words import counted
from desk.fields import ParsedField, cleaned
from desk.people.access import signed_in
from desk.people.models import Role
from desk.sheets.cells import read_due_day
from desk.sheets.errors import MissingDueDay
from desk.sheets.matching import Candidate, Match, match_lines
from desk.sheets.scale import Scale, read_scale
from desk.sheets.terms import DealTerms

_LABELS = {"dated_date": "Dated", "settlement_date": "Settlement", "frequency": "Interest paid"}
_CHOICES = {
    "tax_status": [("", "Unknown"), *TaxStatus.choices],
    "frequency": [
        ("", "As its type pays"),
        *((str(count), words.capitalize()) for count, words in FREQUENCIES.items()),
    ],
    "day_count": [("", "Usual (30/360)"), *((count.value, count.capitalize()) for count in DayCount)],
}
_IN_A_SCALE = {"dated_date": "dated", "settlement_date": "settlement"}
_PURPOSES = {"terms": "Save as the deal’s scale", "orders": "Put in the grid as my orders"}
# A preview's columns, and the term that each becomes.
_LINE_TERMS = {"date": "typed_date", "par": "par_offered", "yield": "scale_yield", "cusip": "typed_cusip"}


class _SheetOptions(forms.Form):
    due_day = ParsedField(read_due_day, "The due day")
    amounts_in = forms.TypedChoiceField(
        choices=[(1, "Dollars"), (1000, "Thousands")], coerce=int, empty_value=None, required=False
    )


@dataclass(frozen=True)
class _Field:
    name: str
    label: str
    value: str
    was: str
    hint: str

    @property
    def choices(self) -> list[tuple[str, str]]:
        return _CHOICES.get(self.name, [])


def _text(value: object) -> str:
    if isinstance(value, date):
        return f"{value:%m/%d/%Y}"
    return plain(value) if isinstance(value, Decimal) else "" if value is None else str(value)


def _deal_fields(deal: Deal, scale: DealTerms | None = None) -> dict[str, Any]:
    fields = []
    for name in DEAL_TERMS:
        was, read = _text(getattr(deal, name)), _text(getattr(scale, _IN_A_SCALE.get(name, name), None))
        hint = "mm/dd/yyyy" if name.endswith(("_date", "_coupon")) else ""
        fields.append(_Field(name, _LABELS.get(name, name.replace("_", " ").capitalize()), read or was, was, hint))
    return {"deal": deal, "fields": fields}


def _edited(form: QueryDict, names: dict[str, str]) -> dict[str, str]:
    """Only what this trader changed, so that a colleague's edit to another cell is not undone."""
    typed = {term: (form.get(name), form.get(f"was-{name}")) for term, name in names.items()}
    return {term: text for term, (text, was) in typed.items() if text is not None and text != was}


@require_http_methods(["GET", "POST"])
def edit(request: HttpRequest, deal_id: int) -> HttpResponse:
    trader, deal, form = signed_in(request, Role.TRADER, Role.ADMIN), queries.get_deal(deal_id), request.POST
    maturities = list(deal.maturities.order_by("id"))
    if request.method == "GET":
        return render(request, "book/dialogs/terms.html", _deal_fields(deal) | {"maturities": maturities})
    by_security = {
        m.security_id: _edited(form, {term: f"{term}-{m.pk}" for term in MATURITY_TERMS}) for m in maturities
    }
    set_terms(trader=trader, deal_id=deal_id, terms=_edited(form, {t: t for t in DEAL_TERMS}), by_security=by_security)
    return done("Terms saved.")


@require_http_methods(["GET", "POST"])
def read_sheet(request: HttpRequest, deal_id: int) -> HttpResponse:
    """Ask for a sheet, then show what was read and where each line would go. Nothing is stored."""
    signed_in(request, Role.TRADER)
    deal = queries.get_deal(deal_id)
    if request.method == "GET":
        return render(request, "book/dialogs/read_sheet.html", {"deal": deal})
    maturities = list(deal.maturities.order_by("id"))
    scale = _read_scale(request, maturities)
    candidates = [Candidate(m.pk, [*m.identifiers, m.known_cusip], m.terms.coupon, m.matures_on) for m in maturities]
    matches = match_lines(scale.lines, candidates)
    # A request may be for only one of a sheet's series.
    matched = {match.line.terms for match in matches if match.key is not None}
    terms, notes = matched.pop() if len(matched) == 1 else scale, scale.notes
    if terms.dated and not terms.settlement and not maturities[0].settles_on:
        notes = [*notes, "The sheet gives no delivery date, so settlement is proposed as the dated date."]
        terms = replace(terms, settlement=terms.dated)
    cusips = [
        line.identifier if line.identifier.isascii() and is_cusip(line.identifier) else "" for line in scale.lines
    ]
    calls = _own_calls(matches, terms, deal, maturities)
    context = {
        "matches": matches,
        "rows": zip(matches, cusips, calls, strict=True),
        "has_cusips": any(cusips),
        "has_calls": any(calls) or any(maturity.typed_calls for maturity in maturities),
        "choices": [(m.pk, _choice(place, m)) for place, m in enumerate(maturities, 1)],
        "notes": notes,
        "doubts": sum(bool(match.doubt) for match in matches),
        "uncovered": len(maturities) - sum(match.key is not None for match in matches),
        "total": sum(line.par or 0 for line in scale.lines),
        "has_spreads": any(line.spread is not None for line in scale.lines),
        "purpose": _evident_purpose(scale, maturities),
        "purposes": _PURPOSES,
    }
    return render(request, "book/dialogs/preview_sheet.html", _deal_fields(deal, terms) | context)


def _own_calls(matches: list[Match[int]], terms: DealTerms, deal: Deal, maturities: list[Maturity]) -> list[str]:
    """Empty for a line that the deal's call describes. Where the sheet says nothing, what is stored stays."""
    stored = {maturity.pk: maturity.typed_calls for maturity in maturities}
    day, price = terms.call_date or deal.call_date, terms.call_price or deal.call_price
    texts = []
    for match in matches:
        line = match.line
        if line.calls is None or (line.calls and not line.calls[0].date):
            texts.append(stored.get(match.key or 0, ""))
        elif day and line.maturity and line.calls == ((Call(day, price),) if day < line.maturity else ()):
            texts.append("")
        else:
            texts.append(calls_text(line.calls))
    return texts


def _evident_purpose(scale: Scale, maturities: list[Maturity]) -> str:
    """Empty where it would be a guess: an underwriter's sizes must not become orders by a stray Enter."""
    if {line.identifier for line in scale.lines} <= {maturity.security_id for maturity in maturities}:
        return "orders"  # only the desk's own export has the venue's ids
    if "par" in scale.headings["orders"]:
        return "orders"
    undated = not any(maturity.matures_on for maturity in maturities)
    return "terms" if scale.issuer or scale.dated or undated else ""


def _choice(place: int, maturity: Maturity) -> str:
    coupon = maturity.terms.coupon
    return f"#{place} · {'' if coupon is None else f'{plain(coupon, 3)}% · '}{maturity.name}"


def _read_scale(request: HttpRequest, maturities: list[Maturity]) -> Scale:
    source, options = pasted_or_uploaded(request), cleaned(_SheetOptions(request.POST))
    due_day, unit = options["due_day"], options["amounts_in"]
    try:
        return read_scale(source, due_day=due_day, amounts_in=unit)
    except MissingDueDay:
        known = {(day.month, day.day) for maturity in maturities if (day := maturity.matures_on)}
        if len(known) != 1:
            raise
        return read_scale(source, due_day=known.pop(), amounts_in=unit)


@require_POST
def use_sheet(request: HttpRequest, deal_id: int) -> HttpResponse:
    """The confirmed preview becomes the deal's terms, or goes back to the grid as a draft of orders."""
    trader, form = signed_in(request, Role.TRADER), request.POST
    targets = _targets(queries.get_deal(deal_id), form)
    if form.get("purpose") == "orders":
        has_pars = any(form.get(f"par-{line}", "").strip() for line in targets)
        cells = {m.pk: _order_cells(form, line, has_pars) for line, m in targets.items()}
        return done(f"{counted(len(cells), 'row')} put in the grid. Nothing is sent until you review it.", orders=cells)
    by_security = {maturity.security_id: _line_terms(form, line) for line, maturity in targets.items()}
    try:
        set_terms(
            trader=trader, deal_id=deal_id, terms=_edited(form, {t: t for t in DEAL_TERMS}), by_security=by_security
        )
    except Invalid as refusal:
        lines = {maturity.security_id: line for line, maturity in targets.items()}
        raise Invalid(str(refusal), [replace(p, row=lines.get(p.row, "")) for p in refusal.problems]) from None
    return done(f"Terms saved for {counted(len(targets), 'maturity')}.")


def _line_terms(form: QueryDict, line: str) -> dict[str, str]:
    """An empty cell changes nothing, except that empty calls are the deal's."""
    terms = {term: text for name, term in _LINE_TERMS.items() if (text := form.get(f"{name}-{line}"))}
    return terms | ({} if (calls := form.get(f"calls-{line}")) is None else {"typed_calls": calls})


def _order_cells(form: QueryDict, line: str, has_pars: bool) -> list[str | None]:
    """Par, yield and spread; None leaves a cell as it is. Given both, the yield is the order, not the spread."""
    par, yield_, spread = (form.get(f"{name}-{line}", "").strip()[:30] for name in ("par", "yield", "spread"))
    if has_pars and not par:
        return ["", "", ""]  # no order on this maturity
    return [par or None, yield_ or None, None if yield_ else spread or None]


def _targets(deal: Deal, form: QueryDict) -> dict[str, Maturity]:
    """The maturity that each line goes to. A line may be left out, but no two may share one."""
    maturities = {str(maturity.pk): maturity for maturity in deal.maturities.all()}
    chosen = {line: key for line in form.getlist("line") if (key := form.get(f"to-{line}", "")) in maturities}
    keys = list(chosen.values())
    if shared := [line for line, key in chosen.items() if keys.count(key) > 1]:
        raise Invalid(problems=[Problem("to", "another line goes to the same maturity", line) for line in shared])
    if not chosen:
        raise Invalid("No line goes to a maturity.")
    return {line: maturities[key] for line, key in chosen.items()}
