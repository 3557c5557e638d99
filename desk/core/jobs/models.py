import json
from contextlib import suppress

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q

from desk.common.clock import ClockTimestamp
from desk.core.people.models import Token, User


class Job(models.Model):
    """A request that takes long. The worker answers it, and the answer waits here for its user."""

    user = models.ForeignKey(User, models.CASCADE, related_name="+")
    # Set for a call to the API, which no page lists.
    token = models.ForeignKey(Token, models.CASCADE, null=True, related_name="+", db_index=False)
    # The user's at the time. Its answer is not for someone who has lost one of them.
    roles = ArrayField(models.TextField())
    title = models.TextField()
    # The request, without its credentials. The body goes once it is answered.
    environ = models.JSONField()
    body = models.BinaryField()
    created_at = models.DateTimeField(db_default=ClockTimestamp())
    attempts = models.PositiveSmallIntegerField(default=0)

    # On its user's pages, from when it turns out to be slow until they have its answer.
    listed = models.BooleanField(default=False)
    step = models.TextField(default="")
    done = models.PositiveBigIntegerField(default=0)
    total = models.PositiveBigIntegerField(default=0)

    finished_at = models.DateTimeField(null=True)
    status = models.PositiveSmallIntegerField(null=True)
    headers = models.JSONField(default=dict)
    # The cause, if it was refused.
    refusal = models.TextField(default="")

    class Meta:
        indexes = [models.Index(fields=["id"], condition=Q(finished_at=None), name="unfinished_jobs")]

    @property
    def subject(self) -> str:
        return f"jobs:{self.user_id}"

    @property
    def is_file(self) -> bool:
        return "Content-Disposition" in self.headers

    @property
    def is_dialog(self) -> bool:
        return self.status == 200 and "HTTP_HX_REQUEST" in self.environ and not self.next_page

    @property
    def next_page(self) -> str:
        return str(self.headers.get("HX-Redirect", ""))

    @property
    def said(self) -> str:
        """What an action that is done would have told its page."""
        with suppress(KeyError):
            return str(json.loads(self.headers["HX-Trigger"])["desk:done"]["text"])
        return ""


class Part(models.Model):
    """A piece of a job's answer, so that no process holds a whole export."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="parts")
    content = models.BinaryField()
