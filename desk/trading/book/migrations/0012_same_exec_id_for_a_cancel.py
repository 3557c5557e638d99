import django.db.models.fields.json
import django.db.models.functions.comparison
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("book", "0011_maturities_own_calls"),
        ("venues", "0007_echoes_and_long_numbers"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="execution",
            name="each_execution_once",
        ),
        migrations.AddConstraint(
            model_name="execution",
            constraint=models.UniqueConstraint(
                models.F("exec_id"),
                models.F("venue"),
                models.F("trade_date"),
                django.db.models.functions.comparison.Coalesce(
                    django.db.models.fields.json.KeyTextTransform("exec_type", "reported"),
                    models.Value(""),
                    output_field=models.TextField(),
                ),
                name="each_execution_report_once",
            ),
        ),
    ]
