from dataclasses import dataclass
from datetime import datetime

from desk.common import sql
from desk.core.venues.models import LINK_TRUSTED_FOR, GatewayProcess, Venue

VENUES = sql.Columns(Venue, "v")


@dataclass(frozen=True)
class Link:
    venue: str
    up: bool
    note: str
    since: datetime
    # Logged on, so messages still go out, but the venue does not answer them.
    silent: bool = False
    # There is no link to be down.
    by_hand: bool = False

    @property
    def state(self) -> str:
        if self.by_hand:
            return "by hand"
        return "connected" if self.up else "NOT ANSWERING" if self.silent else "DOWN"


def link_of(venue: Venue, now: datetime) -> Link:
    if venue.by_hand:
        return Link(venue.name, True, venue.contacts, venue.link_since, by_hand=True)
    if not venue.configured:
        return Link(venue.name, False, "Not in the venues file", venue.gateway_seen_at)
    if not venue.gateway_alive(now):
        return Link(venue.name, False, "The gateway is not running", venue.gateway_seen_at)
    if venue.held_off_by and not venue.logged_on:
        return Link(venue.name, False, venue.held_off_note, venue.link_since)
    if venue.logged_on and venue.silent_since:
        return Link(venue.name, False, "Logged on, but it does not answer us", venue.silent_since, silent=True)
    return Link(venue.name, venue.logged_on, venue.link_note, venue.link_since)


def links(now: datetime) -> list[Link]:
    return [link_of(venue, now) for venue in VENUES.select("FROM venues_venue v WHERE configured ORDER BY name")]


def gateways(now: datetime) -> list[GatewayProcess]:
    """The running gateways: the one in charge, then the standbys."""
    return list(GatewayProcess.objects.filter(seen_at__gt=now - LINK_TRUSTED_FOR).order_by("in_charge_since", "id"))


def gateway_in_charge(now: datetime) -> GatewayProcess | None:
    return next((gateway for gateway in gateways(now) if gateway.in_charge_since), None)
