"""Whether the process can open more files."""

import os
from contextlib import ExitStack

# Enough for a new session's engine, and for a running one to answer a ResendRequest.
SPARE_DESCRIPTORS = 24
SHORTAGE = "the gateway is short of file descriptors; raise its `ulimit -n`"


def has_spare_descriptors() -> bool:
    with ExitStack() as opened:
        try:
            for _ in range(SPARE_DESCRIPTORS):
                opened.callback(os.close, os.open(os.devnull, os.O_RDONLY))
        except OSError:
            return False
    return True
