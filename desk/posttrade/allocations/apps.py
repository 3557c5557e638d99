from collections.abc import Sequence
from typing import Any

from django.apps import AppConfig
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate


class AllocationsConfig(AppConfig):
    name = "desk.posttrade.allocations"

    def ready(self) -> None:
        post_migrate.connect(_recheck_after_upgrade, sender=self)


def _recheck_after_upgrade(*, plan: Sequence[object] = (), **_: Any) -> None:
    """Not a migration, because pricing needs the current models and so every table migrated."""
    from desk.posttrade.allocations.changes import recheck_unfinished

    if not plan:
        return
    executor = MigrationExecutor(connection)
    if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
        with transaction.atomic():
            recheck_unfinished()
