"""Queries that the ORM compiles once. Building and compiling a small query takes longer than running it."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Expression, Field, Lookup, QuerySet

Row = TypeVar("Row")


@dataclass(frozen=True)
class _Place:
    """Stands among the compiled parameters for the argument at that position."""

    position: int


class _Argument(Expression):
    output_field: Any = Field()

    def __init__(self, position: int) -> None:
        super().__init__()
        self._place = _Place(position)

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        return "%s", [self._place]


class Among(Lookup):  # type: ignore[type-arg]
    """`__in` for a prepared query, whose text cannot grow with its list: `filter(Among(F("deal"), deal_ids))`."""

    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        (column, own), (values, given) = compiler.compile(self.lhs), compiler.compile(self.rhs)
        return f"{column} = ANY({values})", [*own, *given]


def prepared(build: Callable[..., QuerySet[Any, Row]]) -> Callable[..., list[Row]]:
    """Makes a function that returns a query set into one that returns its rows.

    It is called once, with stand-ins, so it may only hand its arguments to filters. They must be plain values (an id,
    not a model; never None), and nothing is prefetched.
    """

    @cache
    def compiled() -> tuple[Any, Any, str, tuple[Any, ...]]:
        rows = build(*map(_Argument, range(build.__code__.co_argcount)))
        compiler = rows.query.get_compiler(DEFAULT_DB_ALIAS)
        return rows, compiler, *compiler.as_sql()

    def run(*arguments: Any) -> list[Row]:
        rows, compiler, sql, parameters = compiled()
        values = tuple(arguments[one.position] if isinstance(one, _Place) else one for one in parameters)
        # Copies, since threads share the originals and each has a connection of its own.
        rows, compiler = rows.all(), copy.copy(compiler)
        compiler.connection, compiler.as_sql = connections[DEFAULT_DB_ALIAS], lambda: (sql, values)
        rows.query.get_compiler = lambda *_, **__: compiler
        return list(rows)

    return run
