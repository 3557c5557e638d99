from django.db import models

from desk.trading.book.models import Execution


class Unallocated(models.Model):
    """An approved fill with no allocation yet. Without this list, the queue would check every trade ever made."""

    execution = models.OneToOneField(Execution, models.CASCADE, primary_key=True, related_name="+")


class Proposal(models.Model):
    """What the queue shows of the split for a fill with no allocation. A release works the split out afresh."""

    execution = models.OneToOneField(Execution, models.CASCADE, primary_key=True, related_name="+", db_constraint=False)
    # Digests of all that it rests on, and of its lines.
    basis = models.TextField()
    split = models.TextField()
    accounts = models.PositiveIntegerField()
    # Each account's code and par, if they are few.
    pieces = models.JSONField()
    # How many accounts get less than their weight would give them, and why for the first few.
    held_back = models.PositiveIntegerField()
    remarks = models.TextField()
    # Why there are no lines.
    problem = models.TextField()
