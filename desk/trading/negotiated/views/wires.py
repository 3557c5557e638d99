"""One form for a new deal and for a repricing, whether it is read from a wire or typed."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_GET
from django_htmx.http import HttpResponseClientRedirect

from desk.common import clock, stale
from desk.common.errors import Invalid, Problem
from desk.common.numbers import plain, whole_number
from desk.common.replies import done
from desk.common.words import counted
from desk.core.forms import Form, Text, Texts, Tick, texts
from desk.core.importer import Importer
from desk.core.people.access import signed_in
from desk.core.people.demo import is_demo
from desk.core.people.models import Role
from desk.trading.book import queries, scale_versions
from desk.trading.book.actions.deals import DEAL_TERMS, LINE_TERMS
from desk.trading.book.display import week
from desk.trading.book.models import Deal, Maturity
from desk.trading.book.views.sheet import SheetOptions
from desk.trading.book.views.terms import Field, as_text, term_facts
from desk.trading.negotiated import entering, giving
from desk.trading.negotiated.dealers import listed_dealers
from desk.trading.negotiated.entering import TypedDeal
from desk.trading.negotiated.example import example_wire
from desk.trading.negotiated.scale_lines import ScaleLine, match, read_lines
from desk.trading.negotiated.wires import Wire, read_wire

TEMPLATE = "trading/negotiated/scale.html"
COLUMNS = {
    "typed_date": "Maturity",
    "coupon": "Coupon",
    "par_offered": "Amount",
    "scale_yield": "Yield",
    "takedown": "Takedown",
    "typed_cusip": "CUSIP",
    "typed_calls": "Calls, if not the deal’s",
}
EMPTY_ROWS, MORE_ROWS = 30, 3
MOST_VERSIONS = 5
# The dealer is the underwriter.
_TERMS = [name for name in DEAL_TERMS if name != "underwriter"]
_NO_WIRE = Wire(TypedDeal({}, [], None), "", [])


def order_period(*, required: bool) -> forms.DateTimeField:
    errors = dict.fromkeys(("required", "invalid"), "Give the date and the time at which orders are due.")
    return forms.DateTimeField(required=required, error_messages=errors)


class WireOptions(SheetOptions):
    deal = Text()


class ScaleForm(Form):
    """Besides these it has the deal's terms, and fields for each line, such as `coupon-3`."""

    deal, plan, dealer = Text(), Text(), Text()
    due_in = order_period(required=True)
    line = Texts()
    withdraw = Tick()


@dataclass(frozen=True)
class _Row:
    cells: list[Field]
    security_id: str = ""
    changes: Sequence[str] = ()


def _deal_named(text: str) -> Deal | None:
    return queries.get_deal(number) if (number := whole_number(text)) else None


def _facts(deal: Deal | None, *, locking: bool) -> stale.Facts:
    return term_facts(deal.pk, locking=locking) if deal and not deal.is_planned else {}


class WireImporter(Importer):
    """The trader can correct its preview, so what is saved is the preview's fields. The wire is kept beside them."""

    roles, options_form = (Role.TRADER,), WireOptions
    ask_template, preview_template = "trading/negotiated/read_wire.html", TEMPLATE

    def context(self) -> dict[str, Any]:
        if self.request.method == "POST":
            return {}
        example = example_wire("Made-up Falls, Minnesota", clock.now() + timedelta(hours=2)) if is_demo() else ""
        return {"deal": _deal_named(self.request.GET.get("deal", "")), "example": example}

    @cached_property
    def wire(self) -> Wire:
        return read_wire(self.source, self.options, clock.market_date(clock.now()))

    @cached_property
    def deal(self) -> Deal | None:
        """The one that it reprices, or that was planned."""
        if self.saving:
            return _deal_named(self.request.POST.get("deal", ""))
        if chosen := _deal_named(self.options["deal"]):
            return chosen
        with suppress(Invalid):  # the preview shows such lines, to be corrected
            read_lines(lines := self.wire.deal.lines)
            issuer = self.wire.deal.terms.get("issuer", "")
            return entering.entered_before(issuer, lines) or entering.earlier_wire(issuer, lines)
        return None

    def facts(self) -> stale.Facts:
        return _facts(self.deal, locking=self.saving)

    def preview(self) -> dict[str, Any]:
        return _form(self.deal, self.wire) | {"guessed": self.deal and not self.options["deal"]}

    def save(self) -> HttpResponse:
        posted = self.request.POST
        if posted.get("separate"):  # the preview has the other deal's terms wherever the wire is silent
            stale.remember(self.request, {})
            return render(self.request, TEMPLATE, _form(None, self.wire) | {"upload": self.signed_upload})
        form, wire = ScaleForm.read(posted), self.wire.deal.wire if posted.get("upload") else ""
        lines = _typed_lines(form["line"], texts(posted, [name for name in posted if "-" in name]))
        typed = TypedDeal(texts(posted, [*_TERMS, "priority"]), lines, form["due_in"], wire)
        if self.deal and not self.deal.is_planned:
            deal = entering.reprice(trader=self.user, deal_id=self.deal.pk, typed=typed, withdrawing=form["withdraw"])
            if not posted.get("guessed"):
                left = len(giving.to_decide(deal))
                return done(
                    f"Scale saved. It leaves {counted(left, 'order')} to decide on." if left else "Scale saved."
                )
        else:
            plan = whole_number(form["plan"])
            deal, _ = entering.enter_deal(trader=self.user, dealer=form["dealer"], typed=typed, plan_id=plan)
        return HttpResponseClientRedirect(reverse("deal", args=[deal.pk]))


