from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.views.decorators.http import require_GET, require_POST

from desk.common.changes import announce
from desk.common.errors import NotFound
from desk.core.jobs.models import Job
from desk.core.jobs.queries import answer_of, jobs
from desk.core.people.access import signed_in


@require_GET
def answer(request: HttpRequest, job_id: int) -> HttpResponseBase:
    return answer_of(_finished(request, job_id))


@require_POST
def dismiss(request: HttpRequest, job_id: int) -> HttpResponse:
    job = _finished(request, job_id)
    jobs().filter(pk=job.pk).update(listed=False)
    announce(job.subject)
    return HttpResponse(status=204)


def _finished(request: HttpRequest, job_id: int) -> Job:
    own = jobs().filter(user=(user := signed_in(request)), token=None, roles__contained_by=user.roles)
    if not (job := own.filter(pk=job_id).exclude(finished_at=None).first()):
        raise NotFound("You have no such result. A result is kept for a day.")
    return job
