from django.db.models import QuerySet

from desk.common.prepared import prepared
from desk.portfolio.curves.models import Curve


def current_curve() -> Curve | None:
    """The latest by its own date, so uploading an old one does not bring it back into use."""
    return next(iter(_latest()), None)


@prepared
def _latest() -> QuerySet[Curve]:
    return usable_curves()[:1]


def usable_curves() -> QuerySet[Curve]:
    return Curve.objects.filter(withdrawn=False)
