"""Keeps the alarms about allocations true."""


def watch_allocations() -> None:
    """Called by the sweep."""
