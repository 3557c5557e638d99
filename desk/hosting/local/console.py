"""What `up` prints."""

import contextlib
import sys


def say(line: str) -> None:
    # One write, as several threads print. A closed terminal or pipe must not keep the desk from stopping in order.
    with contextlib.suppress(OSError):
        sys.stdout.write(line + "\n")
        sys.stdout.flush()


def last_line(output: str) -> str:
    return next((line.strip() for line in reversed(output.splitlines()) if line.strip()), "it gave no reason")
