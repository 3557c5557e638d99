from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_GET, require_http_methods

from desk.common import clock
from desk.common.errors import Invalid, Problem
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.core.forms import Form, Parsed, Text
from desk.core.importer import Importer
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.portfolio.curves.actions import build_curve, publish_curve, withdraw_curve
from desk.portfolio.curves.models import Curve
from desk.portfolio.curves.plot import curve_chart
from desk.portfolio.curves.queries import current_curve, usable_curves
from desk.sheets.cells import read_date
from desk.sheets.curve import CurveSheet, read_curve


class CurveForm(Form):
    name = Text()
    as_of = Parsed(read_date, "The date")


@require_GET
def page(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    return render(request, "portfolio/curves/page.html")


class CurveImporter(Importer):
    roles, options_form = (Role.TRADER, Role.ADMIN), CurveForm
    ask_template, preview_template = "portfolio/curves/read.html", "portfolio/curves/preview.html"

    def context(self) -> dict[str, Any]:
        return {"name": current.name if (current := current_curve()) else ""}

    def facts(self) -> Facts:
        return _in_use(current_curve())

    def preview(self) -> dict[str, Any]:
        sheet, current = read_curve(self.source), current_curve()
        curve = self._curve(sheet)
        return {
            "curve": curve,
            "notes": sheet.notes,
            "stale": curve.is_stale(clock.now()),
            "newer": current if current and current.as_of > curve.as_of else None,
            "chart": curve_chart(curve.points, current.points if current else [], 940, 200),
        }

    def save(self) -> HttpResponse:
        publish_curve(user=self.user, curve=(curve := self._curve(read_curve(self.source))))
        return done(f"Saved {curve}.")

    def _curve(self, sheet: CurveSheet) -> Curve:
        if not (as_of := self.options["as_of"] or sheet.as_of):
            text = f"The sheet does not give its date. Type it: today is {clock.market_date(clock.now()):%m/%d/%Y}."
            raise Invalid(problems=[Problem("as_of", text)])
        return build_curve(name=self.options["name"], as_of=as_of, points=sheet.points)


def _in_use(curve: Curve | None) -> Facts:
    return {"The curve in use": curve and curve.upload}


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
