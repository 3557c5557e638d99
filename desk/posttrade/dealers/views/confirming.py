"""An admin's ways to get confirmations in."""

from functools import cached_property
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_POST

from desk.common.errors import NotFound
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.common.words import counted
from desk.core.forms import Form, NoteForm, Number
from desk.core.importer import MOST_ROWS_SHOWN, Importer
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.posttrade.dealers import actions, by_hand, uploads
from desk.posttrade.dealers.models import Confirmation
from desk.posttrade.dealers.queries import get_allocation, get_venue, lines_of, unmatched_confirmations
from desk.posttrade.dealers.sheet import Sheet, read_sheet
from desk.posttrade.dealers.words import summary


class LineForm(Form):
    line = Number("a line of this allocation", 2**62, required=False)


class ConfirmationsImporter(Importer):
    ask_template, preview_template = "posttrade/dealers/read.html", "posttrade/dealers/preview.html"

    @cached_property
    def sheet(self) -> Sheet:
        return read_sheet(self.source)

    @cached_property
    def judged(self) -> uploads.Upload:
        return uploads.preview(get_venue(self.ids["venue_id"]), self.sheet.stated)

    def context(self) -> dict[str, Any]:
        return {"venue": get_venue(self.ids["venue_id"])}

    def facts(self) -> Facts:
        return {"The sheet’s outcome": self.judged.outcome}

    def preview(self) -> dict[str, Any]:
        news = sorted(self.judged.news, key=lambda one: one.verdict == Confirmation.Verdict.AFFIRMED)
        about = {"notes": self.sheet.notes, "columns_not_read": self.sheet.columns_not_read}
        return {"judged": self.judged, "shown": news[:MOST_ROWS_SHOWN], **about}

    def save(self) -> HttpResponse:
        saved = uploads.confirm_from_sheet(admin=self.user, stated=self.sheet.stated, **self.ids)
        return done(f"Confirmations: {saved.outcome}.")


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
    ticked = by_hand.tick_off(admin=admin, allocation_id=allocation_id, line_id=line_id, **NoteForm.read(request.POST))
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
        by_hand.dismiss(admin=admin, confirmation_id=confirmation_id, **NoteForm.read(request.POST))
        return done("Dismissed.")
    if not (confirmation := unmatched_confirmations().filter(pk=confirmation_id).first()):
        raise NotFound("This confirmation is no longer waiting.")
    return render(
        request, "posttrade/dealers/dismiss.html", {"confirmation": confirmation, "what": summary(confirmation.figures)}
    )


def _line_id(request: HttpRequest) -> int | None:
    line: int | None = LineForm.read(request.GET)["line"]
    return line
