"""The JSON of deals, quotes and executions."""

import datetime as dt
from decimal import Decimal
from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from desk.common.api import Body, Number, Text, Typed
from desk.portfolio.curves.models import Curve
from desk.portfolio.curves.queries import current_curve
from desk.trading.book import queries
from desk.trading.book.display.scale import scale_spread
from desk.trading.book.messages import Redemption
from desk.trading.book.models import Agreed, Deal, Execution, Maturity, Phase, Quote
from desk.trading.book.passes import PassStatus, is_declined, pass_statuses
from desk.trading.book.quoting.cautions import Kind as CautionKind
from desk.trading.book.transitions import Status
from desk.trading.book.valuation import calls_of, price_at


class _Out(BaseModel):
    model_config = ConfigDict(populate_by_name=True)


class LineIn(Body):
    security_id: Text
    par: Typed = Field(examples=["365000"])
    yield_: Typed = Field(alias="yield", examples=["2.36"])
    replaces: Text | None = Field(None, description="The id of the live quote that this one amends.", examples=[None])
    accounts: Text | None = Field(None, description="A group, or accounts: `A, B` or `A 60, B 40`.", examples=[None])
    confirm: list[CautionKind] = Field(
        [], description="The cautions that a refusal named, where they are meant.", examples=[[]]
    )


class QuotesIn(Body):
    quotes: list[LineIn]


class PassIn(Body):
    reason: Typed | None = Field(None, description="A name such as `no_market`, or its number.", examples=["pass"])
    security_ids: list[Text] | None = Field(None, description="Leave it out to pass on the whole deal.")


class LinkIn(Body):
    quote: Text


class QuoteOut(_Out):
    id: str
    deal: int
    security_id: str
    par: Number
    yield_: Number = Field(alias="yield")
    spread: Number | None = Field(description="Basis points over the curve when it was placed.")
    status: Status
    live: bool
    repriced: bool = Field(description="It is by hand and live, and a repricing has taken the scale below its yield.")
    unverified: str | None = Field(description="Why its hit or fill may have been lost. It cannot lapse meanwhile.")
    reason: str
    trader: str
    accounts: str | None = Field(description="Whom the trader said that it was for.")
    replaces: str | None
    created_at: dt.datetime
    by_telephone: bool = Field(description="The venue took the bid by telephone.")
    on_call_by: str | None = Field(description="Who is reading it out. It is held back from FIX meanwhile.")
    agreed: Agreed | None = Field(description="The venue's latest word by telephone.")
    agreed_with: str | None

    @classmethod
    def of(cls, quote: Quote) -> Self:
        return cls.model_validate(
            {
                "id": quote.ref,
                "deal": quote.maturity.deal_id,
                "security_id": quote.maturity.security_id,
                "par": quote.par,
                "yield": quote.bid_yield,
                "spread": quote.spread,
                "status": quote.status,
                "live": quote.is_live,
                "repriced": quote.repriced,
                "unverified": quote.unverified or None,
                "reason": quote.reason,
                "trader": quote.trader.username,
                "accounts": quote.statement.text if quote.statement else None,
                "replaces": quote.replaces.ref if quote.replaces else None,
                "created_at": quote.created_at,
                "by_telephone": quote.telephoned,
                "on_call_by": quote.on_call_by or None,
                "agreed": quote.agreed or None,
                "agreed_with": quote.agreed_with if quote.agreed else None,
            }
        )


class QuotesOut(_Out):
    quotes: list[QuoteOut]


class CancelledOut(QuotesOut):
    binding: list[QuoteOut] = Field(description="Live quotes whose due-in has passed.")


class CallOut(_Out):
    date: dt.date | None
    price: Number | None


class RedemptionOut(CallOut):
    kind: str

    @classmethod
    def of(cls, redemption: Redemption) -> Self:
        return cls(kind=redemption.kind, date=redemption.date, price=redemption.price)


