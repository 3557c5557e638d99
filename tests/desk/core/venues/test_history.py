import pytest
from django.db import IntegrityError, connection

from desk.core.people.models import AuditEntry
from desk.core.venues.models import JournalEntry


def test_the_database_refuses_to_change_or_delete_the_journal_and_the_audit_trail(transactional_db, desk):
    for model in (JournalEntry, AuditEntry):
        for statement in ("UPDATE {} SET id = id", "DELETE FROM {}"):
            with pytest.raises(IntegrityError, match="append-only"), connection.cursor() as cursor:
                cursor.execute(statement.format(model._meta.db_table))


def test_the_journal_holds_every_byte_that_left_and_every_number_that_came(desk):
    desk.hit(desk.sale())
    journal = JournalEntry.objects.order_by("id")
    sent = [bytes(entry.raw).decode().replace("\x01", "|") for entry in journal.filter(kind="sent")]
    assert sent == desk.venue.received
    assert [entry.number for entry in journal.filter(kind="received")] == list(range(1, desk.venue.next_out))


def test_the_audit_trail_says_who_moved_a_quote_from_what_to_what(desk):
    quote, _ = desk.hit(desk.sale())
    trail = AuditEntry.objects.filter(subject=f"quote:{quote}").order_by("id")
    assert [(entry.actor, entry.before.get("status"), entry.after["status"]) for entry in trail] == [
        ("trader", None, "queued"),
        ("gateway", "queued", "sent"),
        ("venue beta", "sent", "accepted"),
        ("venue beta", "accepted", "hit"),
    ]
