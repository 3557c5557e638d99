from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_POST

from desk.common.previews import seal, unseal
from desk.common.replies import done
from desk.common.uploads import pasted_or_uploaded
from desk.common.words import counted
from desk.core.people.access import signed_in
from desk.core.people.models import Role
from desk.portfolio.accounts.actions import import_sheet
from desk.portfolio.accounts.import_plan import plan_import
from desk.portfolio.accounts.sheet import read_sheet

_PREVIEW = "accounts import"


@require_http_methods(["GET", "POST"])
def preview(request: HttpRequest) -> HttpResponse:
    """Ask for a sheet, then show what it would change. Nothing is stored."""
    signed_in(request, Role.ADMIN)
    if request.method == "GET":
        return render(request, "portfolio/accounts/import.html")
    source = pasted_or_uploaded(request)
    sheet = read_sheet(source)
    context = {"plan": plan_import(sheet), "notes": sheet.notes, "source": _packed(source)}
    return render(request, "portfolio/accounts/preview.html", context)


@require_POST
def save(request: HttpRequest) -> HttpResponse:
    admin = signed_in(request, Role.ADMIN)
    sheet = read_sheet(_unpacked(request.POST.get("source", "")))
    plan = import_sheet(admin=admin, sheet=sheet, previewed=request.POST.get("digest", ""))
    groups = f" Set {counted(len(plan.groups), 'group')}." if plan.groups else ""
    return done(f"Added {counted(len(plan.new), 'account')} and changed {len(plan.changed):,}.{groups}")


def _packed(source: bytes | str) -> str:
    """The preview carries the sheet itself, so that what is saved is read from the same bytes."""
    content = {"file": source.decode("latin-1")} if isinstance(source, bytes) else {"text": source}
    return seal(content, _PREVIEW)


def _unpacked(packed: str) -> bytes | str:
    content: dict[str, str] = unseal(packed, _PREVIEW)
    return content["file"].encode("latin-1") if "file" in content else content["text"]
