"""Used by migrations, so its SQL must never change."""

from django.db import migrations


def append_only(table: str) -> migrations.RunSQL:
    """Have PostgreSQL itself refuse to change or delete the table's rows."""
    return migrations.RunSQL(
        f"""
        CREATE FUNCTION {table}_refuse() RETURNS trigger LANGUAGE plpgsql AS
            $$ BEGIN RAISE EXCEPTION '{table} is append-only' USING ERRCODE = 'restrict_violation'; END $$;
        CREATE TRIGGER append_only BEFORE UPDATE OR DELETE ON {table}
            FOR EACH ROW EXECUTE FUNCTION {table}_refuse();
        """,
        f"DROP FUNCTION {table}_refuse CASCADE",
    )
