"""The book's stored digests."""

from collections.abc import Iterable
from operator import attrgetter

from desk.common.digests import Form, digest_of
from desk.trading.book.messages import DOLLARS, RequestedMaturity

IDENTIFIER = Form("Identifier", "value source")
_MATURITY = Form(
    "RequestedMaturity",
    "security due_in firm_until product security_type coupon_type coupon redemptions quote_type side settlement_type"
    " settlement_date bank_qualified amt variance other_stipulations qualifiers price_type",
    security=Form("Security", "id source symbol alternates", alternates=IDENTIFIER),
    redemptions=Form("Redemption", "kind date price"),
)
_LINE = attrgetter("security_id", "par", "yield_", "replaces", "confirms", "accounts")


def version_digest(terms: RequestedMaturity) -> str:
    """Terms that stored digests lack count only where they are stated."""
    currency = "" if terms.currency == DOLLARS else terms.currency
    added = [terms.maturity_date, terms.dated_date, terms.frequency, terms.day_count, currency]
    stated = any(term not in (None, "") for term in added)
    return digest_of((_MATURITY.of(terms), added) if stated else _MATURITY.of(terms), 16)


def batch_digest(deal_id: int, lines: Iterable[object]) -> str:
    # Stored digests have one more field in each line, which was empty for a program.
    return digest_of((deal_id, [(*_LINE(line), "") for line in lines]))
