from datetime import timedelta

import pytest
from django.db.models import F

from desk.common.errors import NotAllowed
from desk.core.alarms import actions
from desk.core.alarms.actions import Cause
from desk.core.alarms.kinds import Kind
from desk.core.alarms.queries import open_alarms, unacknowledged
from desk.core.venues.models import Venue
from desk.trading.book.actions.deadlines import watch_links
from tests.support.forms import shown


def track(text):
    actions.track(subject="deal:1", causes={Kind.UNANSWERED: Cause(text) if text else None})


def report(text, quote="Q1"):
    actions.report(subject="deal:1", kind=Kind.HIT_NOT_LIVE, text=text, quotes=[quote])


def acknowledge(user):
    actions.acknowledge(user=user, alarm_id=open_alarms().get().pk)


def test_incidents_of_one_kind_share_an_alarm_until_it_is_acknowledged(people):
    report("first")
    report("first")
    report("second", "Q2")
    assert list(open_alarms().values_list("text", "quotes")) == [("first\nsecond", ["Q1", "Q2"])]
    acknowledge(people["ops"])
    report("third")
    assert open_alarms().get().text == "third"


def test_an_acknowledged_condition_stands_quietly_and_sounds_again_only_if_it_grows(people):
    track("a\nb")
    acknowledge(people["ops"])
    track("a")
    assert (open_alarms().count(), unacknowledged().count()) == (1, 0)
    track("a\nc")
    assert unacknowledged().count() == 1


def test_an_alarm_is_acknowledged_neither_by_a_trader_nor_unread(people, browse):
    report("first")
    wall = browse("ops").get("/wall/")
    report("second")
    with pytest.raises(NotAllowed):
        acknowledge(people["trader"])
    assert browse("ops").post(f"/alarms/{open_alarms().get().pk}/acknowledge/", shown(wall)).status_code == 409
    assert unacknowledged().count() == 1


def test_a_deal_has_one_alarm_of_a_kind_which_lists_its_quotes_and_clears_itself(desk):
    sale = desk.sale(maturities=2)
    first, second = (desk.sent(sale, security_id=security) for security in sale.securities)
    desk.pass_due_in(sale)
    assert desk.alarm("unanswered")["quotes"] == [first, second]
    desk.report(first, "297=0")
    assert desk.alarm("unanswered")["quotes"] == [second]
    desk.respond(second, 6)
    assert desk.alarms() == set()


def test_the_gateway_passes_deadlines_when_no_timer_does(desk):
    sale = desk.sale()
    desk.drop_link()
    quote = desk.queued(sale)
    desk.pass_due_in(sale, by=5, timers=False)
    desk.reaches(quote, "unsent")
    assert desk.alarms(quote) == {"unsent"}


def test_a_link_that_is_down_is_alarmed_only_while_a_sale_depends_on_it(desk):
    def down_for_a_minute():
        desk.drop_link()
        Venue.objects.update(link_since=F("link_since") - timedelta(minutes=1))
        watch_links()
        return desk.alarms()

    assert down_for_a_minute() == set()
    desk.venue.log_on()
    desk.sale()
    assert down_for_a_minute() == {"link_down"}
    desk.venue.log_on()
    desk.wait_until("the alarm clears", lambda: not desk.alarms())


def test_a_cause_that_never_goes_leaves_the_list_a_day_after_it_is_acknowledged(people, api):
    track("a")
    acknowledge(people["ops"])
    assert len(api.items("/alarms")) == 1
    open_alarms().update(acknowledged_at=F("acknowledged_at") - timedelta(days=1))
    track("a")
    assert (len(api.items("/alarms")), len(api.items("/alarms?cleared=true"))) == (0, 1)
    track("a\nb")
    assert len(api.items("/alarms")) == 1
