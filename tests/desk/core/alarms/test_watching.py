import threading

from django.db import connection

from desk.core.alarms.kinds import Kind
from desk.core.alarms.models import Alarm
from desk.core.alarms.queries import open_alarms
from desk.core.alarms.watching import watch
from tests.support.locks import waiting_for_a_lock
from tests.support.peer import PATIENCE_SECONDS
from tests.support.running import wait_until

KINDS = [Kind.LINK_DOWN]


def down(*subjects):
    return {(subject, Kind.LINK_DOWN): f"{subject} is down" for subject in subjects}


def texts():
    return sorted(open_alarms().values_list("text", flat=True))


def test_alarms_of_the_watched_kinds_follow_what_is_found_and_others_stay(db):
    watch([Kind.LOW_DISK], lambda: {("disk", Kind.LOW_DISK): "full"})
    changed = [watch(KINDS, lambda found=found: found) for found in (down("a", "b"), down("a", "b"), down("b", "c"))]
    assert changed == [True, False, True]
    assert texts() == ["b is down", "c is down", "full"]


def test_a_stale_look_does_not_raise_what_another_watcher_has_cleared(db):
    watch(KINDS, lambda: down("a"))
    looks = iter([down("a"), down()])

    def overtaken():
        watch(KINDS, down)
        return next(looks)

    assert not watch(KINDS, overtaken)
    assert (texts(), Alarm.objects.count()) == ([], 1)


def test_a_watcher_waits_for_the_one_that_is_writing_and_has_the_last_word(transactional_db):
    watch(KINDS, lambda: down("a"))

    def clear():
        watch(KINDS, down)
        connection.close()

    def slow_look():
        if connection.in_atomic_block:
            later.start()
            wait_until("the later watcher waits", waiting_for_a_lock, PATIENCE_SECONDS)
        return down("a", "b")

    later = threading.Thread(target=clear)
    watch(KINDS, slow_look)
    later.join(PATIENCE_SECONDS)
    assert texts() == []
