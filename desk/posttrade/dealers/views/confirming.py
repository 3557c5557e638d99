"""An admin's ways to get confirmations in."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_POST
from pydantic import TypeAdapter

from desk.common.errors import NotFound
from desk.common.numbers import whole_number
from desk.common.previews import seal, unseal
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from, remember
from desk.common.uploads import pasted_or_uploaded
from desk.common.words import counted
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.posttrade.dealers import actions, by_hand, uploads
from desk.posttrade.dealers.messages import Figures
from desk.posttrade.dealers.models import Confirmation
from desk.posttrade.dealers.queries import get_allocation, get_venue, lines_of, unmatched_confirmations
from desk.posttrade.dealers.sheet import read_sheet
from desk.posttrade.dealers.words import summary

MOST_ROWS_SHOWN = 300

_STATED = TypeAdapter(list[Figures])
_PREVIEW = "confirmations"


@require_http_methods(["GET", "POST"])
def read(request: HttpRequest, venue_id: int) -> HttpResponse:
    """Ask for a sheet, then show what each row would do. Nothing is stored."""
    signed_in(request, Role.ADMIN)
    venue = get_venue(venue_id)
    if request.method == "GET":
        return render(request, "posttrade/dealers/read.html", {"venue": venue})
    sheet = read_sheet(pasted_or_uploaded(request))
    upload = uploads.preview(venue, sheet.stated)
    context = {
        "venue": venue,
        "upload": upload,
        "notes": sheet.notes,
        "columns_not_read": sheet.columns_not_read,
        "shown": sorted(upload.news, key=lambda one: one.verdict == Confirmation.Verdict.AFFIRMED)[:MOST_ROWS_SHOWN],
        "rows": seal(_STATED.dump_python(sheet.stated, mode="json"), _PREVIEW),
    }
    remember(request, _outcome(upload))
    return render(request, "posttrade/dealers/preview.html", context)


def _outcome(upload: uploads.Upload) -> Facts:
    return {"The sheet’s outcome": upload.outcome}


def _previewed(request: HttpRequest) -> list[Figures]:
    signed_in(request, Role.ADMIN)
    return _STATED.validate_python(unseal(request.POST.get("rows", ""), _PREVIEW))


def _outcome_now(request: HttpRequest, venue_id: int) -> Facts:
    stated = _previewed(request)
    return _outcome(uploads.preview(get_venue(venue_id), stated))


@require_POST
@drawn_from(_outcome_now)
def save(request: HttpRequest, venue_id: int) -> HttpResponse:
    admin, stated = signed_in(request, Role.ADMIN), _previewed(request)
    return done(f"Confirmations: {uploads.confirm_from_sheet(admin=admin, venue_id=venue_id, stated=stated).outcome}.")


def _line_facts(request: HttpRequest, allocation_id: int) -> Facts:
    signed_in(request, Role.ADMIN)
    lines = lines_of(get_allocation(allocation_id)).filter(pk=_line_id(request) or 0)
    return {str(line.account): f"{line.status}: {line.note}" for line in lines}


@require_http_methods(["GET", "POST"])
@drawn_from(_line_facts)
def tick_off(request: HttpRequest, allocation_id: int) -> HttpResponse:
    """A GET asks for the note that a disputed line needs."""
    admin, line_id = signed_in(request, Role.ADMIN), _line_id(request)
    if request.method == "GET":
        if not (line := lines_of(get_allocation(allocation_id)).filter(pk=line_id or 0).first()):
            raise NotFound("This allocation has no such line.")
        return render(request, "posttrade/dealers/tick_off.html", {"line": line})
    ticked = by_hand.tick_off(
        admin=admin, allocation_id=allocation_id, line_id=line_id, note=request.POST.get("note", "")
    )
    return done(f"Ticked off {counted(ticked, 'line')}.")


@require_POST
def untick(request: HttpRequest, allocation_id: int) -> HttpResponse:
    line = by_hand.untick(admin=signed_in(request, Role.ADMIN), allocation_id=allocation_id, line_id=_line_id(request))
    return done(f"{line.account} is {line.status} again.")


@require_POST
def ask(request: HttpRequest, allocation_id: int) -> HttpResponse:
    asked = actions.ask_for_confirmations(admin=signed_in(request, Role.ADMIN), allocation_id=allocation_id)
    return done(f"Asking the dealer for {counted(asked, 'confirmation')}.")


@require_http_methods(["GET", "POST"])
def dismiss(request: HttpRequest, confirmation_id: int) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "POST":
        by_hand.dismiss(admin=admin, confirmation_id=confirmation_id, note=request.POST.get("note", ""))
        return done("Dismissed.")
    if not (confirmation := unmatched_confirmations().filter(pk=confirmation_id).first()):
        raise NotFound("This confirmation is no longer waiting.")
    return render(
        request, "posttrade/dealers/dismiss.html", {"confirmation": confirmation, "what": summary(confirmation.figures)}
    )


def _line_id(request: HttpRequest) -> int | None:
    if (text := request.GET.get("line")) is None:
        return None
    if whole_number(text) is None:
        raise NotFound("This allocation has no such line.")
    return int(text)
