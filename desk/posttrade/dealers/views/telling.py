"""An admin's ways to tell the dealer."""

from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_http_methods, require_POST

from desk.common.errors import Conflict, Invalid, NotFound
from desk.common.replies import done
from desk.common.stale import Facts, drawn_from
from desk.common.words import counted
from desk.core.downloads import download
from desk.core.forms import Choice, Form, NoteForm, Texts, Tick
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.posttrade.dealers import actions, by_hand, settlement
from desk.posttrade.dealers.file import HEADER, rows
from desk.posttrade.dealers.models import Instruction
from desk.posttrade.dealers.queries import (
    changes_under,
    get_allocation,
    instructions,
    instructions_in_deal,
    last_instruction,
)
from desk.posttrade.dealers.work import lock_for_admin, require_unchanged


class ToldForm(Form):
    ref = Texts()
    # Those that the dealer already has, which count only if `copies` is ticked.
    copy = Texts()
    copies = Tick()


class FileForm(ToldForm):
    format = Choice(["csv", "xlsx"], "Choose CSV or XLSX.")


@require_http_methods(["GET", "POST"])
def file(request: HttpRequest, allocation_id: int | None = None, deal_id: int | None = None) -> HttpResponseBase:
    """Taking the file counts as telling the dealer, so it is a POST."""
    admin, latest = signed_in(request, Role.ADMIN), _latest(allocation_id, deal_id)
    told = [one for one in latest if one.by_fix or one.state != Instruction.State.UNTOLD]
    if request.method == "GET":
        untold, held_back = _ready([one for one in latest if one not in told])
        return render(request, "posttrade/dealers/file.html", {"untold": untold, "told": told, "held_back": held_back})
    form = FileForm.read(request.POST)
    with transaction.atomic():  # a file that cannot be written tells nobody
        taken = by_hand.mark_told(admin=admin, refs=_seen(form, latest), how="taken in a file for the dealer")
        for one in taken:
            if one not in told:
                require_unchanged(one)
        table = rows(taken, copies={one.ref for one in told})
        name = f"allocations-deal-{deal_id}" if deal_id else f"allocation-{latest[0].ref}"
        name += f"-{timezone.localtime():%Y%m%d-%H%M%S}"
        return download(form["format"], "Allocations", HEADER, table, name, for_a_program=True)


@require_http_methods(["GET", "POST"])
def told(request: HttpRequest, allocation_id: int | None = None, deal_id: int | None = None) -> HttpResponse:
    admin, latest = signed_in(request, Role.ADMIN), _latest(allocation_id, deal_id)
    if request.method == "GET":
        if not (untold := [one for one in latest if one.state == Instruction.State.UNTOLD and not one.by_fix]):
            raise Conflict("There is nothing left to tell by hand.")
        return render(request, "posttrade/dealers/told.html", {"untold": untold})
    marked = by_hand.mark_told(
        admin=admin, refs=_seen(ToldForm.read(request.POST), latest), how="was told to the dealer by hand"
    )
    return done(f"Marked {counted(len(marked), 'instruction')} as told.")


@require_POST
def send_again(request: HttpRequest, allocation_id: int) -> HttpResponse:
    instruction = actions.send_again(admin=signed_in(request, Role.ADMIN), allocation_id=allocation_id)
    return done(f"{instruction.name} is queued for the dealer.")


def _last_instruction(allocation_id: int) -> Instruction:
    if not (last := last_instruction(get_allocation(allocation_id))):
        raise NotFound("The dealer has been told nothing about this allocation.")
    return last


def _last_word(request: HttpRequest, allocation_id: int) -> Facts:
    admin = signed_in(request, Role.ADMIN)
    last = lock_for_admin(admin, allocation_id) if request.method == "POST" else _last_instruction(allocation_id)
    return {"The instruction": last.ref, "The dealer’s answer": last.disagreement or last.note}


@require_http_methods(["GET", "POST"])
@drawn_from(_last_word)
def agree(request: HttpRequest, allocation_id: int) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    if request.method == "GET":
        return render(request, "posttrade/dealers/agree.html", {"instruction": _last_instruction(allocation_id)})
    agreed = by_hand.agree(admin=admin, allocation_id=allocation_id, **NoteForm.read(request.POST))
    return done(f"{agreed.name} is agreed.")


@require_POST
def ask_for_settlement(request: HttpRequest, venue_id: int) -> HttpResponse:
    settlement.ask_for_instructions(admin=signed_in(request, Role.ADMIN), venue_id=venue_id)
    return done("The request is queued for the dealer.")


def _latest(allocation_id: int | None, deal_id: int | None) -> list[Instruction]:
    scope = instructions_in_deal(deal_id) if deal_id else instructions().filter(allocation=allocation_id or 0)
    if not (latest := list(scope.filter(is_latest=True))):
        raise Conflict("There is no allocation here to tell the dealer of.")
    return latest


def _ready(untold: list[Instruction]) -> tuple[list[Instruction], list[Instruction]]:
    """Splits instructions into those that may go and those that need a correction. Refuses if none may go."""
    ready, held_back = [one for one in untold if not changes_under(one)], [one for one in untold if changes_under(one)]
    if held_back and not ready:
        require_unchanged(held_back[0])
    return ready, held_back


def _seen(form: dict[str, Any], latest: list[Instruction]) -> list[str]:
    refs: list[str] = form["ref"] + (form["copy"] if form["copies"] else [])
    if not refs:
        raise Invalid("No allocation was named.")
    if not set(refs) <= {one.ref for one in latest}:
        raise Conflict("An allocation has just been corrected or withdrawn. Open this again.")
    return refs
