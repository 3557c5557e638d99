"""The history page and its exports, which read the same address."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_GET

from desk.common import clock
from desk.common.errors import Invalid, NotFound, Problem
from desk.common.words import quoted
from desk.core.downloads import Kind, download
from desk.core.people.access import signed_in
from desk.reports.history import exports, queries
from desk.reports.history.filters import LABELS, Filters, read_filters
from desk.reports.history.tabs import TABS, Tab
from desk.reports.records.periods import USUAL_DAYS, days_ago


@dataclass(frozen=True)
class Search:
    tab: Tab
    filters: Filters
    # For each filter that is a menu, its values with their labels.
    choices: dict[str, dict[str, str]]

    def address(self, tab: Tab) -> str:
        """The same search on that tab, less a status that the tab does not have."""
        kept = {name: text for name, text in self.filters.typed.items() if name != "status" or text in tab.statuses}
        return f"?{urlencode({'show': tab.name} | kept)}"


@require_GET
def history(request: HttpRequest) -> HttpResponse:
    search = _search(request)
    if search.tab.adds_up and not LABELS.keys() & request.GET.keys():
        search.filters.typed["from"] = days_ago(USUAL_DAYS)
        search.filters.read_times()
    return _page(request, search)


@require_GET
def export(request: HttpRequest, kind: Kind) -> HttpResponse:
    search = _search(request)
    if search.filters.problems:
        return _page(request, search)
    try:
        table = search.tab.table(search.filters)
    except Invalid as refusal:
        search.filters.problems.append(Problem("", str(refusal)))
        return _page(request, search)
    name = f"munidesk-{search.tab.name}-{timezone.localdate()}"
    return download(kind, search.tab.label, table.header, table.rows, name)


def _search(request: HttpRequest) -> Search:
    signed_in(request)
    show = request.GET.get("show") or "deals"
    if not (tab := TABS.get(show)):
        raise NotFound(f"The history has no tab {quoted(show)}. `show` is one of: {', '.join(TABS)}.")
    choices = {
        "venue": {name: name for name in queries.venue_names()},
        "trader": {name: name for name in queries.trader_names()},
        "status": tab.statuses,
    }
    return Search(tab, read_filters({name: request.GET.get(name, "") for name in LABELS}, choices), choices)


def _page(request: HttpRequest, search: Search) -> HttpResponse:
    tab, filters = search.tab, search.filters
    context: dict[str, Any] = {
        "tab": tab,
        "tabs": [(other, search.address(other)) for other in TABS.values()],
        "address": search.address(tab),
        "typed": filters.typed,
        "menus": [
            (name, LABELS[name], filters.typed.get(name), options.items()) for name, options in search.choices.items()
        ],
        "problems": filters.problems,
        "faulty": {problem.field for problem in filters.problems},
        "max_rows": exports.MAX_ROWS,
        "now": clock.now(),
    }
    if filters.problems:
        return render(request, "reports/history/page.html", context, status=Invalid.status)
    return render(request, tab.template, context | tab.contents(filters, request.GET.get("page", "")))
