from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET

from desk.core.people.access import signed_in


@require_GET
def wall(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    return render(request, "ops/wall/wall.html")


@require_GET
def server(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    return render(request, "ops/wall/server.html")
