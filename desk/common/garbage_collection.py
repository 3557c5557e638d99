"""Python's garbage collector, set for a process that serves."""

import gc

# Python's own is 700, at which a burst's rows are looked over many times before they are freed.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def collect_rarely() -> None:
    """Call it first: at Python's own setting, collecting takes a fifth of the time that importing the desk does."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def settle() -> None:
    """Call it once the code is loaded. A full collection would otherwise walk all of that, and stall a quote."""
    gc.collect()
    gc.freeze()
    collect_rarely()
