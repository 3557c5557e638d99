from desk.common import clock
from desk.core.alarms.models import Channel, Notice
from desk.core.people import audit
from desk.ops.setup.checklist import steps
from tests.support.workbench import limit


def test_traders_are_told_of_missing_limits_until_they_are_set_or_waived(people, browse):
    def is_told():
        return "No limits are set" in browse("trader").get("/blotter/").text

    admin = browse("admin")
    assert (admin.get("/")["Location"], browse("viewer").get("/")["Location"], is_told()) == (
        "/setup/",
        "/board/",
        True,
    )
    limit(people["admin"], own=people["colleague"], trader="1MM")
    assert is_told()
    admin.post("/setup/waive-limits/")
    assert (is_told(), audit.timeline("limits").last().actor) == (False, "admin")
    limit(people["admin"], desk="50MM")
    assert (is_told(), admin.post("/setup/waive-limits/").status_code) == (False, 409)
    limit(people["admin"], desk="")
    assert is_told()


def test_a_test_alarm_needs_somewhere_to_go(browse, api):
    assert (browse("admin").post("/setup/test-alarm/").status_code, api.items("/alarms")) == (409, [])


def test_the_alarms_step_is_done_only_when_a_test_has_reached_every_channel(browse):
    Channel.objects.create(name="email")
    browse("admin").post("/setup/test-alarm/")
    assert not steps(clock.now())["alarms"].done
    Notice.objects.update(sent_at=clock.now())
    assert steps(clock.now())["alarms"].done
    Channel.objects.create(name="webhook")
    assert not steps(clock.now())["alarms"].done
