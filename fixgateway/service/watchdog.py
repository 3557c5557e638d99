"""A timer in the kernel that kills this process unless it is put off in time.

A frozen gateway would keep its port and its venues' connections, and might write to them when it thawed. SIGKILL ends
even a stopped process, so the venues see it go at once and the standby can have the port.
"""

import ctypes
import logging
import os
import signal
import struct
import time

_SIGEV_SIGNAL = 0
_SIGEVENT_BYTES = 64
_NANOSECONDS = 10**9

log = logging.getLogger(__name__)


class Watchdog:
    def __init__(self) -> None:
        self._timer = ctypes.c_void_p()
        # Python has no timer that sends SIGKILL. Before glibc 2.34 these calls were in librt.
        self._c = ctypes.CDLL(None, use_errno=True)
        if not hasattr(self._c, "timer_create"):
            self._c = ctypes.CDLL("librt.so.1", use_errno=True)
        event = struct.pack("Pii", 0, signal.SIGKILL, _SIGEV_SIGNAL).ljust(_SIGEVENT_BYTES, b"\0")
        # Unlike the monotonic clock, this one goes on while the machine sleeps.
        _check(self._c.timer_create(time.CLOCK_BOOTTIME, event, ctypes.byref(self._timer)))
        if os.getpid() == 1:
            log.warning("As process 1 the gateway cannot be killed when it freezes. Give its container an init.")

    def set(self, deadline: float | None) -> None:
        """`deadline` is on the monotonic clock. None disarms it."""
        left = 0 if deadline is None else max(int((deadline - time.monotonic()) * _NANOSECONDS), 1)
        _check(self._c.timer_settime(self._timer, 0, struct.pack("4l", 0, 0, *divmod(left, _NANOSECONDS)), None))


def _check(outcome: int) -> None:
    if outcome != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
