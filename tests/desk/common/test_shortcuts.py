"""Each shortcut round the ORM gives what the ORM would."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime

import pytest
from django.db import connection
from django.db.models import F

from desk.common import bulk
from desk.common.memo import shared, sharing
from desk.common.prepared import Among, prepared
from desk.core.people.models import AuditEntry, User
from desk.core.venues.models import JournalEntry, Venue

AWKWARD = ["'); DROP TABLE x; --", '%s "{}" \\u0041', "café ☃\n"]


@prepared
def names_among(ids, but):
    return User.objects.filter(Among(F("id"), ids)).exclude(username=but).values_list("username", flat=True)


def test_a_prepared_query_takes_new_arguments_and_sees_new_rows(people):
    ids = [people["ops"].pk, people["admin"].pk]
    assert (names_among(ids, "ops"), names_among(ids, "admin"), names_among([], "")) == (["admin"], ["ops"], [])
    User.objects.filter(username="admin").update(username="boss")
    assert sorted(names_among(ids, "' OR ''='")) == ["boss", "ops"]


def test_threads_that_share_a_prepared_query_each_get_their_own_answer(transactional_db, people):
    def answers(user):
        with closing(connection):
            return {name for _ in range(100) for name in names_among([user.pk], "")}

    with ThreadPoolExecutor() as threads:
        assert list(threads.map(answers, people.values())) == [{name} for name in people]


def test_rows_inserted_together_keep_their_text_and_get_their_own_ids_and_times(db):
    rows = bulk.insert(AuditEntry(actor="a", action="b", subject="c", text=text) for text in AWKWARD)
    stored = AuditEntry.objects.order_by("id").values_list("id", "at", "text")
    assert [(row.pk, row.at, text) for row, text in zip(rows, AWKWARD, strict=True)] == list(stored)


def test_any_bytes_are_inserted_whole_and_an_update_reaches_only_its_rows(db):
    venue, other = (Venue.objects.create(name=name, profile="alphaledger") for name in ("one", "other"))
    bulk.insert([JournalEntry.of(venue, JournalEntry.Kind.GARBLED, raw := bytes(range(256)))])
    assert bytes(JournalEntry.objects.get().raw) == raw
    bulk.update([venue], held_off_by=AWKWARD[0])
    assert dict(Venue.objects.values_list("id", "held_off_by")) == {venue.pk: AWKWARD[0], other.pk: ""}
    assert venue.held_off_by == AWKWARD[0]


def test_a_reading_is_shared_only_among_those_who_share_a_memo():
    read, memo = shared(lambda _argument: object()), {}
    with sharing(memo):
        first = read(1)
        assert read(1) is first is not read(2)
    with sharing({}):
        assert read(1) is not first
    assert read(1) is not read(1)


@pytest.mark.parametrize("microsecond", [0, 500_000, 120, 999_999])
def test_a_time_is_read_back_exactly_and_in_utc(db, microsecond):
    moment = datetime(2026, 11, 1, 5, 30, 0, microsecond, UTC)
    AuditEntry.objects.create(actor="a", action="b", subject="c", text="d", at=moment)
    assert repr(AuditEntry.objects.get().at) == repr(moment)
