"""Turns the first signal to stop into an exception, so that every `with` block unwinds."""

import contextlib
import signal
from collections.abc import Iterator


@contextlib.contextmanager
def until_signalled() -> Iterator[None]:
    """End the block quietly on SIGINT, SIGTERM or SIGHUP. Later signals must not cut the clean-up short."""
    numbers = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # `nohup` ignores it on purpose
        numbers.append(signal.SIGHUP)

    def interrupt(*_: object) -> None:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN)
        # The one exception that psycopg and subprocess already answer by cancelling their work.
        raise KeyboardInterrupt

    for number in numbers:
        signal.signal(number, interrupt)
    with contextlib.suppress(KeyboardInterrupt):
        yield
