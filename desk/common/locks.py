from django.db import connection


def advisory_lock(name: str, *, shared: bool = False) -> None:
    """Wait for the lock of this name, which is held until the transaction ends. For what has no row to lock."""
    function = "pg_advisory_xact_lock_shared" if shared else "pg_advisory_xact_lock"
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(hashtext(%s))", [f"munidesk {name}"])
