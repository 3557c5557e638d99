"""Years of closed sales, written straight into the database as copies of one that was really quoted."""

import math

from django.db import connection, transaction
from django.db.models import Model

from desk.core.people.models import AuditEntry
from desk.core.venues.models import JournalEntry, OutboxMessage
from desk.trading.book.models import Deal, Execution, Maturity, Quote, Request
from fixgateway.testing.benchmark.sales import MATURITIES

# Copy `n` of a row has an id that is lower by `n * _SPAN`, as an older row would.
_SPAN, _FIRST_REAL_ID = 10**6, 10**12
_HIT_ONE_IN = 5
_AGO = "- interval '1 day' - n * interval '1 hour'"


def leave_room() -> None:
    """Call it before there is anything to copy."""
    with connection.cursor() as cursor:
        for model in (Deal, Request, Maturity, Quote, Execution, AuditEntry, OutboxMessage, JournalEntry):
            cursor.execute(
                "SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [model._meta.db_table, _FIRST_REAL_ID]
            )


def add_past(quotes: int, *, like: int) -> None:
    """Each quote has its maturity, its outbox row, its journal entry and its audit trail. A fifth were bought."""
    copies = math.ceil(quotes / MATURITIES)
    own_quotes = f"SELECT q.* FROM book_quote q JOIN book_maturity m ON m.id = maturity_id WHERE deal_id = {like}"
    subjects = f"subject IN (SELECT 'quote:' || ref FROM ({own_quotes}) AS own)"
    own_outbox = f"SELECT id FROM venues_outboxmessage WHERE {subjects}"
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")  # the foreign keys are right by construction
        for statement in (
            _copy(Deal, f"id = {like}", closes_at=f"closes_at {_AGO}", created_at=f"created_at {_AGO}"),
            _copy(Request, f"deal_id = {like}", deal_id=_id("deal_id"), ref=_name("ref")),
            _copy(
                Maturity,
                f"deal_id = {like}",
                deal_id=_id("deal_id"),
                request_id=_id("request_id"),
                identifiers=f"ARRAY[{_name('security_id')}]",
                due_in=f"due_in {_AGO}",
                firm_until=f"firm_until {_AGO}",
                next_deadline="NULL",
            ),
            _copy(
                Quote,
                f"id IN (SELECT id FROM ({own_quotes}) AS own)",
                maturity_id=_id("maturity_id"),
                ref=_name("ref"),
                created_at=f"created_at {_AGO}",
                status=f"CASE WHEN id %% {_HIT_ONE_IN} = 0 THEN 'executed' ELSE 'covered' END",
            ),
            _copy(AuditEntry, subjects, subject=_name("subject"), at=f"at {_AGO}"),
            _copy(OutboxMessage, subjects, subject=_name("subject"), created_at=f"created_at {_AGO}"),
            _copy(JournalEntry, f"outbox_id IN ({own_outbox})", outbox_id=_id("outbox_id"), epoch="epoch + 1000 + n"),
        ):
            cursor.execute(statement, [copies])
        cursor.execute(_EXECUTIONS)
    with connection.cursor() as cursor:
        cursor.execute("VACUUM ANALYZE")  # as autovacuum would have, over the years
        cursor.execute("CHECKPOINT")


def _id(column: str) -> str:
    return f"{column} - n::bigint * {_SPAN}"


def _name(column: str) -> str:
    return f"{column} || '-' || n"


def _copy(model: type[Model], where: str, **changes: str) -> str:
    changes["id"], table = _id("id"), model._meta.db_table
    columns = [str(field.column) for field in model._meta.concrete_fields]
    values = ", ".join(changes.get(column, f'"{column}"') for column in columns)
    names = ", ".join(f'"{column}"' for column in columns)
    source = f"generate_series(%s, 1, -1) AS n, (SELECT * FROM {table} WHERE {where}) AS original"
    return f"INSERT INTO {table} ({names}) SELECT {values} FROM {source}"


_EXECUTIONS = f"""
    INSERT INTO {Execution._meta.db_table} (
        id, venue_id, entry, reported, exec_id, trade_date, order_id, order_ref, status, par, settles_on, current,
        quote_id, settled_by, breaks, approved_by, approval_note, approved_breaks, cash)
    SELECT id, (SELECT min(id) FROM venues_venue), 0,
        jsonb_build_object('exec_id', ref, 'order_id', ref, 'status', 'filled', 'par', par, 'trade_date', day),
        ref, day, ref, ref, 'filled', par, day + 14, true, id, '', '{{}}', 'admin', '', '{{}}', par
    FROM book_quote, LATERAL (SELECT created_at::date AS day) AS days WHERE status = 'executed'
"""
