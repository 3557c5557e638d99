from django.db import connection


def take_turn(at: str) -> None:
    """Wait for the lock of this name, which is held until the transaction ends. For what has no row to lock."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_xact_lock(hashtext(%s))", [f"munidesk {at}"])
