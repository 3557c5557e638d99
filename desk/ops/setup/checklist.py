"""What a new desk needs before it trades. Each step is judged from the data, so the list ticks itself."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Alarm, Channel, Notice
from desk.core.alarms.queries import undelivered
from desk.core.people import audit
from desk.core.people.models import Role, User
from desk.core.venues.models import Venue
from desk.core.venues.queries import links
from desk.portfolio.accounts.models import Account
from desk.trading.book.models import Quote
from desk.trading.book.risk.limit_editor import has_par_limits, waived_by
from desk.trading.negotiated.dealers import listed_dealers

# The subject of each backup's audit entry.
BACKUPS = "backups"


@dataclass(frozen=True)
class Step:
    done: bool
    # For its part of the template.
    facts: dict[str, Any]


def steps(now: datetime) -> dict[str, Step]:
    roles = list(User.objects.filter(is_active=True).values_list("roles", flat=True))
    counts = {role.value: sum(role in own for own in roles) for role in Role}
    accounts, backup = Account.objects.filter(is_open=True).count(), audit.timeline(BACKUPS).last()
    heard, dealers = Venue.objects.filter(configured=True).exclude(heard_at=None).exists(), listed_dealers().count()
    has_limits, waiver = has_par_limits(), waived_by()
    return {
        "users": Step(bool(counts[Role.TRADER]), counts),
        "venue": Step(heard or bool(dealers), {"links": links(now), "dealers": dealers}),
        "limits": Step(has_limits or bool(waiver), {"are_set": has_limits, "waived_by": waiver}),
        "accounts": Step(bool(accounts), {"count": accounts}),
        "alarms": _alarms(),
        "backup": Step(bool(backup), {"last": backup}),
    }


def _alarms() -> Step:
    channels, test = list(Channel.objects.order_by("name")), Alarm.objects.filter(kind=Kind.TEST).order_by("id").last()
    waiting = bool(test) and undelivered().filter(alarm=test).exists()
    reached = Notice.objects.filter(alarm__kind=Kind.TEST).exclude(sent_at=None).values_list("channel", flat=True)
    return Step(
        bool(channels) and {one.name for one in channels} <= set(reached),
        {"channels": channels, "test": test, "waiting": waiting},
    )


def is_first_day(now: datetime) -> bool:
    return not Quote.objects.exists() and not all(step.done for step in steps(now).values())
