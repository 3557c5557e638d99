import json
from collections.abc import Callable
from functools import partial

from django.http import HttpRequest, HttpResponse
from django.utils.timezone import localtime
from django.views.decorators.http import require_GET

from desk.core.people.access import signed_in
from desk.ops.console import audit_search
from desk.ops.console.forms import AuditSearch
from desk.ops.console.views.searching import Listing
from desk.sheets.export import Value

_COLUMNS: dict[str, Callable[[audit_search.Line], Value]] = {
    "Time": lambda line: localtime(line.entry.at).isoformat(timespec="microseconds"),
    "Who": lambda line: line.entry.actor,
    "Action": lambda line: line.entry.action,
    "Subject": lambda line: line.entry.subject,
    "What": lambda line: line.entry.text,
    "Before": lambda line: json.dumps(line.entry.before, ensure_ascii=False) if line.entry.before else None,
    "After": lambda line: json.dumps(line.entry.after, ensure_ascii=False) if line.entry.after else None,
}


@require_GET
def listing(request: HttpRequest, export: bool = False) -> HttpResponse:
    user, form = signed_in(request), AuditSearch(request.GET)
    found = Listing("audit", form, partial(audit_search.search, user, form), _COLUMNS)
    return found.reply(request, export=export, suggestions=audit_search.suggestions(user))
