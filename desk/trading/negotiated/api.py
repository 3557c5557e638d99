from datetime import timedelta
from typing import Any

from django.http import HttpRequest
from ninja import Query, Router
from ninja import Status as Reply
from pydantic import AwareDatetime, BaseModel, Field

from desk.common import clock
from desk.common.api import Body, Day, Page, Paging, Text, Typed
from desk.common.errors import Invalid
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.trading.book.api.routes import router as book
from desk.trading.book.api.schemas import DealOut, ExecutionOut, QuoteOut, QuotesOut
from desk.trading.book.api.terms import DealTermsIn, EventIn, as_typed, with_keys
from desk.trading.book.typed_calls import NOT_CALLABLE
from desk.trading.negotiated import allotting, entering, giving, planning
from desk.trading.negotiated.dealers import listed_dealers
from desk.trading.negotiated.scale_lines import ScaleLine

router = Router(tags=["deals by hand"], by_alias=True)


class MaturityIn(Body):
    maturity: Text = Field(examples=["2036-06-01"])
    coupon: Typed | None = Field(None, examples=["5"])
    offered: Typed | None = Field(None, examples=["2500000"])
    yield_: Typed | None = Field(None, alias="yield", examples=["3.05"])
    takedown: Typed | None = Field(None, description="In points.", examples=[None])
    cusip: Text | None = Field(None, examples=[None])
    calls: list[EventIn] | None = Field(None, description="Empty says that it cannot be called.", examples=[None])

    def line(self, number: int) -> ScaleLine:
        texts = as_typed(self.model_dump(by_alias=True, exclude_unset=True, exclude={"calls"}))
        if self.calls is not None:
            texts["typed_calls"] = "; ".join(f"{one.date} @ {one.price or '?'}" for one in self.calls) or NOT_CALLABLE
        return ScaleLine(f"maturity {number}", texts)


class ScaleIn(DealTermsIn):
    due_in: AwareDatetime | None = Field(None, description="The end of the order period.")
    maturities: list[MaturityIn] = []

    def typed(self) -> entering.TypedDeal:
        lines = [one.line(number) for number, one in enumerate(self.maturities, 1)]
        return entering.TypedDeal(self.terms(), lines, self.due_in)


class DealIn(ScaleIn):
    dealer: Text = Field(examples=["Example Securities"])
    issuer: Text


class RepricingIn(ScaleIn):
    withdraw: bool = Field(False, description="The maturities that are left out are no longer offered.")


class GivenIn(Body):
    spoke_to: Text


class AllotmentIn(Body):
    security_id: Text
    par: Typed | None = Field(
        description="0 for none. Null, with a reason, takes an allotment back.", examples=["250000"]
    )
    yield_: Typed | None = Field(None, alias="yield", description="The scale's, unless given.", examples=[None])
    cusip: Text | None = Field(None, examples=[None])
    quote: Text | None = Field(None, description="Where the maturity has more than one order.", examples=[None])


class AllotmentsIn(Body):
    trade_date: Day
    lines: list[AllotmentIn]
    reason: Text | None = Field(None, description="Required to correct an allotment.", examples=[None])


class ExecutionsOut(BaseModel):
    executions: list[ExecutionOut]


class DealerOut(BaseModel):
    name: str
    contacts: str
    dtc_number: str


# A path belongs to one router, and the book's lists the deals.
@book.post("/deals", response={201: DealOut}, tags=["deals by hand"])
def add_deal(request: HttpRequest, body: DealIn) -> Reply[DealOut]:
    """For traders. With no maturities it is only planned. The same deal again gives the first."""
    trader, now = signed_in(request, Role.TRADER), clock.now()
    with with_keys():
        if body.maturities:
            deal, _ = entering.enter_deal(trader=trader, dealer=body.dealer, typed=body.typed())
        else:
            entering.check_due_in(due_in := body.due_in or now + timedelta(days=1))
            day = clock.market_date(due_in)
            deal, _ = planning.plan_deal(trader=trader, day=day, dealer=body.dealer, terms=body.terms())
    return Reply(201, DealOut.at(deal, clock.now()))


@router.post("/deals/{int:deal_id}/scale", response=DealOut)
def reprice(request: HttpRequest, deal_id: int, body: RepricingIn) -> DealOut:
    """For traders. A later wire: lines are matched by CUSIP, date and coupon, and any others are added."""
    with with_keys():
        deal = entering.reprice(
            trader=signed_in(request), deal_id=deal_id, typed=body.typed(), withdrawing=body.withdraw
        )
    return DealOut.at(deal, clock.now())


@router.post("/deals/{int:deal_id}/given", response=QuotesOut)
def given(request: HttpRequest, deal_id: int, body: GivenIn) -> QuotesOut:
    """For traders. Every order and cancel that was waiting has been given to the dealer."""
    quotes = giving.give(user=signed_in(request, Role.TRADER), deal_id=deal_id, spoke_to=body.spoke_to)
    return QuotesOut(quotes=list(map(QuoteOut.of, quotes)))


@router.post("/deals/{int:deal_id}/allotments", response={201: ExecutionsOut})
def allot(request: HttpRequest, deal_id: int, body: AllotmentsIn) -> Reply[ExecutionsOut]:
    """For traders. All or none. The same again gives the same executions."""
    trader = signed_in(request, Role.TRADER)
    if not body.reason and not all((one.par or "").strip() for one in body.lines):
        raise Invalid("Each line needs a par, which is 0 for none.")
    lines = [
        allotting.TypedAllotment(
            one.security_id, one.security_id, one.par or "", one.yield_ or "", one.cusip or "", one.quote or ""
        )
        for one in body.lines
    ]
    fills = allotting.allot(
        trader=trader, deal_id=deal_id, trade_date=body.trade_date, lines=lines, reason=body.reason or ""
    )
    return Reply(201, ExecutionsOut(executions=list(map(ExecutionOut.of, fills))))


@router.get("/dealers", response=Page[DealerOut])
def list_dealers(request: HttpRequest, paging: Query[Paging]) -> dict[str, Any]:
    return paging.page(listed_dealers().order_by("-id"), vars)
