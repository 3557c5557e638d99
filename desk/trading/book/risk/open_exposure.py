"""What the quotes that can still trade would cost. Each quote stores its own worth, so that a total is one sum."""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from desk.bonds.pricing import CannotPrice
from desk.common import sql
from desk.common.memo import shared
from desk.trading.book import queries
from desk.trading.book.models import Deal, Maturity, Quote
from desk.trading.book.transitions import AT_RISK, LIVE
from desk.trading.book.valuation import value_of

_AT_RISK = f"q.status IN ({sql.listed(AT_RISK)})"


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


def stored_worth(maturity: Maturity, par: Decimal, yield_: Decimal) -> dict[str, object]:
    """A quote's columns for its worth at the top of the variance."""
    worth = Worth.of(maturity, maturity.terms.most_par(par), yield_)
    return dict(zip(("most_par", "most_cost", "most_dv01", "settles_on"), worth, strict=True))


def revalue(maturities: Iterable[Maturity]) -> None:
    """After their terms have changed, with the deal locked. An ended quote counts too, since it may yet be hit."""
    for quote in Quote.objects.filter(maturity__in=list(maturities)).select_related("maturity__deal"):
        worth = stored_worth(quote.maturity, quote.par, quote.bid_yield)
        if any(getattr(quote, name) != value for name, value in worth.items()):
            sql.update([quote], **worth)


class QuotesAtRisk(NamedTuple):
    """One trader's quotes in a deal that are alike in all but their size."""

    deal: Deal
    # At the top of the variance.
    worth: Worth
    quotes: int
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


@shared
def quotes_at_risk() -> list[QuotesAtRisk]:
    alike = "q.status, q.trader_id, u.username, m.due_in, m.firm_until, q.on_call_by, q.telephoned, q.doubt"
    rows = sql.run(f"""
        SELECT m.deal_id, sum(most_par), sum(most_cost), sum(most_dv01), q.settles_on, count(*), sum(q.par), {alike}
        FROM book_quote q JOIN book_maturity m ON m.id = q.maturity_id JOIN people_user u ON u.id = q.trader_id
        WHERE {_AT_RISK} GROUP BY m.deal_id, q.settles_on, most_dv01 IS NULL, {alike} ORDER BY max(q.id) DESC
    """)
    deals = {deal.pk: deal for deal in queries.deals_numbered(list({row[0] for row in rows}))}
    return [QuotesAtRisk(deals[row[0]], Worth(*row[1:5]), *row[5:]) for row in rows]


def most_par_held(deal: Deal, trader_id: int) -> tuple[Decimal, Decimal, Decimal]:
    """At the top of the variance: in the deal, with what it has bought; by the trader; and by the desk."""
    (totals,) = sql.run(
        f"""
        SELECT (
            SELECT coalesce(sum(CASE WHEN {_AT_RISK} THEN most_par ELSE 0 END + (
                SELECT coalesce(sum(e.par), 0) FROM book_execution e
                WHERE e.quote_id = q.id AND e.current AND e.status = 'filled')), 0)
            FROM book_quote q JOIN book_maturity m ON m.id = q.maturity_id WHERE m.deal_id = %s
        ), coalesce(sum(most_par) FILTER (WHERE trader_id = %s), 0), coalesce(sum(most_par), 0)
        FROM book_quote q WHERE {_AT_RISK}
        """,
        deal.pk,
        trader_id,
    )
    return totals  # type: ignore[no-any-return]
