"""The sessions page and its controls. Each control shows a dialog on GET and acts on POST."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods

from desk.common import clock
from desk.common.errors import NotFound
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.common.words import quoted
from desk.core.forms import Form, Number
from desk.core.people.access import signed_in
from desk.core.people.models import User
from desk.core.venues import sessions
from desk.core.venues.models import Venue
from desk.ops.console.actions import OPERATORS
from desk.ops.console.queries import session_of

control = require_http_methods(["GET", "POST"])


class ResendForm(Form):
    first = Number("a sequence number", sessions.MAX_NUMBER)
    last = Number("a sequence number", sessions.MAX_NUMBER, required=False)


class NumbersForm(Form):
    next_in = Number("a sequence number", sessions.MAX_NUMBER)
    next_out = Number("a sequence number", sessions.MAX_NUMBER)


@require_GET
def page(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    return render(request, "ops/console/sessions.html")


def _numbers(request: HttpRequest, venue_name: str) -> Facts:
    venue = _operating(request, venue_name)[1]
    return {"Next in": venue.next_in, "Next out": venue.next_out, "Logged out by": venue.held_off_by}


def _live_quotes(request: HttpRequest, venue_name: str) -> Facts:
    session = session_of(_operating(request, venue_name)[1], clock.now())
    return {"Quotes are live": bool(session.live_quotes)}


@control
@drawn_from(_numbers)
def log_on(request: HttpRequest, venue_name: str) -> HttpResponse:
    user, venue = _operating(request, venue_name)
    if request.method != "POST":
        return _dialog(request, "log_on", venue)
    sessions.log_on(user=user, venue_name=venue_name)
    return done(f"{venue} may log on again.")


@control
@drawn_from(_live_quotes)
def log_out(request: HttpRequest, venue_name: str) -> HttpResponse:
    user, venue = _operating(request, venue_name)
    if request.method != "POST":
        return _dialog(request, "log_out", venue)
    sessions.log_out(user=user, venue_name=venue_name)
    return done(f"{venue} stays logged out until someone logs it on.")


@control
def resend(request: HttpRequest, venue_name: str) -> HttpResponse:
    user, venue = _operating(request, venue_name)
    if request.method != "POST":
        return _dialog(request, "resend", venue)
    first, last = ResendForm.read(request.POST).values()
    sessions.ask_for_resend(user=user, venue_name=venue_name, first=first, last=last or 0)
    return done(f"Asked {venue} for messages {first:,} to {f'{last:,}' if last else 'the latest'}.")


@control
@drawn_from(_numbers)
def numbers(request: HttpRequest, venue_name: str) -> HttpResponse:
    user, venue = _operating(request, venue_name)
    typed = request.POST if request.method == "POST" else request.GET
    if request.method != "POST" and not typed:
        return _dialog(request, "numbers", venue)
    next_in, next_out = NumbersForm.read(typed).values()
    if request.method != "POST":
        skipped = next_in - venue.next_in
        return _dialog(request, "review_numbers", venue, next_in=next_in, next_out=next_out, skipped=skipped)
    sessions.set_numbers(user=user, venue_name=venue_name, next_in=next_in, next_out=next_out)
    return done(f"The next numbers for {venue} are {next_in:,} in and {next_out:,} out. Log it on when ready.")


def _operating(request: HttpRequest, name: str) -> tuple[User, Venue]:
    user = signed_in(request, *OPERATORS)
    if not (name.isprintable() and (venue := Venue.objects.filter(name=name, configured=True).first())):
        raise NotFound(f"There is no venue {quoted(name)} in the venues file.")
    return user, venue


def _dialog(request: HttpRequest, name: str, venue: Venue, **more: Any) -> HttpResponse:
    context = {"venue": venue, "session": session_of(venue, clock.now())}
    return render(request, f"ops/console/dialogs/{name}.html", context | more)
