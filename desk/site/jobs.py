"""Sends long requests to the worker. The caller gets the answer that the view would have given here."""

import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from datetime import timedelta
from io import BytesIO
from typing import Any

from django.core.handlers.exception import response_for_exception
from django.core.handlers.wsgi import WSGIRequest
from django.db import InterfaceError, OperationalError, transaction
from django.http import HttpRequest, HttpResponseBase
from django.http.request import HttpHeaders
from django.middleware.csrf import get_token
from django.urls import resolve
from django.utils.deprecation import MiddlewareMixin

from desk.common import clock
from desk.common.errors import Refusal
from desk.common.replies import done
from desk.common.wait_queue import give_back_connection
from desk.core.jobs import running
from desk.core.jobs.models import Job
from desk.core.jobs.queries import answer_of, jobs, worker_is_running
from desk.core.people import access
from desk.core.people.addresses import PROXY_HEADERS
from desk.core.people.rates import TooOften
from desk.site import errors
from desk.site.api import DATABASE_DOWN
from desk.site.celery import app

_EXPORTS = {
    "history": "history",
    "records": "records",
    "journal": "the journal",
    "audit": "the audit trail",
    "accounts": "the accounts",
    "trade-list": "the reconciliation",
    "fills": "fills",
}
# By method and route, the title of its job.
LONG_WORK = {
    **{f"GET {name}-{kind}": f"Exporting {what}" for name, what in _EXPORTS.items() for kind in ("csv", "xlsx")},
    "POST deal-file": "Writing the dealer’s file",
    "POST allocation-file": "Writing the dealer’s file",
    "POST read-calendar": "Reading the calendar",
    "POST save-calendar": "Saving the calendar",
    "POST import-accounts": "Reading the accounts",
    "POST save-accounts": "Saving the accounts",
    "POST read-confirmations": "Reading the confirmations",
    "POST save-confirmations": "Saving the confirmations",
    "POST read-trades": "Reading the dealer’s trades",
    "POST save-trades": "Saving the dealer’s trades",
    "POST clear-together": "Approving and releasing",
    "GET allocate": "Proposing a split",
    "POST allocate": "Allocating",
    "GET api-1:get_proposal": "Proposing a split",
    "GET api-1:list_allocations": "Listing allocations",
    "POST api-1:allocate": "Allocating",
}

MOST_AT_ONCE = 10
LISTED_AFTER_SECONDS = 0.7
# Less than a page's own time-out. A program, or a download, waits for as long as it takes.
PAGE_WAITS_SECONDS = 10
# By then Celery would have begun a job, if Redis had passed it on.
UNCLAIMED_AFTER = timedelta(seconds=1)
QUEUE = "jobs"
_KEPT_HEADERS = ("CONTENT_TYPE", "CSRF_COOKIE", "HTTP_HOST", "HTTP_HX_REQUEST", "QUERY_STRING", "REMOTE_ADDR")

# Redis may be frozen, and no request waits for it.
_hints = ThreadPoolExecutor(1, "hints")


class RunAsJobs(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponseBase | None:
        assert request.resolver_match
        title = LONG_WORK.get(f"{request.method} {request.resolver_match.view_name}")
        if not title or (access.comes_with_token(request) and not access.token_of(request)):
            return None
        try:
            return _wait_for(_submit(request, title), is_page="HX-Request" in request.headers)
        except Refusal as refusal:
            return errors.refuse(request, refusal)
        except OperationalError:
            return errors.show(request, 503, DATABASE_DOWN)


def run_job(job_id: int) -> None:
    if job := jobs().filter(pk=job_id).first():
        running.run(job_id, _respond, in_steps=_is_in_steps(job))


def run_unclaimed() -> None:
    """Makes up for Redis, and for a worker that was killed."""
    waiting = jobs().filter(finished_at=None, created_at__lt=clock.now() - UNCLAIMED_AFTER)
    for job_id in waiting.values_list("id", flat=True):
        run_job(job_id)


def _submit(request: HttpRequest, title: str) -> Job:
    token = access.token_of(request) if access.comes_with_token(request) else None
    user = token.user if token else access.user_of(request)
    if not token:
        get_token(request)  # for any form in the answer
        if jobs().filter(user=user, token=None, finished_at=None).count() >= MOST_AT_ONCE:
            raise TooOften(f"You have {MOST_AT_ONCE} long tasks running. Try again when one has finished.", 5)
    environ = {name: request.META[name] for name in _KEPT_HEADERS if name in request.META}
    environ |= {
        HttpHeaders.to_wsgi_name(name): request.headers[name] for name in PROXY_HEADERS if name in request.headers
    }
    environ |= {"REQUEST_METHOD": request.method, "PATH_INFO": request.path_info, "wsgi.url_scheme": request.scheme}
    job = Job.objects.create(user=user, token=token, roles=user.roles, title=title, environ=environ, body=request.body)
    if worker_is_running():
        _hints.submit(_hint, job.pk)
    else:
        run_job(job.pk)
    return job


def _hint(job_id: int) -> None:
    with suppress(Exception):  # `run_unclaimed` finds it
        app.send_task("run_job", [job_id], queue=QUEUE, retry=False)


def _wait_for(job: Job, *, is_page: bool) -> HttpResponseBase:
    began, is_listed = time.monotonic(), False
    while not (finished := jobs().filter(pk=job.pk).exclude(finished_at=None).first()):
        waited = time.monotonic() - began
        if waited > LISTED_AFTER_SECONDS and not is_listed:
            running.show(job)
            is_listed = True
        if is_page and waited > PAGE_WAITS_SECONDS:
            return done("This takes a while. It goes on, and its result will wait for you in the corner of the page.")
        give_back_connection()
        time.sleep(min(0.01 + waited / 10, 0.25))
    answer = answer_of(finished)
    if finished.listed:
        answer["Desk-Job"] = job.pk  # static/js/notices.js takes it off the list
    return answer


def _respond(job: Job) -> running.Answer:
    body = bytes(job.body)
    request = WSGIRequest(job.environ | {"wsgi.input": BytesIO(body), "CONTENT_LENGTH": str(len(body))})
    request.user, request.resolver_match = job.user, (route := resolve(request.path_info))
    if job.token:
        access.act_with(request, job.token)
    else:
        request.META["HTTP_ACCEPT"] = "text/html"
    try:
        with nullcontext() if _is_in_steps(job) else transaction.atomic():
            answer: running.Answer = route.func(request, **route.kwargs)
            return answer
    except Refusal as refusal:
        return errors.refuse(request, refusal)
    except (OperationalError, InterfaceError):
        raise  # it is tried again
    except Exception as error:
        return response_for_exception(request, error)


def _is_in_steps(job: Job) -> bool:
    """Releasing a deal commits one execution at a time."""
    return resolve(job.environ["PATH_INFO"]).view_name == "clear-together"
