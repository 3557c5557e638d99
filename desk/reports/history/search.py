"""The search box on every page. Ids are looked up by their indexes, so years of history cost nothing."""

from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_GET

from desk.common.clock import market_date
from desk.core.people.access import signed_in
from desk.portfolio.accounts import queries as accounts
from desk.portfolio.accounts.models import Group
from desk.trading.book import queries as book
from desk.trading.book.models import Maturity, Request

MOST_OF_A_KIND = 6
MOST_WORDS, LONGEST = 8, 100
# The first six characters of a CUSIP name its issuer.
CUSIP_PREFIX = 6


class Found(NamedTuple):
    kind: str
    name: str
    detail: str
    address: str


@require_GET
def search(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    text = " ".join(request.GET.get("q", "")[:LONGEST].split()[:MOST_WORDS])
    found = [*_by_id(text), *_by_name(text)] if text and text.isprintable() else []
    return render(request, "reports/history/found.html", {"text": text, "found": found})


def _by_id(text: str) -> Iterator[Found]:
    spellings = list({text, text.upper()})
    for quote in book.quotes().filter(ref=text.upper()):
        yield Found("Quote", str(quote), quote.maturity.deal.name, reverse("quote", args=[quote.ref]))
    for one in book.executions().filter(exec_id__in=spellings)[:MOST_OF_A_KIND]:
        yield Found("Execution", one.bond_name, f"{one.exec_id}, {one.venue}", reverse("execution", args=[one.pk]))
    for asked in Request.objects.filter(ref__in=spellings).select_related("deal__venue")[:MOST_OF_A_KIND]:
        yield Found("Deal", asked.deal.name, asked.deal.sold_by, reverse("deal", args=[asked.deal_id]))
    named = Q(identifiers__overlap=spellings)
    for column in ("cusip", "typed_cusip") if len(text) >= CUSIP_PREFIX else ():
        named |= Q(**{f"{column}__startswith": text.upper()}) & ~Q(**{column: ""})
    for bond in Maturity.objects.filter(named).select_related("deal").order_by("-deal", "id")[:MOST_OF_A_KIND]:
        address = f"{reverse('deal', args=[bond.deal_id])}#maturity-{bond.pk}"
        yield Found("Bond", f"{bond.known_cusip or bond.security_id} {bond.bond_name}", bond.deal.name, address)


def _by_name(text: str) -> Iterator[Found]:
    coded = list(accounts.accounts_by_code([text]).values())
    for account in coded:
        yield Found("Account", account.code, account.name, reverse("account", args=[account.pk]))
    for group in Group.objects.filter(code__iexact=text):
        yield Found("Group", group.code, group.name, reverse("group", args=[group.pk]))
    for deal in book.deals().filter(*(Q(issuer__icontains=word) for word in text.split()))[:MOST_OF_A_KIND]:
        yield Found(
            "Deal",
            deal.name,
            f"{deal.sold_by}, {market_date(deal.closes_at):%m/%d/%Y}",
            reverse("deal", args=[deal.pk]),
        )
    for account in accounts.accounts(text).prefetch_related(None)[:MOST_OF_A_KIND]:
        if account not in coded:
            yield Found("Account", account.code, account.name, reverse("account", args=[account.pk]))
