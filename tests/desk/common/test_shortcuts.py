"""Each shortcut round the ORM gives what the ORM would."""

from datetime import UTC, datetime

import pytest

from desk.common import sql
from desk.common.memo import shared, sharing
from desk.core.people.models import AuditEntry
from desk.core.venues import journal
from desk.core.venues.models import JournalEntry, Venue
from desk.trading.book.models import Maturity, Quote

AWKWARD = ["'); DROP TABLE x; --", '%s "{}" \\u0041', "café ☃\n"]


def test_rows_inserted_together_keep_their_text_and_get_their_own_ids(db):
    sql.insert_objects(rows := [AuditEntry(actor="a", action="b", subject="c", text=text) for text in AWKWARD])
    assert [(row.pk, row.text) for row in rows] == list(AuditEntry.objects.order_by("id").values_list("id", "text"))


def test_any_bytes_are_inserted_whole_and_an_update_reaches_only_its_rows(db):
    venue, other = (Venue.objects.create(name=name, profile="alphaledger") for name in ("one", "other"))
    journal.append(venue, [journal.Line(JournalEntry.Kind.GARBLED, raw := bytes(range(256)))])
    assert bytes(JournalEntry.objects.get().raw) == raw
    sql.update([venue], held_off_by=AWKWARD[0])
    assert dict(Venue.objects.values_list("id", "held_off_by")) == {venue.pk: AWKWARD[0], other.pk: ""}
    assert venue.held_off_by == AWKWARD[0]


def test_selected_rows_have_the_values_that_the_orm_reads(desk):
    desk.sent(desk.sale())
    quotes, maturities = sql.Columns(Quote, "q"), sql.Columns(Maturity, "m")
    (read,) = quotes.select("FROM book_quote q JOIN book_maturity m ON m.id = q.maturity_id", maturity=maturities)
    for ours, theirs in [(read, Quote.objects.get()), (read.maturity, Maturity.objects.get())]:
        names = [field.attname for field in theirs._meta.fields]
        assert [getattr(ours, name) for name in names] == [getattr(theirs, name) for name in names]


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
