from django.db import models

from desk.trading.book.models import Execution


class Unallocated(models.Model):
    """An approved fill with no allocation yet. Without this list, the queue would check every trade ever made."""

    execution = models.OneToOneField(Execution, models.CASCADE, primary_key=True, related_name="+")
