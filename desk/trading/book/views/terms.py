"""A deal's terms as a form: typed, or put back as they were before the last change."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods
from django_htmx.http import reswap, retarget

from desk.bonds.daycount import DayCount
from desk.bonds.terms import FREQUENCIES
from desk.common.numbers import amount, plain, rate
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.forms import texts
from desk.core.people.access import signed_in
from desk.core.people.models import Role, User
from desk.trading.book import queries
from desk.trading.book.actions.deal_locks import lock_deal
from desk.trading.book.actions.deals import DEAL_TERMS, MATURITY_TERMS, last_change, set_terms, values_before
from desk.trading.book.models import Deal, Maturity, TaxStatus
from desk.trading.book.quoting.repricing import Repricing, Unconfirmed

_LABELS = {
    "dated_date": "Dated",
    "settlement_date": "Settlement",
    "frequency": "Interest paid",
    "typed_date": "Date",
    "par_offered": "Amount",
    "typed_cusip": "CUSIP",
    "typed_calls": "Calls",
}
_CHOICES = {
    "tax_status": [("", "Unknown"), *TaxStatus.choices],
    "frequency": [
        ("", "As its type pays"),
        *((str(count), words.capitalize()) for count, words in FREQUENCIES.items()),
    ],
    "day_count": [("", "Usual (30/360)"), *((count.value, count.capitalize()) for count in DayCount)],
}


@dataclass(frozen=True)
class Field:
    name: str
    value: str
    # What is stored.
    was: str

    @property
    def label(self) -> str:
        return _label(self.name)

    @property
    def hint(self) -> str:
        return "mm/dd/yyyy" if self.name.endswith(("_date", "_coupon")) else ""

    @property
    def choices(self) -> list[tuple[str, str]]:
        return _CHOICES.get(self.name, [])


def _label(name: str) -> str:
    return _LABELS.get(name, name.replace("_", " ").capitalize())


def as_text(name: str, value: object) -> str:
    if isinstance(value, date):
        return f"{value:%m/%d/%Y}"
    if isinstance(value, Decimal):
        return (
            amount(value)
            if name in ("par_offered", "planned_size")
            else rate(value)
            if name == "scale_yield"
            else plain(value)
        )
    return "" if value is None else str(value)


def _field(name: str, stored: object, proposed: object) -> Field:
    return Field(name, as_text(name, proposed), as_text(name, stored))


def deal_fields(deal: Deal, read: Mapping[str, object]) -> list[Field]:
    """The deal's fields, with the sheet's values in place of the stored ones."""
    stored = {name: getattr(deal, name) for name in DEAL_TERMS}
    return [_field(name, was, was if read[name] in (None, "") else read[name]) for name, was in stored.items()]


def maturity_texts(maturity: Maturity) -> dict[str, str]:
    return {name: as_text(name, getattr(maturity, name)) for name in MATURITY_TERMS}


def term_facts(deal_id: int, *, locking: bool) -> Facts:
    """A save holds the deal's lock from here, since the other form, the API and the venue change terms too."""
    deal = lock_deal(deal_id) if locking else queries.get_deal(deal_id)
    facts = {_label(name): as_text(name, getattr(deal, name)) for name in DEAL_TERMS}
    for place, maturity in enumerate(deal.maturities.order_by("id"), 1):
        facts[f"Maturity #{place}"] = f"{maturity.security_id} {as_text('scale_yield', maturity.terms.coupon)}".strip()
        facts |= {f"{_label(name)} of #{place}": text for name, text in maturity_texts(maturity).items()}
    return facts


def _facts(request: HttpRequest, deal_id: int) -> Facts:
    signed_in(request, Role.TRADER, Role.ADMIN)
    return term_facts(deal_id, locking=request.method == "POST")


@require_http_methods(["GET", "POST"])
@drawn_from(_facts)
def edit(request: HttpRequest, deal_id: int) -> HttpResponse:
    """With `?undo`, the form is filled with the values from before the last change."""
    trader, deal = signed_in(request, Role.TRADER, Role.ADMIN), queries.get_deal(deal_id)
    maturities = list(deal.maturities.order_by("id"))
    if request.method == "POST":
        typed = {m.security_id: texts(request.POST, [f"{name}-{m.pk}" for name in MATURITY_TERMS]) for m in maturities}
        by_security = {key: {name.partition("-")[0]: text for name, text in row.items()} for key, row in typed.items()}
        return save_terms(request, trader, deal_id, by_security, "Terms saved.")
    change = last_change(deal)
    undone = change if "undo" in request.GET else None

    def fields(target: Deal | Maturity, names: Mapping[str, object]) -> list[Field]:
        before = values_before(undone, target) if undone else {}
        return [_field(name, getattr(target, name), before.get(name, getattr(target, name))) for name in names]

    rows = [(maturity, fields(maturity, MATURITY_TERMS)) for maturity in maturities]
    context = {"deal": deal, "fields": fields(deal, DEAL_TERMS), "rows": rows, "change": change, "undoing": undone}
    return render(request, "trading/book/dialogs/terms.html", context)


def save_terms(
    request: HttpRequest, trader: User, deal_id: int, by_security: Mapping[str, Mapping[str, str]], said: str
) -> HttpResponse:
    """Save the terms. If they would move a quote's price, first show both prices to be confirmed."""
    terms = texts(request.POST, [*DEAL_TERMS, "confirm"])
    confirmed = terms.pop("confirm", "")

    def was_shown(repricing: Repricing) -> bool:
        return confirmed == repricing.digest

    try:
        with transaction.atomic():
            set_terms(trader=trader, deal_id=deal_id, terms=terms, by_security=by_security, confirms=was_shown)
    except Unconfirmed as refusal:
        asking = render(request, "trading/book/dialogs/repricing.html", {"repricing": refusal.repricing})
        return reswap(retarget(asking, "#repricing"), "innerHTML")
    return done(f"{said} To undo it, open Terms.")
