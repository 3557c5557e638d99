from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_GET, require_http_methods
from django_htmx.http import HttpResponseClientRedirect

from desk.common import clock
from desk.common.errors import Conflict, Invalid
from desk.common.words import quoted
from desk.core.downloads import Kind, download
from desk.core.forms import Form, Parsed, Text
from desk.core.importer import Importer
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.core.venues.models import Venue
from desk.posttrade.reconciliation import exports
from desk.posttrade.reconciliation.actions import ask_for_trades, draft_list, store_sheet
from desk.posttrade.reconciliation.comparison import compare
from desk.posttrade.reconciliation.models import TradeList
from desk.posttrade.reconciliation.queries import get_list, trade_lists
from desk.posttrade.reconciliation.regions import findings_context
from desk.posttrade.reconciliation.sheet import read_trades
from desk.sheets.cells import read_date
from desk.trading.orders.queries import underwriters


class DayForm(Form):
    day = Parsed(read_date, "The trade date")


class ListForm(Form):
    """Which dealer's trades, on which day."""

    venue = Text()
    trade_date = Parsed(read_date, "The trade date", required=True)

    def clean_venue(self) -> Venue:
        if venue := underwriters().filter(name=(name := self.cleaned_data["venue"])).first():
            return venue
        raise forms.ValidationError(f"There is no venue {quoted(name)}." if name else "Choose a venue.")


@require_GET
def page(request: HttpRequest, list_id: int | None = None) -> HttpResponse:
    signed_in(request)
    shown, problem, form = get_list(list_id) if list_id else None, "", DayForm(request.GET)
    try:
        if day := form.values()["day"]:
            shown = trade_lists().filter(trade_date=day).first()
            problem = "" if shown else f"There is no list for {day:%m/%d/%Y}."
    except Invalid as refusal:
        problem = str(refusal)
    context = {"list_id": shown.pk if shown else "", "typed": form["day"].value() or "", "problem": problem}
    return render(request, "posttrade/reconciliation/page.html", context)


@require_http_methods(["GET", "POST"])
def ask(request: HttpRequest) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        return render(request, "posttrade/reconciliation/ask.html", _choices(configured=True, post_trade=True))
    return _open(ask_for_trades(admin=admin, **ListForm.read(request.POST)))


class TradesImporter(Importer):
    ask_template, preview_template = "posttrade/reconciliation/read.html", "posttrade/reconciliation/preview.html"
    options_form = ListForm

    def context(self) -> dict[str, Any]:
        return _choices()

    def preview(self) -> dict[str, Any]:
        sheet = read_trades(self.source, (draft := self._draft()).trade_date)
        comparison = compare(draft, clock.now(), list(sheet.trades_by_row.values()))
        about = {"draft": draft, "notes": sheet.notes, "columns_not_read": sheet.columns_not_read}
        return about | findings_context(comparison)

    def save(self) -> HttpResponse:
        sheet = read_trades(self.source, (draft := self._draft()).trade_date)
        return _open(store_sheet(admin=self.user, draft=draft, trades_by_row=sheet.trades_by_row))

    def _draft(self) -> TradeList:
        return draft_list(admin=self.user, file_name=self.upload["file_name"], ref=self.upload["ref"], **self.options)


@require_GET
def export(request: HttpRequest, list_id: int, kind: Kind) -> HttpResponseBase:
    signed_in(request)
    trade_list = get_list(list_id)
    comparison = compare(trade_list, clock.now())
    if not comparison.has_answer:
        raise Conflict(f"There is nothing to compare. {comparison.progress.text}")
    rows = [exports.row_of(finding) for finding in comparison.findings]
    partial = "" if comparison.progress.complete else "-incomplete"
    name = f"munidesk-reconciliation-{trade_list.trade_date}-{trade_list.pk}{partial}"
    return download(kind, "Reconciliation", exports.HEADER, rows, name)


def _choices(**which_venues: bool) -> dict[str, Any]:
    venues = underwriters().filter(**which_venues).order_by("-configured", "name")
    return {"venues": venues, "today": clock.market_date(clock.now())}


def _open(trade_list: TradeList) -> HttpResponse:
    return HttpResponseClientRedirect(reverse("trade-list", args=[trade_list.pk]))
