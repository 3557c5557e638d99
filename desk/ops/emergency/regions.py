from datetime import datetime
from itertools import groupby
from typing import Any

from desk.common.errors import NotFound
from desk.core.live.regions import TIME, number_in, region
from desk.core.venues import halts
from desk.core.venues.models import Venue
from desk.core.venues.queries import link_of
from desk.ops.emergency import order_sheet, queries, sheet
from desk.ops.emergency.actions import SUBJECT as HALTS


@region("halts", "ops/emergency/live/banner.html", follows=[HALTS])
def banner(_argument: str, _now: datetime) -> dict[str, Any]:
    return {"halts": [halts.describe(halt) for halt in halts.active_halts()]}


@region("switch", "ops/emergency/live/switch.html", follows=[HALTS, "deal", "order", "venues", TIME])
def switch(_argument: str, now: datetime) -> dict[str, Any]:
    switches = queries.switches(now)
    halted = [one for one in switches if one.halts]
    return {
        "switches": switches,
        "halt_of_all": halts.active_halts().filter(venue=None).first(),
        "halted": halted,
        "has_exchange": any(one.is_exchange for one in switches),
        "tallies": queries.tallies(halted),
    }


@region("telephone", "ops/emergency/live/sheet.html", follows=[HALTS, "deal", "order", "venues", TIME])
def telephone(argument: str, now: datetime) -> dict[str, Any]:
    if not (venue := Venue.objects.filter(pk=number_in(argument)).first()):
        raise NotFound(f"There is no venue {argument}.")
    lines = sheet.lines_for(venue, now)
    by_part = groupby(lines, lambda line: line.part)
    return {
        "venue": venue,
        "link": link_of(venue, now),
        "links": [link_of(one, now) for one in queries.venues_to_call()],
        "parts": [(part, sheet.SCRIPTS[part], list(own)) for part, own in by_part if part],
        "is_exchange": queries.is_exchange(venue),
        "order_parts": order_sheet.parts_for(venue, now),
        "held": sum(bool(line.quote.on_call_by) for line in lines),
    }
