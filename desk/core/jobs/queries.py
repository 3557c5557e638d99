from collections.abc import AsyncIterator

from asgiref.sync import sync_to_async
from django.db.models import QuerySet
from django.http import HttpResponse, HttpResponseBase, StreamingHttpResponse

from desk.common import sql
from desk.common.wait_queue import give_back_connection
from desk.core.jobs.models import Job, Part

# The name of the worker's connections.
WORKER_NAME = "munidesk worker"


def worker_is_running() -> bool:
    connected = "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND application_name = %s"
    return bool(sql.run(connected, WORKER_NAME))


def jobs() -> QuerySet[Job]:
    return Job.objects.defer("body").order_by("id")


def answer_of(job: Job) -> HttpResponseBase:
    """Of a job that is finished."""
    part_ids = list(job.parts.order_by("id").values_list("id", flat=True))
    if len(part_ids) > 1:
        return StreamingHttpResponse(_streamed(part_ids), status=job.status, headers=job.headers)
    return HttpResponse(b"".join(map(_content, part_ids)), status=job.status, headers=job.headers)


async def _streamed(part_ids: list[int]) -> AsyncIterator[bytes]:
    for part_id in part_ids:
        yield await sync_to_async(_content_without_keeping_a_connection)(part_id)


def _content(part_id: int) -> bytes:
    return bytes(Part.objects.get(pk=part_id).content)


def _content_without_keeping_a_connection(part_id: int) -> bytes:
    try:
        return _content(part_id)
    finally:
        give_back_connection()
