from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction

from desk.common import clock
from desk.common.changes import announce
from desk.common.errors import Invalid, Problem
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.portfolio.curves.models import Curve, years_between
from desk.sheets.curve import LONGEST_TENOR, CurvePoint

SUBJECT = "curve"
MAX_NAME_LENGTH = 40


def build_curve(*, name: str, as_of: date, points: Sequence[CurvePoint]) -> Curve:
    """Checked, but not stored."""
    name = " ".join(name.split()) or "Benchmark"
    if len(name) > MAX_NAME_LENGTH or not name.isprintable():
        raise Invalid(problems=[Problem("name", f"The name must be at most {MAX_NAME_LENGTH} printable characters.")])
    if as_of > clock.market_date(clock.now()):
        raise Invalid(problems=[Problem("as_of", f"The curve's date, {as_of:%m/%d/%Y}, is in the future.")])
    if len(points) < 2:
        raise Invalid("A curve needs at least two points.")
    points = sorted(points, key=lambda point: _tenor(point, as_of))
    tenors = [round(_tenor(point, as_of), 6) for point in points]
    if problems := [
        Problem("text", f"Row {point.row} is not within {LONGEST_TENOR} years after the curve's date.")
        for point, tenor in zip(points, tenors, strict=True)
        if not 0 < tenor <= LONGEST_TENOR
    ]:
        raise Invalid(problems=problems)
    if repeated := next((point for point, a, b in zip(points[1:], tenors, tenors[1:], strict=False) if a == b), None):
        raise Invalid(f"Row {repeated.row} is the same point as another.")
    return Curve(name=name, as_of=as_of, tenors=tenors, yields=[point.yield_ for point in points])


@transaction.atomic
def publish_curve(*, user: User, curve: Curve) -> None:
    """From now on spreads are to this curve, unless one of a later date is there. Live quotes keep their yields."""
    user.require(Role.TRADER, Role.ADMIN)
    curve.uploaded_by = user.username
    curve.save()
    audit.record(actor=user, action="publish_curve", subject=SUBJECT, text=f"Uploaded {curve}", after={"id": curve.pk})
    announce(SUBJECT)


@transaction.atomic
def withdraw_curve(*, user: User, curve: Curve) -> None:
    user.require(Role.TRADER, Role.ADMIN)
    if Curve.objects.filter(pk=curve.pk, withdrawn=False).update(withdrawn=True):
        before = {"id": curve.pk}
        audit.record(actor=user, action="withdraw_curve", subject=SUBJECT, text=f"Withdrew {curve}", before=before)
        announce(SUBJECT)


def _tenor(point: CurvePoint, as_of: date) -> Decimal:
    if point.maturity:
        return years_between(as_of, point.maturity)
    # A calendar year means the curve's month and day in that year.
    return Decimal(point.year - as_of.year) if point.year else point.tenor or Decimal(0)
