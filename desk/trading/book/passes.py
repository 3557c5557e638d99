"""Whether the venue has been sent a maturity's pass. The outbox knows, so no timer has to mark one that is too late."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from desk.core.venues import outbox
from desk.core.venues.models import OutboxMessage
from desk.trading.book.messages import Pass
from desk.trading.book.models import Maturity, Request

PassStatus = Literal["queued", "sent", "unsent"]


def pass_statuses(maturities: Iterable[Maturity], now: datetime) -> dict[int, PassStatus]:
    """The status of each pass, by maturity id."""
    declined = {(Request(pk=one.request_id).subject, one.security_id): one.pk for one in maturities if one.declined}
    if not declined:
        return {}
    statuses: dict[int, PassStatus] = dict.fromkeys(declined.values(), "sent")
    for row in outbox.about({subject for subject, _ in declined}, Pass.kind).order_by("id"):  # the newest wins
        for security in outbox.read(row, Pass).securities:
            if maturity_id := declined.get((row.subject, security.id)):
                statuses[maturity_id] = _status(row, now)
    return statuses


def is_declined(status: PassStatus | None) -> bool:
    """A pass that can no longer be sent does not count, so it can be made again if due-in is put off."""
    return status in ("queued", "sent")


def _status(row: OutboxMessage, now: datetime) -> PassStatus:
    if row.state == outbox.State.QUEUED and row.may_go(now):
        return "queued"
    return "sent" if row.state == outbox.State.SENT else "unsent"
