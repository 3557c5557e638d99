from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET

from desk.people.access import signed_in


@require_GET
def halt(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    return render(request, "emergency/halt.html")


@require_GET
def telephone(request: HttpRequest) -> HttpResponse:
    signed_in(request)
    return render(request, "emergency/telephone.html")