@require_GET
def type_deal(request: HttpRequest) -> HttpResponse:
    signed_in(request, Role.TRADER)
    stale.remember(request, _facts(deal := _deal_named(request.GET.get("deal", "")), locking=False))
    return render(request, TEMPLATE, _form(deal, _NO_WIRE))


def _typed_lines(rows: list[str], cells: Mapping[str, str]) -> list[ScaleLine]:
    lines = [
        ScaleLine(row, {name: cells.get(f"{name}-{row}", "") for name in COLUMNS}, cells.get(f"security-{row}", ""))
        for row in dict.fromkeys(rows)
    ]
    return [line for line in lines if any(text.strip() for text in line.texts.values())]


def _form(deal: Deal | None, wire: Wire) -> dict[str, Any]:
    """What the wire does not state stays as it is."""
    repriced = entering.require_by_hand(deal) if deal and not deal.is_planned else None
    maturities, stated, notes = (
        queries.maturities_of(repriced) if repriced else [],
        dict(wire.deal.terms),
        [*wire.notes],
    )
    stored = {name: as_text(name, getattr(deal or Deal(), name)) for name in (*_TERMS, "priority")}
    if "dated_date" in stated and not (stated.get("settlement_date") or stored["settlement_date"]):
        stated["settlement_date"] = stated["dated_date"]
        notes.append("The wire gives no delivery date, so settlement is proposed as the dated date.")
    rows = _rows(wire.deal.lines, maturities)
    if repriced and any(row.changes for row in rows) and entering.entered_before(repriced.issuer, wire.deal.lines):
        notes.insert(0, "THIS IS AN EARLIER WIRE. Saving it would put that scale back.")
    taken, now = {row.security_id for row in rows}, clock.now()
    plans, issuer = [] if repriced else week.planned_deals(now), stated.get("issuer", "")
    known = deal.venue.name if deal and deal.venue.name != deal.venue.NO_DEALER else ""
    return {
        "deal": repriced,
        "is_wire": bool(wire.deal.lines),
        "dealer": known if repriced else wire.dealer or known,
        "dealers": listed_dealers(),
        "due_in": wire.deal.due_in or (maturities[0].due_in if maturities else None),
        "fields": [Field(name, stated.get(name, stored[name]), stored[name] if repriced else "") for name in _TERMS],
        "priority": stated.get("priority", stored["priority"]),
        "plans": plans,
        "plan": deal or next((one for one in plans if issuer and week.are_namesakes(one.issuer, issuer)), None),
        "columns": COLUMNS.values(),
        "rows": rows + [_Row([Field(name, "", "") for name in COLUMNS])] * (MORE_ROWS if rows else EMPTY_ROWS),
        "lines": len(rows),
        "changed": sum(bool(row.changes) for row in rows),
        "left_out": [one for one in maturities if one.security_id not in taken and not one.withdrawn],
        "notes": notes,
        "now": now,
    }


def _rows(lines: Sequence[ScaleLine], maturities: list[Maturity]) -> list[_Row]:
    if not lines:
        return [_row({}, one) for one in maturities if not one.withdrawn]
    if not maturities:
        return [_row(line.texts, None) for line in lines]
    try:
        read_lines(lines)
    except Invalid as refusal:
        raise Invalid(problems=[Problem(one.field, one.text, f"Line {one.row}") for one in refusal.problems]) from None
    matched, rows = match(lines, maturities), []
    for line in lines:
        old = one if (one := matched.get(line.row)) and not one.withdrawn else None
        level = scale_versions.Level(old.terms.coupon, old.scale_yield, old.par_offered) if old else None
        rows.append(_row(line.texts, matched.get(line.row), scale_versions.change_in_words(level, line.level)))
    return rows


def _row(stated: Mapping[str, str], maturity: Maturity | None, changes: Sequence[str] = ()) -> _Row:
    stored = {name: as_text(name, getattr(maturity, name)) for name in LINE_TERMS} if maturity else {}
    if maturity and maturity.terms.coupon is not None:
        stored["coupon"] = plain(maturity.terms.coupon, 3)
    cells = [Field(name, stated.get(name) or stored.get(name, ""), stored.get(name, "")) for name in COLUMNS]
    return _Row(cells, maturity.security_id if maturity else "", changes)


@require_GET
def versions(request: HttpRequest, deal_id: int) -> HttpResponse:
    signed_in(request)
    deal = queries.get_deal(deal_id)
    found = list(deal.versions.order_by("-id")[:MOST_VERSIONS])[::-1]
    levels = [scale_versions.levels_of(one) for one in found]
    changes = [{}, *(scale_versions.changes_between(*pair) for pair in pairwise(levels))]
    rows = [
        (
            one,
            [
                (level.get(one.security_id), change.get(one.security_id))
                for level, change in zip(levels, changes, strict=False)
            ],
        )
        for one in queries.maturities_of(deal)
    ]
    return render(request, "trading/negotiated/versions.html", {"deal": deal, "versions": found, "rows": rows})
