"""Shapes that every API route shares."""

import datetime as dt
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Annotated, Any, Generic, TypeVar

from django.db.models import Model, QuerySet
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from desk.common.numbers import plain

Row = TypeVar("Row", bound=Model)
Item = TypeVar("Item")


def _storable(text: str) -> str:
    if "\x00" in text or any("\ud800" <= character <= "\udfff" for character in text):
        raise ValueError("it holds a NUL or a broken Unicode character")
    return text


Number = Annotated[Decimal, PlainSerializer(lambda number: plain(number), return_type=str)]
Text = Annotated[str, AfterValidator(_storable)]
# Decimals should be strings, but a whole number loses nothing. The API's parser keeps other numbers as text.
Typed = Annotated[Text, BeforeValidator(lambda value: str(value) if type(value) is int else value)]


_NUMBER = re.compile(r"-?(\d{1,20}(\.\d{0,20})?|\.\d{1,20})", re.ASCII)
_DATE = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)


def _plain_number(value: Any) -> str:
    if type(value) not in (str, int) or not _NUMBER.fullmatch(text := str(value).strip()):
        raise ValueError("it must be a plain number with at most 20 decimals, such as 2.36")
    return text


def _iso_date(value: Any) -> dt.date:
    """pydantic alone would read a number as a Unix time."""
    if not (isinstance(value, str) and _DATE.fullmatch(value)):
        raise ValueError("it must be a date, such as 2034-06-01")
    return dt.date.fromisoformat(value)


Figure = Annotated[Decimal, BeforeValidator(_plain_number)]
WholeNumber = Annotated[int, BeforeValidator(_plain_number)]
Day = Annotated[dt.date, BeforeValidator(_iso_date)]


class Body(BaseModel):
    # A misspelt key must not be passed over: it may be a restriction, or `replaces`.
    model_config = ConfigDict(extra="forbid")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    count: int


class Paging(BaseModel):
    limit: int = Field(100, ge=1, le=1000)
    offset: int = Field(0, ge=0, le=10**12)

    def page(self, rows: QuerySet[Row], show: Callable[[Row], Any]) -> dict[str, Any]:
        return {"items": [show(row) for row in rows[self.offset : self.offset + self.limit]], "count": rows.count()}
