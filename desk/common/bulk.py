"""Writes many rows in one short statement, for a fraction of what the ORM spends on each value."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, TypeVar

from django.db import connection, models
from pydantic_core import to_json

Row = TypeVar("Row", bound=models.Model)


def insert(rows: Iterable[Row]) -> list[Row]:
    """Insert rows of one model, in order. Each row gets its id and its `db_default` values from the database."""
    if not (rows := list(rows)):
        return rows
    sql, given, returned, binary = _plan(type(rows[0]))
    values = [{name: vars(row)[name] for name in given} for row in rows]
    for name in binary:
        for row_values in values:
            row_values[name] = f"\\x{row_values[name].hex()}"
    with connection.cursor() as cursor:
        cursor.execute(sql, [to_json(values).decode()])
        for row, made in zip(rows, cursor.fetchall(), strict=True):
            vars(row).update(zip(returned, made, strict=True))
            row._state.adding, row._state.db = False, connection.alias
    return rows


def update(rows: Sequence[models.Model], **values: Any) -> None:
    """Sets the same values on the rows and on the objects alike."""
    if not rows:
        return
    meta: Any = rows[0]._meta
    fields = [meta.get_field(name) for name in values]
    changes = ", ".join(f'"{field.column}" = %s' for field in fields)
    given = [field.get_db_prep_save(values[field.name], connection) for field in fields]
    with connection.cursor() as cursor:
        cursor.execute(f"UPDATE {meta.db_table} SET {changes} WHERE id = ANY(%s)", [*given, [row.pk for row in rows]])
    for row in rows:
        vars(row).update(values)


@cache
def _plan(model: Any) -> tuple[str, list[str], list[str], list[str]]:
    fields, table = model._meta.concrete_fields, model._meta.db_table
    returned = [field.column for field in fields if field.primary_key or field.has_db_default()]
    given = [field.column for field in fields if field.column not in returned]
    binary = [field.column for field in fields if isinstance(field, models.BinaryField)]
    names, made = (", ".join(f'"{name}"' for name in names) for names in (given, returned))
    source = f"SELECT {names} FROM json_populate_recordset(NULL::{table}, %s)"
    return f"INSERT INTO {table} ({names}) {source} RETURNING {made}", given, returned, binary
