"""The drill's threads."""

import logging
import threading
import time
from collections.abc import Callable

log = logging.getLogger(__name__)


class Threads:
    """Remembers a thread that failed, since a record with a hole in it must not pass."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self.failures: list[str] = []
        self._threads: list[threading.Thread] = []

    def start(self, name: str, work: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                work()
            except Exception as error:
                log.exception("The %s failed", name)
                self.failures.append(f"The drill's {name} failed: {error!r}")

        thread = threading.Thread(target=guarded, name=name, daemon=True)
        thread.start()
        self._threads.append(thread)
        return thread

    def wait_until(self, condition: Callable[[], object], seconds: float) -> bool:
        give_up_at = time.monotonic() + seconds
        while not condition():
            if self.failures or time.monotonic() > give_up_at or self.stopping.wait(0.02):
                return False
        return True

    def stop(self, seconds: float = 5) -> None:
        self.stopping.set()
        give_up_at = time.monotonic() + seconds
        for thread in self._threads:
            thread.join(max(0, give_up_at - time.monotonic()))
