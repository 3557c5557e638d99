from typing import Any

from django.db.models import OuterRef, Subquery, Sum
from django.http import HttpRequest
from ninja import Header, Query, Router
from ninja import Status as Reply

from desk.common import clock
from desk.common.api import Page, Paging, Text
from desk.core.people.access import signed_in
from desk.trading.book import queries
from desk.trading.book.actions import executions, quoting, withdrawing
from desk.trading.book.api.schemas import (
    CancelledOut,
    DealBrief,
    DealOut,
    ExecutionOut,
    LinkIn,
    PassIn,
    QuoteOut,
    QuotesIn,
    QuotesOut,
)
from desk.trading.book.api.terms import TermsIn
from desk.trading.book.models import Maturity
from desk.trading.book.quoting.checking import Line
from desk.trading.book.transitions import Status

router = Router(by_alias=True)
DEALS, QUOTES, EXECUTIONS = ["deals"], ["quotes"], ["executions"]

_REQUEST_ID = Query(None, alias="request", description="A QuoteReqID")  # type: ignore[type-arg]
_IDEMPOTENCY_KEY = Header("", alias="Idempotency-Key")  # type: ignore[type-arg]


@router.get("/deals", response=Page[DealBrief], tags=DEALS)
def list_deals(request: HttpRequest, paging: Query[Paging], request_id: Text | None = _REQUEST_ID) -> dict[str, Any]:
    amounts = (
        Maturity.objects.filter(deal=OuterRef("pk"), withdrawn=False).values("deal").annotate(size=Sum("par_offered"))
    )
    deals = queries.deals().annotate(scale_size=Subquery(amounts.values("size")))
    chosen = deals if request_id is None else deals.filter(requests__ref=request_id)
    return paging.page(chosen, lambda deal: DealBrief.of(deal, vars(deal)["scale_size"]))


@router.get("/deals/{int:deal_id}", response=DealOut, tags=DEALS)
def get_deal(request: HttpRequest, deal_id: int) -> DealOut:
    """The id of a deal that was merged into another gives that other."""
    return DealOut.at(queries.get_deal(deal_id), clock.now())


@router.post("/deals/{int:deal_id}/terms", response=DealOut, tags=DEALS)
def set_terms(request: HttpRequest, deal_id: int, body: TermsIn) -> DealOut:
    """For traders. All the terms are stored, or none. What is absent stays, and null clears a term."""
    body.save(signed_in(request), deal_id)
    return get_deal(request, deal_id)


@router.post("/deals/{int:deal_id}/quotes", response={201: QuotesOut}, tags=QUOTES)
def place_quotes(request: HttpRequest, deal_id: int, body: QuotesIn, key: Text = _IDEMPOTENCY_KEY) -> Reply[QuotesOut]:
    """For traders. All the quotes are placed, or none. The same key again gives the same answer and sends nothing."""
    lines = [
        Line(q.security_id, q.par, q.yield_, q.replaces or "", tuple(q.confirm), q.accounts or "") for q in body.quotes
    ]
    quotes = quoting.place_quotes(trader=signed_in(request), deal_id=deal_id, lines=lines, key=key)
    as_placed = {"status": Status.QUEUED, "live": True, "reason": ""}
    return Reply(201, QuotesOut(quotes=[QuoteOut.of(quote).model_copy(update=as_placed) for quote in quotes]))


@router.post("/deals/{int:deal_id}/cancel", response=CancelledOut, tags=QUOTES)
def cancel_deal(request: HttpRequest, deal_id: int) -> CancelledOut:
    """For traders and ops. Cancels each of the deal's live quotes that still can be."""
    cancelled, binding = withdrawing.cancel_deal(user=signed_in(request), deal_id=deal_id)
    return CancelledOut(quotes=list(map(QuoteOut.of, cancelled)), binding=list(map(QuoteOut.of, binding)))


@router.post("/deals/{int:deal_id}/pass", response=DealOut, tags=DEALS)
def pass_deal(request: HttpRequest, deal_id: int, body: PassIn | None = None) -> DealOut:
    """For traders. Refused if any maturity that it covers has a live quote or is past due-in."""
    security_ids, reason = (body.security_ids, body.reason) if body else (None, None)
    withdrawing.pass_maturities(
        trader=signed_in(request), deal_id=deal_id, security_ids=security_ids, reason=reason or ""
    )
    return get_deal(request, deal_id)


@router.get("/quotes", response=Page[QuoteOut], tags=QUOTES)
def list_quotes(
    request: HttpRequest, paging: Query[Paging], deal: int | None = None, status: Status | None = None
) -> dict[str, Any]:
    wanted = {"maturity__deal": None if deal is None else queries.get_deal(deal), "status": status}
    return paging.page(queries.quotes().filter(**{name: value for name, value in wanted.items() if value}), QuoteOut.of)


@router.get("/quotes/{quote_id}", response=QuoteOut, tags=QUOTES)
def get_quote(request: HttpRequest, quote_id: str) -> QuoteOut:
    return QuoteOut.of(queries.get_quote(quote_id))


@router.post("/quotes/{quote_id}/cancel", response=QuoteOut, tags=QUOTES)
def cancel_quote(request: HttpRequest, quote_id: str) -> QuoteOut:
    """For traders and ops. The quote stays live, as `cancelling`, until the venue is known to have read the cancel."""
    return QuoteOut.of(withdrawing.cancel_quote(user=signed_in(request), quote_ref=quote_id))


@router.get("/executions", response=Page[ExecutionOut], tags=EXECUTIONS)
def list_executions(
    request: HttpRequest, paging: Query[Paging], exec_id: Text | None = None, superseded: bool = False
) -> dict[str, Any]:
    """Each order's latest report, so that par adds up. `exec_id` or `superseded=true` also finds earlier ones."""
    found = queries.executions()
    if exec_id is not None:
        found = found.filter(exec_id=exec_id)
    elif not superseded:
        found = found.filter(current=True)
    return paging.page(found, ExecutionOut.of)


@router.get("/executions/{int:execution_id}", response=ExecutionOut, tags=EXECUTIONS)
def get_execution(request: HttpRequest, execution_id: int) -> ExecutionOut:
    return ExecutionOut.of(queries.get_execution(execution_id))


@router.post("/executions/{int:execution_id}/link", response=ExecutionOut, tags=EXECUTIONS)
def link_execution(request: HttpRequest, execution_id: int, body: LinkIn) -> ExecutionOut:
    """For admins. Says which quote the execution fills."""
    executions.link_execution(admin=signed_in(request), execution_id=execution_id, quote_ref=body.quote)
    return get_execution(request, execution_id)
