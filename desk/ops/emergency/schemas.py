"""The JSON of halts and of the telephone sheet."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, ConfigDict, Field

from desk.common.api import Number, Text
from desk.core.venues.models import Halt
from desk.ops.emergency.halted_items import HaltedItem, Stage
from desk.ops.emergency.sheet import Line, Part
from desk.trading.book.api.schemas import QuoteOut
from desk.trading.book.models import Agreed
from desk.trading.orders.api import OrderOut


class _In(BaseModel):
    # A misspelt `venue` must not come to mean every venue.
    model_config = ConfigDict(extra="forbid")


class ResumeIn(_In):
    venue: Text | None = Field(None, description="Leave it out for every venue.", examples=[None])


class HaltIn(ResumeIn):
    reason: Text = ""


class LinesIn(_In):
    quotes: list[Text]


class CallIn(_In):
    agreed: dict[Text, Agreed] = Field(description="By quote id, what the venue said.")
    spoke_to: Text
    note: Text = ""


class HaltOut(BaseModel):
    venue: str | None = Field(description="Null for every venue.")
    by: str
    at: datetime
    reason: str

    @classmethod
    def of(cls, halt: Halt) -> Self:
        return cls(venue=halt.venue.name if halt.venue else None, by=halt.by, at=halt.at, reason=halt.reason)


class PositionOut(BaseModel):
    kind: str
    id: str
    venue: str
    what: str
    size: Number = Field(description="A quote's par, or what is left of an open order, or a closed order's size.")
    stage: Stage
    until: datetime | None = Field(description="When it stops binding or, if it does not bind yet, when it starts.")

    @classmethod
    def of(cls, one: HaltedItem) -> Self:
        return cls(
            kind=one.kind, id=one.ref, venue=one.venue, what=one.what, size=one.size, stage=one.stage, until=one.until
        )


class HaltsOut(BaseModel):
    halts: list[HaltOut]
    positions: list[PositionOut] = Field(description="At the halted venues, worst first.")


class LineOut(BaseModel):
    part: Part | None
    request: str
    due_in: datetime
    par_in_words: str
    quote: QuoteOut

    @classmethod
    def of(cls, line: Line) -> Self:
        quote, maturity = line.quote, line.quote.maturity
        return cls(
            part=line.part,
            request=maturity.request.ref,
            due_in=maturity.due_in,
            par_in_words=line.par_in_words,
            quote=QuoteOut.of(quote),
        )


class OrderLineOut(BaseModel):
    part: str = Field(description="`cancel` or `open`.")
    order: OrderOut


class SheetOut(BaseModel):
    our_comp_id: str
    lines: list[LineOut]
    orders: list[OrderLineOut] = Field(description="At an exchange, which has no `lines`.")
