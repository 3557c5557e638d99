"""Planning deals, joining them to real ones, and a deal's details."""

from datetime import date
from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_POST

from desk.common import clock
from desk.common.errors import Invalid, Problem
from desk.common.local_time import full_time
from desk.common.numbers import plain, whole_number
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.common.words import counted
from desk.core.forms import Form, Parsed, Text, texts
from desk.core.importer import Importer
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.core.venues.models import Venue
from desk.sheets.calendars import read_calendar
from desk.sheets.cells import read_date
from desk.sheets.errors import BadSheet, row_problem
from desk.trading.book import queries
from desk.trading.book.actions.deals import DETAILS
from desk.trading.book.display import summaries, week
from desk.trading.book.models import Deal
from desk.trading.book.views.terms import as_text
from desk.trading.negotiated import details, planning
from desk.trading.negotiated.dealers import listed_dealers
from desk.trading.negotiated.views.wires import order_period

TEMPLATE = "trading/negotiated/details.html"
MOST_OFFERED = 50
_TERMS = ("issuer", "state", "rating", *DETAILS)


class DetailsForm(Form):
    dealer = Text()
    day = Parsed(read_date, "The day")
    due_in = order_period(required=False)


def _shown(deal: Deal) -> dict[str, Any]:
    first = deal.maturities.order_by("due_in").first() if deal.pk else None
    dealer = deal.venue.name if deal.pk and deal.venue.name != Venue.NO_DEALER else ""
    day = clock.market_date(deal.closes_at) if deal.pk and deal.is_planned else None
    return {name: as_text(name, getattr(deal, name)) for name in _TERMS} | {
        "dealer": dealer,
        "day": day,
        "due_in": first and first.due_in,
    }


@require_http_methods(["GET", "POST"])
def plan(request: HttpRequest) -> HttpResponse:
    trader, blank = signed_in(request, Role.TRADER), Deal(by_hand=True, is_planned=True)
    if request.method == "GET":
        typed = _shown(blank) | {"owner": trader.username}
        return render(request, TEMPLATE, {"deal": blank, "typed": typed, "dealers": listed_dealers()})
    form, terms = DetailsForm.read(request.POST), texts(request.POST, _TERMS)
    if not (form["day"] and terms.get("planned_size", "").strip()):
        raise Invalid(problems=[Problem("planned_size" if form["day"] else "day", "Give its size and its day.")])
    deal, is_new = planning.plan_deal(
        trader=trader, day=form["day"], dealer=form["dealer"], terms={k: v for k, v in terms.items() if v}
    )
    return done(f"{deal.name} is on the calendar." if is_new else f"{deal.name} was already there, and is updated.")


def _details(request: HttpRequest, deal_id: int) -> Facts:
    signed_in(request, Role.TRADER)
    shown = _shown(queries.get_deal(deal_id))
    shown["due_in"] = shown["due_in"] and full_time(shown["due_in"])
    return {f"The {name.replace('_', ' ')}": value for name, value in shown.items()}


@require_http_methods(["GET", "POST"])
@drawn_from(_details)
def edit(request: HttpRequest, deal_id: int) -> HttpResponse:
    trader, deal = signed_in(request, Role.TRADER), queries.get_deal(deal_id)
    if request.method == "GET":
        return render(request, TEMPLATE, {"deal": deal, "typed": _shown(deal), "dealers": listed_dealers()})
    details.set_details(
        trader=trader, deal_id=deal_id, terms=texts(request.POST, _TERMS), **DetailsForm.read(request.POST)
    )
    return done("Details saved.")


@require_POST
def take_off(request: HttpRequest, deal_id: int) -> HttpResponse:
    details.take_off_board(trader=signed_in(request), deal_id=deal_id)
    return done("It is off the board.")


@require_http_methods(["GET", "POST"])
def join(request: HttpRequest, deal_id: int) -> HttpResponse:
    trader, planned = signed_in(request, Role.TRADER), queries.get_deal(deal_id)
    if request.method == "GET":
        real = summaries.active(clock.now())
        real.sort(key=lambda one: not week.may_be(planned, one.deal.issuer, one.due_in))
        context = {"deal": planned, "real": real[:MOST_OFFERED], "chosen": whole_number(request.GET.get("to", ""))}
        return render(request, "trading/negotiated/join.html", context)
    if not (chosen := whole_number(request.POST.get("to", ""))):
        raise Invalid("Choose the deal that it has become.")
    return done(f"Joined to {planning.join(trader=trader, plan_id=deal_id, deal_id=chosen).name}.")


class CalendarImporter(Importer):
    roles = (Role.TRADER,)
    ask_template, preview_template = "trading/negotiated/read_calendar.html", "trading/negotiated/preview_calendar.html"

    def preview(self) -> dict[str, Any]:
        """Saved and rolled back, so that it shows every refusal that saving would."""
        with transaction.atomic():
            planned, notes = self._plan()
            transaction.set_rollback(True)
        return {"planned": planned, "new": sum(is_new for *_, is_new in planned), "notes": notes}

    def save(self) -> HttpResponse:
        with transaction.atomic():
            return done(f"{counted(len(self._plan()[0]), 'deal')} on the calendar.")

    def _plan(self) -> tuple[list[tuple[Deal, date, bool]], list[str]]:
        (coming, notes), planned, problems = read_calendar(self.source), [], []
        for one in coming:
            terms = one.texts | {"planned_size": plain(one.size)}
            try:
                with transaction.atomic():
                    deal, is_new = planning.plan_deal(
                        trader=self.user, day=one.day, dealer=terms.pop("dealer", ""), terms=terms
                    )
                planned.append((deal, one.day, is_new))
            except Invalid as refusal:
                problems.append(row_problem(one.row, str(refusal)))
        if problems:
            raise BadSheet(problems=problems)
        return planned, notes
