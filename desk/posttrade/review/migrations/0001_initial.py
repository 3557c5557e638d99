import django.db.models.deletion
from django.db import migrations, models

LIST_UNALLOCATED = """
INSERT INTO review_unallocated
SELECT id FROM book_execution execution
WHERE current AND status = 'filled' AND approved_by <> ''
AND NOT EXISTS (SELECT FROM allocations_allocation WHERE execution_id = execution.id AND reversed_at IS NULL)
"""
# The book's own pages need neither: they serve the queue, and the reports by trade date.
INDEXES = """
CREATE INDEX fills_to_approve ON book_execution (id)
WHERE current AND status = 'filled' AND (approved_by = '' OR NOT approved_breaks @> breaks);
CREATE INDEX executions_of_a_day ON book_execution (trade_date);
"""


class Migration(migrations.Migration):
    initial = True

    dependencies = [("allocations", "0001_initial"), ("book", "0005_superseded_executions")]

    operations = [
        migrations.CreateModel(
            name="Unallocated",
            fields=[
                (
                    "execution",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="book.execution",
                    ),
                ),
            ],
        ),
        migrations.RunSQL(INDEXES, "DROP INDEX fills_to_approve, executions_of_a_day"),
        migrations.RunSQL(LIST_UNALLOCATED, migrations.RunSQL.noop),
    ]
