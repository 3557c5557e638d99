"""Tells a message that the desk skipped from one that the link could not carry in time."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

# The desk promises to send up to this long before a deadline. Written out here, so that it owes nothing to the desk.
_MARGIN_SECONDS = 0.1


class Overtaking:
    """The outbox is a queue: once the venue has taken what was asked for later, an earlier message had its chance."""

    def __init__(
        self,
        arrivals: Iterable[tuple[float, float, int]],
        resets: Sequence[float],
        freezes: Sequence[tuple[float, float]] = (),
    ) -> None:
        """Each arrival is when a trader began to ask for it, when the venue took it, and in which epoch."""
        ordered = sorted(arrivals)
        self._asked = [asked for asked, _, _ in ordered]
        # From each place on, the arrival that came first.
        self._soonest = [*accumulate(((at, epoch) for _, at, epoch in reversed(ordered)), min)][::-1]
        self._resets, self._freezes = resets, freezes

    def was_skipped(self, asked_at: float, told_at: float, deadline: float = math.inf) -> bool:
        """For a message that never arrived. Nothing follows across a reset, or while its deal may have been locked."""
        for began, ended in self._freezes:
            if began < deadline and ended > asked_at:
                told_at = max(told_at, ended)
        if (place := bisect_right(self._asked, told_at)) == len(self._asked):
            return False
        at, epoch = self._soonest[place]
        return at < deadline - _MARGIN_SECONDS and epoch == bisect_right(self._resets, asked_at)
