"""Every quote that can still trade, with what it would cost. Read for each change, so it is kept lean."""

import json
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from django.db.models import DecimalField, F, QuerySet, Sum, TextField, Value
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast, Coalesce

from desk.bonds.pricing import CannotPrice
from desk.common.memo import shared
from desk.common.prepared import prepared
from desk.trading.book import queries
from desk.trading.book.models import Deal, Maturity, Quote
from desk.trading.book.transitions import AT_RISK, LIVE
from desk.trading.book.valuation import DEAL_TERMS, MATURITY_TERMS, value_of

# More than a desk has at risk at once. Past it every reading would price them all again.
_WORTHS_KEPT = 20_000


class Worth(NamedTuple):
    par: Decimal
    # A bid that cannot be priced costs its par, and has no DV01.
    cost: Decimal
    dv01: Decimal | None
    settles_on: date | None

    @classmethod
    def of(cls, maturity: Maturity, par: Decimal, yield_: Decimal) -> "Worth":
        try:
            value = value_of(maturity, yield_, par)
        except CannotPrice:
            return cls(par, par, None, maturity.settles_on)
        return cls(par, value.cost, value.dv01, maturity.settles_on)


class QuoteAtRisk(NamedTuple):
    deal: Deal
    # At the top of the variance.
    worth: Worth
    par: Decimal
    status: str
    trader_id: int
    trader: str
    due_in: datetime
    firm_until: datetime
    on_call_by: str
    telephoned: bool
    doubt: str

    @property
    def is_live(self) -> bool:
        return self.status in LIVE


_TIMES = ("maturity__due_in", "maturity__firm_until")
_OWN = ("par", "status", "trader_id", "trader__username", *_TIMES, "on_call_by", "telephoned", "doubt")


@shared
def quotes_at_risk() -> list[QuoteAtRisk]:
    rows = _rows()
    deals = {deal.pk: deal for deal in queries.deals_numbered(list({row[0] for row in rows}))}
    terms = {pk: tuple(getattr(deal, name) for name in DEAL_TERMS) for pk, deal in deals.items()}
    own = -len(_OWN)
    return [QuoteAtRisk(deals[row[0]], _worth(terms[row[0]], row[own], *row[1:own]), *row[own:]) for row in rows]


@prepared
def _rows() -> QuerySet[Quote, Any]:
    requested, typed = Cast("maturity__requested", TextField()), (f"maturity__{name}" for name in MATURITY_TERMS)
    return _at_risk().values_list("maturity__deal", "bid_yield", requested, *typed, *_OWN).order_by("-id")


@lru_cache(maxsize=_WORTHS_KEPT)
def _worth(deal_terms: tuple[Any, ...], par: Decimal, yield_: Decimal, requested: str, *typed: Any) -> Worth:
    """Remembered by all that it rests on, so it can never be out of date."""
    deal = Deal(**dict(zip(DEAL_TERMS, deal_terms, strict=True)))
    maturity = Maturity(deal=deal, requested=json.loads(requested), **dict(zip(MATURITY_TERMS, typed, strict=True)))
    return Worth.of(maturity, maturity.terms.most_par(par), yield_)


@prepared
def most_par_held() -> QuerySet[Quote, tuple[int, int, Decimal]]:
    """For each deal and trader, the par at the top of the variance."""
    number: Any = DecimalField(max_digits=40, decimal_places=20)
    variance = Coalesce(Cast(KeyTextTransform("variance", "maturity__requested"), number), Decimal(0))
    most = F("par") + F("par") * variance * Value(Decimal("0.01"))
    return _at_risk().values_list("maturity__deal", "trader").annotate(most=Sum(most))


def _at_risk() -> QuerySet[Quote]:
    return Quote.objects.filter(status__in=AT_RISK)
