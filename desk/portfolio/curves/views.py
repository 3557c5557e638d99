from datetime import date

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from desk.common import clock
from desk.common.errors import Invalid, Problem
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from, remember
from desk.common.uploads import pasted_or_uploaded
from desk.core.fields import ParsedField, cleaned
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.portfolio.curves.actions import build_curve, publish_curve, withdraw_curve
from desk.portfolio.curves.models import Curve
from desk.portfolio.curves.plot import curve_chart
from desk.portfolio.curves.queries import current_curve, usable_curves
from desk.sheets.cells import read_date
from desk.sheets.curve import read_curve


class _DateForm(forms.Form):
    as_of = ParsedField(read_date, "The date")


@require_GET
def page(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    return render(request, "portfolio/curves/page.html")


@require_http_methods(["GET", "POST"])
def read(request: HttpRequest) -> HttpResponse:
    """Ask for a curve, then show it as it was read. Nothing is stored."""
    signed_in(request, Role.TRADER, Role.ADMIN)
    current = current_curve()
    if request.method == "GET":
        return render(request, "portfolio/curves/read.html", {"name": current.name if current else ""})
    sheet, now = read_curve(pasted_or_uploaded(request)), clock.now()
    as_of = _typed_date(request) or sheet.as_of
    if not as_of:
        text = f"The sheet does not give its date. Type it: today is {clock.market_date(now):%m/%d/%Y}."
        raise Invalid(problems=[Problem("as_of", text)])
    curve = build_curve(name=request.POST.get("name", ""), as_of=as_of, points=sheet.points)
    context = {
        "curve": curve,
        "notes": sheet.notes,
        "stale": curve.is_stale(now),
        "newer": current if current and current.as_of > as_of else None,
        "chart": curve_chart(curve.points, current.points if current else [], 940, 200),
        "table": "Tenor,Yield\n" + "\n".join(f"{tenor:f},{yield_:f}%" for tenor, yield_ in curve.points),
    }
    remember(request, _in_use(current))
    return render(request, "portfolio/curves/preview.html", context)


def _in_use(curve: Curve | None) -> Facts:
    return {"The curve in use": curve and curve.upload}


def _current(request: HttpRequest) -> Facts:
    signed_in(request, Role.TRADER, Role.ADMIN)
    return _in_use(current_curve())


@require_POST
@drawn_from(_current)
def publish(request: HttpRequest) -> HttpResponse:
    user = signed_in(request, Role.TRADER, Role.ADMIN)
    curve = _previewed(request)
    publish_curve(user=user, curve=curve)
    return done(f"Saved {curve}.")


def _next_in_use(request: HttpRequest, curve_id: int) -> Curve | None:
    signed_in(request, Role.TRADER, Role.ADMIN)
    return usable_curves().exclude(pk=curve_id).first()


@require_http_methods(["GET", "POST"])
@drawn_from(lambda request, curve_id: _in_use(_next_in_use(request, curve_id)))
def withdraw(request: HttpRequest, curve_id: int) -> HttpResponse:
    then, curve = _next_in_use(request, curve_id), get_object_or_404(Curve, pk=curve_id)
    if request.method == "GET":
        return render(request, "portfolio/curves/withdraw.html", {"curve": curve, "then": then})
    withdraw_curve(user=signed_in(request), curve=curve)
    return done(f"Withdrew {curve}.")


def _previewed(request: HttpRequest) -> Curve:
    if not (as_of := _typed_date(request)):
        raise Invalid(problems=[Problem("as_of", "The curve's date is missing.")])
    return build_curve(
        name=request.POST.get("name", ""), as_of=as_of, points=read_curve(pasted_or_uploaded(request)).points
    )


def _typed_date(request: HttpRequest) -> date | None:
    as_of: date | None = cleaned(_DateForm(request.POST))["as_of"]
    return as_of
