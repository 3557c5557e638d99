"""Runs a job once, however many processes try, and again if its process is killed half-way."""

import json
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import asdict
from datetime import timedelta

from django.db import DatabaseError, connection, transaction
from django.db.models import F, Q
from django.http import HttpResponse, JsonResponse, StreamingHttpResponse

from desk.common import clock, sql
from desk.common.changes import announce
from desk.common.progress import Progress, reported_to
from desk.core.jobs.models import Job, Part

MOST_ATTEMPTS = 5
PART_BYTES = 1024 * 1024
REPORT_SECONDS = 0.5
# A listed job's answer waits this long for its user. Any other is only on its way to a request that waits.
KEPT_FOR, UNLISTED_KEPT_FOR = timedelta(days=1), timedelta(minutes=10)

Answer = HttpResponse | StreamingHttpResponse


def run(job_id: int, respond: Callable[[Job], Answer], *, in_steps: bool) -> None:
    """The work and its answer are one transaction, unless it commits `in_steps` that are each safe to repeat."""
    # The lock is the session's, so it ends with the process.
    if not sql.column("SELECT pg_try_advisory_lock(hashtext(%s))", lock := f"munidesk job {job_id}")[0]:
        return
    try:
        if not Job.objects.filter(pk=job_id, finished_at=None).update(attempts=F("attempts") + 1):
            return
        job = Job.objects.select_related("user", "token__user").get(pk=job_id)
        with nullcontext() if in_steps else transaction.atomic():
            with _reporting(job):
                answer = respond(job) if job.attempts <= MOST_ATTEMPTS else _given_up()
                job.parts.all().delete()
                for content in _in_parts(answer):
                    Part.objects.create(job=job, content=content)
            _finish(job, answer)
    finally:
        with suppress(DatabaseError):
            sql.run("SELECT pg_advisory_unlock(hashtext(%s))", lock)


def show(job: Job, **progress: object) -> None:
    """List it on its user's pages."""
    if not job.token_id and Job.objects.filter(pk=job.pk, finished_at=None).update(listed=True, **progress):
        announce(job.subject)


def tidy() -> None:
    now = clock.now()
    old = Q(finished_at__lt=now - KEPT_FOR) | Q(listed=False, finished_at__lt=now - UNLISTED_KEPT_FOR)
    Job.objects.filter(old).only("id").delete()


def _finish(job: Job, answer: Answer) -> None:
    refusal = ""
    if answer.status_code >= 400:
        is_json = isinstance(answer, JsonResponse)
        refusal = json.loads(answer.getvalue())["detail"] if is_json else "It was refused. Open it to see why."
    answered = {"status": answer.status_code, "headers": dict(answer.headers), "refusal": refusal}
    Job.objects.filter(pk=job.pk).update(finished_at=clock.now(), body=b"", **answered)
    announce(job.subject)


def _given_up() -> Answer:
    return JsonResponse(
        {"detail": f"It was cut off {MOST_ATTEMPTS} times, and given up. See the desk's log."}, status=500
    )


def _in_parts(chunks: Iterable[bytes]) -> Iterator[bytes]:
    part = bytearray()
    for chunk in chunks:
        part += chunk
        if len(part) >= PART_BYTES:
            yield bytes(part)
            part.clear()
    if part:
        yield bytes(part)


@contextmanager
def _reporting(job: Job) -> Iterator[None]:
    """From a connection of its own, since nobody sees what the job's own writes until it commits."""
    progress, over = Progress(), threading.Event()

    def report() -> None:
        with closing(connection), suppress(DatabaseError):
            while not over.wait(REPORT_SECONDS):
                show(job, **asdict(progress))

    reporter = threading.Thread(target=report, name="progress", daemon=True)
    reporter.start()
    try:
        with reported_to(progress):
            yield
    finally:
        over.set()
        reporter.join()
