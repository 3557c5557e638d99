from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("dealers", "0003_disputes_under_ticks"),
        ("venues", "0007_echoes_and_long_numbers"),
    ]

    operations = [
        migrations.AddField(
            model_name="report",
            name="overdue_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddIndex(
            model_name="report",
            index=models.Index(
                condition=models.Q(("overdue_at__isnull", False)), fields=["overdue_at"], name="unfinished_reports"
            ),
        ),
        migrations.RunSQL(
            """UPDATE dealers_report SET overdue_at = now()
               WHERE id IN (SELECT max(id) FROM dealers_report WHERE waiting IS NOT NULL GROUP BY venue_id, ref)""",
            migrations.RunSQL.noop,
        ),
    ]
