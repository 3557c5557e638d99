"""A venue that starts its numbers again each day."""

import socket
from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from desk.common import clock
from desk.core.venues import sessions
from desk.core.venues.models import Venue
from fixgateway.door.venues_file import Address, BadSetup, DailyTime, _daily_time
from fixgateway.service import resets
from tests.support.desk import Desk

pytestmark = pytest.mark.usefixtures("transactional_db")


class Midnight:
    def __init__(self):
        self.passed_at = clock.now() - timedelta(hours=1)

    def latest(self, now):
        return self.passed_at


def forget_numbers(venue):
    venue._sent, venue.next_in = [], 1


def test_a_venue_that_dials_may_start_at_one_once_a_day_and_what_was_in_doubt_goes_again(api):
    desk, midnight = Desk(api), Midnight()
    desk.settings = [replace(desk.settings[0], daily_reset=midnight)]
    with desk:
        desk.venue.log_on()
        quote = desk.sent(desk.sale())
        midnight.passed_at = clock.now()
        desk.drop_link()
        desk.venue.log_on()
        assert Venue.objects.get().epoch == 1, "it went on with its numbers"
        desk.drop_link()
        forget_numbers(desk.venue)
        desk.venue.log_on()
        assert desk.venue.find("35=A")[-1].has("34=1")
        desk.venue.expect(f"35=S|97=Y|117={quote}")
        desk.drop_link()
        forget_numbers(desk.venue)
        desk.venue.dial()
        desk.venue.send("35=A|98=0|108=30")
        assert "too low" in desk.venue.expect("35=5")[58]


def test_a_new_day_is_taken_though_the_first_logons_of_the_venue_found_no_gateway(api):
    desk, midnight = Desk(api), Midnight()
    desk.settings = [replace(desk.settings[0], daily_reset=midnight)]
    with desk:
        desk.venue.log_on()
        desk.sale()
        desk.drop_link()
        midnight.passed_at = clock.now()
        forget_numbers(desk.venue)
        desk.venue.send("35=A|98=0|108=30", lose=True)
        desk.venue.log_on()
        assert desk.venue.find("35=A")[-1].has("34=1")


def test_numbers_that_ops_set_today_are_not_reset(people):
    venue = Venue.objects.create(name="beta", held_off_by="ops")
    ops, midnight = {"user": people["ops"], "venue_name": "beta"}, Midnight()
    sessions.set_numbers(**ops, next_in=40, next_out=50)
    sessions.log_on(**ops)
    assert not resets.start_day(venue.pk, midnight, None)
    midnight.passed_at = clock.now()
    assert resets.start_day(venue.pk, midnight, None)


def test_the_desk_dials_with_a_reset_once_a_day(api):
    desk, midnight = Desk(api), Midnight()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(15)
        address = Address(*listener.getsockname())
        desk.settings = [replace(desk.settings[0], listen=None, connect=address, daily_reset=midnight)]

        def answer():
            count = len(desk.venue.find("35=A")) + 1
            desk.venue.attach(listener.accept()[0])
            logon = desk.venue.expect("35=A", count=count)
            if logon[141]:
                desk.venue._sent, desk.venue.next_in = [], 2
            desk.venue.tell("35=A|98=0|108=30" + ("|141=Y" if logon[141] else ""))
            desk.drop_link()
            return logon[141], logon[34] == "1"

        with desk:
            logons = [answer(), answer()]
            midnight.passed_at = clock.now()
            logons += [answer(), answer()]
    assert logons == [("Y", True), ("", False), ("Y", True), ("", False)]


def test_the_time_of_day_follows_its_zone_through_a_change_of_clocks():
    five = _daily_time("17:00 America/New_York")
    assert five == DailyTime(time(17), ZoneInfo("America/New_York"))
    assert five.latest(datetime(2026, 3, 8, 20, 59, tzinfo=UTC)) == datetime(2026, 3, 7, 22, tzinfo=UTC)
    assert five.latest(datetime(2026, 3, 8, 21, tzinfo=UTC)) == datetime(2026, 3, 8, 21, tzinfo=UTC)


@pytest.mark.parametrize("text", ["17:00", "25:00 UTC", "5pm UTC", "17:00 Mars/Base", "17:00 ../etc", "17:00 America"])
def test_a_time_that_is_unclear_is_refused(text):
    with pytest.raises(BadSetup, match="is not a time and a zone"):
        _daily_time(text)
