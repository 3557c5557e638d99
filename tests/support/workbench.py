"""Terms, curves and limits, set as a trader or an admin sets them."""

from datetime import date
from decimal import Decimal

from desk.portfolio.curves.actions import build_curve, publish_curve
from desk.sheets.curve import CurvePoint
from desk.trading.book.actions.deals import set_terms
from desk.trading.book.risk.limit_editor import QuoteLimitForm


def type_terms(trader, sale, dates, *, each=None, **deal):
    """`each` holds further terms for every maturity."""
    by_security = {name: {"typed_date": day} | (each or {}) for name, day in zip(sale.securities, dates, strict=True)}
    set_terms(trader=trader, deal_id=sale.deal, terms=deal, by_security=by_security)


def upload_curve(user, yields_by_tenor, as_of=date(2023, 5, 15)):
    points = [CurvePoint(1, Decimal(text), tenor=Decimal(tenor)) for tenor, text in yields_by_tenor.items()]
    curve = build_curve(name="AAA", as_of=as_of, points=points)
    publish_curve(user=user, curve=curve)
    return curve


def limit(admin, own=None, **amounts):
    QuoteLimitForm({f"{kind}-{own.pk}" if own else kind: text for kind, text in amounts.items()}).save(admin)
