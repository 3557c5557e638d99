"""Telling the dealer of an allocation. The caller holds the deal's lock and then the execution's row."""

from desk.allocations.models import Allocation
from desk.common.changes import announce


def instruct(*, allocation: Allocation) -> None:
    """For a new allocation, or for a replacement."""
    announce("executions")


def withdraw(*, allocation: Allocation) -> None:
    """For an allocation that was reversed with no replacement."""
    announce("executions")
