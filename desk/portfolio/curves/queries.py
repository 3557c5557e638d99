from django.db.models import QuerySet

from desk.common import sql
from desk.portfolio.curves.models import Curve

_CURVES = sql.Columns(Curve, "c")


def current_curve() -> Curve | None:
    """The latest by its own date, so uploading an old one does not bring it back into use."""
    latest = _CURVES.select("FROM curves_curve c WHERE NOT withdrawn ORDER BY as_of DESC, id DESC LIMIT 1")
    return next(iter(latest), None)


def usable_curves() -> QuerySet[Curve]:
    return Curve.objects.filter(withdrawn=False)
