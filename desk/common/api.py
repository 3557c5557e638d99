"""Shapes that every API route shares."""

from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, Generic, TypeVar

from django.db.models import Model, QuerySet
from pydantic import AfterValidator, BaseModel, Field, PlainSerializer

from desk.common.numbers import plain

Row = TypeVar("Row", bound=Model)
Item = TypeVar("Item")


def _storable(text: str) -> str:
    if "\x00" in text or any("\ud800" <= character <= "\udfff" for character in text):
        raise ValueError("it holds a NUL or a broken Unicode character")
    return text


Number = Annotated[Decimal, PlainSerializer(lambda number: plain(number), return_type=str)]
Text = Annotated[str, AfterValidator(_storable)]


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    count: int


class Paging(BaseModel):
    limit: int = Field(100, ge=1, le=1000)
    offset: int = Field(0, ge=0, le=10**12)

    def page(self, rows: QuerySet[Row], show: Callable[[Row], Any]) -> dict[str, Any]:
        return {"items": [show(row) for row in rows[self.offset : self.offset + self.limit]], "count": rows.count()}
