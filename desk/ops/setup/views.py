from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from desk.common import clock
from desk.common.errors import Conflict
from desk.common.local_time import full_time
from desk.common.replies import done
from desk.core.alarms import actions as alarms
from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Channel
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.trading.book.risk import limit_editor


@require_GET
def page(request: HttpRequest) -> HttpResponse:
    signed_in(request, Role.ADMIN)
    return render(request, "ops/setup/page.html")


@require_http_methods(["GET", "POST"])
def waive_limits(request: HttpRequest) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        return render(request, "ops/setup/waive.html")
    limit_editor.waive_limits(admin)
    return done("The desk trades with no limits, until you set some.")


@require_POST
@transaction.atomic
def test_alarm(request: HttpRequest) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if not Channel.objects.exists():
        raise Conflict("Alarms go nowhere yet. Set up email or a webhook first.")
    text = f"{admin} sent this test at {full_time(clock.now())}. Nothing is wrong: acknowledge it on the wall."
    alarms.report(subject="desk", kind=Kind.TEST, text=text)
    return done("A test alarm is on its way. It is on the wall too.")
