from django.db import models


class Pulse(models.Model):
    """When the timers on a host last finished a sweep."""

    host = models.TextField(primary_key=True)
    swept_at = models.DateTimeField()
