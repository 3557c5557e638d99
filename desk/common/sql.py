"""Plain SQL, for the few statements on a quote's path or in bulk. The ORM takes longer to build one than to run it."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, Generic, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, models
from django.db.models import Expression
from pydantic_core import to_json

Row = TypeVar("Row", bound=models.Model)


def run(statement: str, *parameters: Any) -> list[Any]:
    """The rows that it returns, if any."""
    with connection.cursor() as cursor:
        cursor.execute(statement, parameters)
        return cursor.fetchall() if cursor.rownumber is not None else []


def column(statement: str, *parameters: Any) -> list[Any]:
    return [value for (value,) in run(statement, *parameters)]


def listed(words: Iterable[str]) -> str:
    """The desk's own constants, for an IN. PostgreSQL uses a partial index only if it sees the values."""
    return ", ".join(f"'{word}'" for word in words)


class Columns(Generic[Row]):
    """A model's columns, under the alias that its table has in a statement."""

    def __init__(self, model: type[Row], alias: str, *, without: Collection[str] = ()) -> None:
        fields = [field for field in model._meta.fields if field.name not in without]
        self._model, self._names = model, [field.attname for field in fields]
        self._json = [place for place, field in enumerate(fields) if isinstance(field, models.JSONField)]
        self._text = ", ".join(f'{alias}."{field.column}"' for field in fields)

    def select(self, rest: str, *parameters: Any, **related: "Columns[Any]") -> list[Row]:
        """`rest` begins with FROM. `related` has the joined rows' columns, by the name of their foreign key."""
        texts = ", ".join(one._text for one in (self, *related.values()))
        found = []
        for values in run(f"SELECT {texts} {rest}", *parameters):
            found.append(row := self._read(values, 0))
            start = len(self._names)
            for name, columns in related.items():
                if values[start] is not None:
                    setattr(row, name, columns._read(values, start))
                start += len(columns._names)
        return found

    def _read(self, row: Sequence[Any], start: int) -> Row:
        values = list(row[start : start + len(self._names)])
        for place in self._json:
            values[place] = values[place] and json.loads(values[place])
        return self._model.from_db(DEFAULT_DB_ALIAS, self._names, values)


def insert(model: type[models.Model], rows: Sequence[Mapping[str, Any]]) -> list[int]:
    """The ids, in order. Each row is keyed by column, and has the model's defaults for the rest."""
    statement, defaults = _inserting(model)
    assert not rows or rows[0].keys() <= set(_given(model)), "PostgreSQL would ignore a key that is no column"
    return column(statement, defaults, to_json(rows).decode()) if rows else []


def insert_objects(objects: Sequence[Row]) -> None:
    """Each gets its id, but not what the database has filled in."""
    if objects:
        names = _given(type(objects[0]))
        ids = insert(type(objects[0]), [{name: vars(one)[name] for name in names} for one in objects])
        for one, new_id in zip(objects, ids, strict=True):
            one.pk = new_id


def update(objects: Sequence[models.Model], **values: Any) -> None:
    """Set the same values on the rows and on the objects alike."""
    if objects:
        table, changes = objects[0]._meta.db_table, ", ".join(f'"{name}" = %s' for name in values)
        run(f"UPDATE {table} SET {changes} WHERE id = ANY(%s)", *values.values(), [one.pk for one in objects])
        for one in objects:
            vars(one).update(values)


def as_bytea(raw: bytes) -> str:
    """For `insert`, whose rows go as JSON."""
    return f"\\x{raw.hex()}"


@cache
def _given(model: Any) -> list[str]:
    """All but the id, and those that the database works out."""
    fields = [field for field in model._meta.fields if not field.primary_key]
    return [field.column for field in fields if not isinstance(field.db_default, Expression)]


@cache
def _inserting(model: Any) -> tuple[str, str]:
    table, names = model._meta.db_table, ", ".join(f'"{name}"' for name in _given(model))
    rows = f"json_populate_recordset(json_populate_record(NULL::{table}, %s), %s)"
    defaults = {field.column: field.get_default() for field in model._meta.fields if field.has_default()}
    return f"INSERT INTO {table} ({names}) SELECT {names} FROM {rows} RETURNING id", to_json(defaults).decode()
