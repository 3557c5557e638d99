from datetime import date

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_GET, require_http_methods, require_POST
from django_htmx.http import HttpResponseClientRedirect

from desk.common import clock
from desk.common.errors import Conflict, Invalid, Problem
from desk.common.previews import seal, unseal
from desk.common.uploads import pasted_or_uploaded
from desk.common.words import quoted
from desk.core.downloads import Kind, download
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.core.venues.models import Venue
from desk.posttrade.reconciliation import exports
from desk.posttrade.reconciliation.actions import ask_for_trades, draft_list, store_sheet
from desk.posttrade.reconciliation.comparison import compare
from desk.posttrade.reconciliation.models import TradeList, dump_trade, load_trade
from desk.posttrade.reconciliation.queries import get_list, trade_lists
from desk.posttrade.reconciliation.regions import findings_context
from desk.posttrade.reconciliation.sheet import read_trades
from desk.sheets.cells import read_date
from desk.sheets.errors import BadCell
from desk.trading.orders.queries import underwriters

_PREVIEW = "reconciliation.preview"
_DRAFT_FIELDS = ("venue_id", "ref", "source", "file_name")


@require_GET
def page(request: HttpRequest, list_id: int | None = None) -> HttpResponse:
    signed_in(request)
    shown, problem, typed = get_list(list_id) if list_id else None, "", request.GET.get("day", "").strip()
    if typed:
        try:
            day = _day(typed)
            shown = trade_lists().filter(trade_date=day).first()
            problem = "" if shown else f"There is no list for {day:%m/%d/%Y}."
        except Invalid as refusal:
            problem = str(refusal)
    context = {"list_id": shown.pk if shown else "", "typed": typed, "problem": problem}
    return render(request, "posttrade/reconciliation/page.html", context)


@require_http_methods(["GET", "POST"])
def ask(request: HttpRequest) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        return _form(request, "posttrade/reconciliation/ask.html", configured=True, post_trade=True)
    return _open(ask_for_trades(admin=admin, venue=_venue(request), trade_date=_trade_date(request)))


@require_http_methods(["GET", "POST"])
def read(request: HttpRequest) -> HttpResponse:
    """Ask for a sheet, then show how it compares. Nothing is stored."""
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        return _form(request, "posttrade/reconciliation/read.html")
    file = request.FILES.get("file")
    draft = draft_list(
        admin=admin,
        venue=_venue(request),
        trade_date=_trade_date(request),
        source=TradeList.Source.UPLOADED if file else TradeList.Source.PASTED,
        file_name=getattr(file, "name", ""),
    )
    sheet = read_trades(pasted_or_uploaded(request), draft.trade_date)
    previewed = {
        "list": {field: getattr(draft, field) for field in _DRAFT_FIELDS},
        "trade_date": draft.trade_date.isoformat(),
        "trades": [(row, dump_trade(trade)) for row, trade in sheet.trades_by_row.items()],
    }
    context = {"draft": draft, "notes": sheet.notes, "signed": seal(previewed, _PREVIEW)}
    context["columns_not_read"] = sheet.columns_not_read
    comparison = compare(draft, clock.now(), list(sheet.trades_by_row.values()))
    return render(request, "posttrade/reconciliation/preview.html", context | findings_context(comparison))


@require_POST
def save(request: HttpRequest) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    previewed = unseal(request.POST.get("previewed", ""), _PREVIEW)
    day = date.fromisoformat(previewed["trade_date"])
    draft = TradeList(trade_date=day, made_by=admin.username, **previewed["list"])
    trades = {row: load_trade(trade) for row, trade in previewed["trades"]}
    return _open(store_sheet(admin=admin, draft=draft, trades_by_row=trades))


@require_GET
def export(request: HttpRequest, list_id: int, kind: Kind) -> HttpResponse:
    signed_in(request)
    trade_list = get_list(list_id)
    comparison = compare(trade_list, clock.now())
    if not comparison.has_answer:
        raise Conflict(f"There is nothing to compare. {comparison.progress.text}")
    rows = [exports.row_of(finding) for finding in comparison.findings]
    partial = "" if comparison.progress.complete else "-incomplete"
    name = f"munidesk-reconciliation-{trade_list.trade_date}-{trade_list.pk}{partial}"
    return download(kind, "Reconciliation", exports.HEADER, rows, name)


def _form(request: HttpRequest, template: str, **which_venues: bool) -> HttpResponse:
    venues = underwriters().filter(**which_venues).order_by("-configured", "name")
    return render(request, template, {"venues": venues, "today": clock.market_date(clock.now())})


def _open(trade_list: TradeList) -> HttpResponse:
    return HttpResponseClientRedirect(reverse("trade-list", args=[trade_list.pk]))


def _venue(request: HttpRequest) -> Venue:
    name = request.POST.get("venue", "")
    if name.isprintable() and (venue := underwriters().filter(name=name).first()):
        return venue
    raise Invalid(problems=[Problem("venue", f"There is no venue {quoted(name)}." if name else "Choose a venue.")])


def _trade_date(request: HttpRequest) -> date:
    return _day(request.POST.get("trade_date", ""))


def _day(text: str) -> date:
    try:
        day = read_date(text)
    except BadCell as error:
        raise Invalid(problems=[Problem("trade_date", f"The trade date {error}.")]) from None
    if not day:
        raise Invalid(problems=[Problem("trade_date", "The trade date is missing.")])
    return day
