"""Which migrations this version has, and which the database has."""

from functools import cache

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder


@cache
def known_migrations() -> frozenset[str]:
    return frozenset(f"{app}.{name}" for app, name in MigrationLoader(None).graph.nodes)


def applied_migrations() -> frozenset[str]:
    return frozenset(f"{app}.{name}" for app, name in MigrationRecorder(connection).applied_migrations())
