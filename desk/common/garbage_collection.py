"""Python's garbage collector, set for a process that serves."""

import gc

# Python's own is 700, at which a burst's rows are looked over many times before they are freed.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def settle() -> None:
    """Call it once the code is loaded. A full collection would otherwise walk all of that, and stall a quote."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
