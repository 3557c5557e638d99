from datetime import date, datetime
from typing import Any, Self

from django.http import HttpRequest
from ninja import Query, Router
from ninja import Status as Reply
from pydantic import BaseModel, Field

from desk.common.api import Body, Day, Figure, Number, Page, Paging, Text
from desk.common.errors import Invalid
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.portfolio.curves.actions import build_curve, publish_curve
from desk.portfolio.curves.models import Curve
from desk.portfolio.curves.queries import usable_curves
from desk.sheets.curve import CurvePoint
from desk.sheets.limits import MAX_SCALE_LINES
from desk.sheets.percentages import HIGHEST_RATE, LARGEST_FRACTION, low_rates_are_unclear

router = Router(tags=["curves"], by_alias=True)


class PointIn(Body):
    years: Figure | None = Field(None, description="Give this or `maturity`.", examples=["10"])
    maturity: Day | None = Field(None, examples=[None])
    yield_: Figure = Field(alias="yield", description="In percent.", examples=["2.85"])

    def point(self, row: int) -> CurvePoint:
        if (self.years is None) == (self.maturity is None):
            raise Invalid(f"Point {row} must have exactly one of years and maturity.")
        if not 0 <= self.yield_ <= HIGHEST_RATE:
            raise Invalid(f"Point {row}'s yield must be from 0 to {HIGHEST_RATE}, in percent.")
        return CurvePoint(row, round(self.yield_, 6), tenor=self.years, maturity=self.maturity)


class CurveIn(Body):
    name: Text = Field("", examples=["AAA"])
    as_of: Day
    points: list[PointIn] = Field(max_length=MAX_SCALE_LINES)


class PointOut(BaseModel):
    years: Number
    yield_: Number = Field(serialization_alias="yield")


class CurveOut(BaseModel):
    id: int
    name: str
    as_of: date
    uploaded_by: str
    uploaded_at: datetime
    points: list[PointOut]

    @classmethod
    def of(cls, curve: Curve) -> Self:
        points = [PointOut(years=years, yield_=yield_) for years, yield_ in curve.points]
        return cls.model_validate(vars(curve) | {"points": points})


@router.get("/curves", response=Page[CurveOut])
def list_curves(request: HttpRequest, paging: Query[Paging]) -> dict[str, Any]:
    """The latest day first, without those that were withdrawn."""
    return paging.page(usable_curves(), CurveOut.of)


@router.post("/curves", response={201: CurveOut})
def add_curve(request: HttpRequest, body: CurveIn) -> Reply[CurveOut]:
    """For traders and admins. A second curve for one day corrects the first."""
    user = signed_in(request, Role.TRADER, Role.ADMIN)
    points = [point.point(row) for row, point in enumerate(body.points, 1)]
    yields = [point.yield_ for point in body.points]
    if low_rates_are_unclear(yields) and (low := [one for one in yields if 0 < one < LARGEST_FRACTION]):
        raise Invalid(f"The yield {low[0]} looks like a fraction. Give yields in percent.")
    publish_curve(user=user, curve=(curve := build_curve(name=body.name, as_of=body.as_of, points=points)))
    return Reply(201, CurveOut.of(curve))
