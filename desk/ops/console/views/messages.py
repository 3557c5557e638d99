"""One entry of the journal, and what is done with an entry that failed."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_GET, require_http_methods

from desk.common.errors import NotFound
from desk.common.replies import done
from desk.core.forms import Form, Text
from desk.core.people import audit
from desk.core.people.access import signed_in
from desk.ops.console import actions, journal, queries
from desk.ops.console.journal import Line


class DismissForm(Form):
    reason = Text()


@require_GET
def entry(request: HttpRequest, entry_id: int) -> HttpResponse:
    signed_in(request)
    line = _line(entry_id)
    handling = audit.timeline(line.entry.venue.subject).filter(text__startswith=f"Message {entry_id} was ")
    context = {"line": line, "links": journal.links(line), "handling": handling if line.failure else []}
    return render(request, "ops/console/entry.html", context)


@require_http_methods(["GET", "POST"])
def replay(request: HttpRequest, entry_id: int) -> HttpResponse:
    user = signed_in(request, *actions.OPERATORS)
    line = _line(entry_id)
    if request.method != "POST":
        earlier = queries.failures().filter(entry__venue=line.entry.venue, entry__lt=entry_id).count()
        return render(request, "ops/console/dialogs/replay.html", {"line": line, "earlier": earlier})
    actions.replay(user=user, entry_id=entry_id)
    return done(f"Entry {entry_id} was applied.")


@require_http_methods(["GET", "POST"])
def dismiss(request: HttpRequest, entry_id: int) -> HttpResponse:
    user = signed_in(request, *actions.OPERATORS)
    line = _line(entry_id)
    if request.method != "POST":
        return render(request, "ops/console/dialogs/dismiss.html", {"line": line, "longest": actions.MAX_REASON})
    actions.dismiss(user=user, entry_id=entry_id, **DismissForm.read(request.POST))
    return done(f"Entry {entry_id} was dismissed.")


def _line(entry_id: int) -> Line:
    if not (found := journal.entries().filter(pk=entry_id).first()):
        raise NotFound(f"The journal has no entry {entry_id}.")
    return Line.of(found)