class MaturityOut(_Out):
    security_id: str
    request: str
    symbol: str
    identifiers: list[str]
    cusip: str | None
    security_type: str
    maturity: dt.date | None
    dated: dt.date | None
    settlement: dt.date | None
    par_offered: Number | None
    offered: Number | None = Field(description="The same as `par_offered`.")
    yield_: Number | None = Field(serialization_alias="yield", description="The underwriter's.")
    price: Number | None = Field(description="At the underwriter's yield, to worst.")
    spread: Number | None = Field(description="Of the underwriter's yield, in basis points over the curve.")
    takedown: Number | None = Field(description="In points.")
    withdrawn: bool
    coupon: Number | None
    due_in: dt.datetime
    firm_until: dt.datetime
    phase: Phase
    bank_qualified: bool | None
    amt: bool | None
    variance: Number | None
    calls: list[CallOut] = Field(description="Calls in whole. Empty means that none is known.")
    redemptions: list[RedemptionOut] = Field(description="Calls, sinking-fund calls, puts and tenders.")
    declined: bool = Field(description="False again if the pass could not be sent before due-in.")
    pass_status: PassStatus | None
    quote: QuoteOut | None = Field(description="The newest live quote, else the newest.")
    live_quotes: list[QuoteOut]

    @classmethod
    def of(cls, maturity: Maturity, pass_status: PassStatus | None, curve: Curve | None, now: dt.datetime) -> Self:
        terms, quote = maturity.terms, queries.leading_quote(maturity)
        return cls(
            security_id=maturity.security_id,
            request=maturity.request.ref,
            symbol=terms.security.symbol,
            identifiers=maturity.identifiers,
            cusip=maturity.known_cusip or None,
            security_type=terms.security_type,
            maturity=maturity.matures_on,
            dated=maturity.dated_on,
            settlement=maturity.settles_on,
            par_offered=maturity.par_offered,
            offered=maturity.par_offered,
            yield_=maturity.scale_yield,
            price=price_at(maturity, maturity.scale_yield),
            spread=scale_spread(maturity, curve),
            takedown=maturity.takedown,
            withdrawn=maturity.withdrawn,
            coupon=terms.coupon,
            due_in=maturity.due_in,
            firm_until=maturity.firm_until,
            phase=maturity.phase(now),
            bank_qualified=terms.bank_qualified,
            amt=terms.amt,
            variance=terms.variance,
            calls=[CallOut(date=call.date, price=call.price) for call in terms.calls or calls_of(maturity)],
            redemptions=[RedemptionOut.of(redemption) for redemption in terms.redemptions],
            declined=is_declined(pass_status),
            pass_status=pass_status,
            quote=QuoteOut.of(quote) if quote else None,
            live_quotes=[QuoteOut.of(live) for live in queries.live_quotes(maturity)],
        )


class DealBrief(_Out):
    id: int
    venue: str
    issuer: str
    underwriter: str
    state: str | None
    rating: str | None
    tax_status: str | None
    size: Number | None = Field(description="The sum of the scale's amounts.")
    by_hand: bool = Field(description="Its dealer has no FIX link.")
    is_planned: bool = Field(description="It has no maturities yet.")
    created_at: dt.datetime
    closes_at: dt.datetime

    @classmethod
    def of(cls, deal: Deal, size: Decimal | None) -> "DealBrief":
        words = {name: getattr(deal, name) or None for name in ("state", "rating", "tax_status")}
        names = {
            "id": deal.pk,
            "venue": deal.venue.name,
            "underwriter": deal.sold_by,
            "size": size or deal.planned_size,
        }
        return DealBrief.model_validate(vars(deal) | words | names)


class DealOut(DealBrief):
    dated: dt.date | None
    settlement: dt.date | None
    first_coupon: dt.date | None
    frequency: int | None
    day_count: str | None
    call: CallOut | None
    tender: CallOut | None
    denomination: Number
    document: str
    owner: str
    note: str
    priority: str
    notice: str = Field(description="What the venue changed, until a trader has looked.")
    maturities: list[MaturityOut]

    @classmethod
    def at(cls, deal: Deal, now: dt.datetime) -> Self:
        own = queries.maturities_of(deal)
        passes, curve = pass_statuses(own, now), current_curve()
        maturities = [MaturityOut.of(maturity, passes.get(maturity.pk), curve, now) for maturity in own]
        extras = {
            name: getattr(deal, name) for name in ("denomination", "notice", "document", "owner", "note", "priority")
        }
        extras["maturities"] = maturities
        size = sum(filter(None, (one.par_offered for one in own if not one.withdrawn)), Decimal(0)) or None
        terms = {
            "dated": deal.dated_date,
            "settlement": deal.settlement_date,
            "first_coupon": deal.first_coupon,
            "frequency": deal.frequency,
            "day_count": deal.day_count or None,
            "call": CallOut(date=deal.call_date, price=deal.call_price) if deal.call_date else None,
            "tender": CallOut(date=deal.tender_date, price=deal.tender_price) if deal.tender_date else None,
        }
        return cls.model_validate(dict(DealBrief.of(deal, size)) | terms | extras)


class ExecutionOut(_Out):
    id: int
    venue: str
    exec_id: str
    order_id: str
    quote: str | None
    status: str = Field(description="`filled`, `cancelled`, `rejected` or `expired`.")
    superseded: bool = Field(description="A later report on the same order has taken its place.")
    cusip: str | None
    par: Number
    price: Number | None
    yield_: Number | None = Field(alias="yield")
    gross: Number | None
    trade_date: dt.date
    settlement: dt.date | None
    breaks: list[str]
    approved_by: str | None
    received_at: dt.datetime

    @classmethod
    def of(cls, execution: Execution) -> Self:
        report = execution.report
        return cls.model_validate(
            {
                "id": execution.pk,
                "venue": execution.venue.name,
                "exec_id": execution.exec_id,
                "order_id": execution.order_id,
                "quote": execution.quote.ref if execution.quote else None,
                "status": execution.status,
                "superseded": not execution.current,
                "cusip": report.cusip or None,
                "par": execution.par,
                "price": report.price,
                "yield": report.yield_,
                "gross": report.gross,
                "trade_date": execution.trade_date,
                "settlement": report.settlement_date,
                "breaks": sorted(execution.breaks),
                "approved_by": execution.approved_by if execution.is_approved else None,
                "received_at": execution.received_at,
            }
        )
