from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("book", "0010_changed_allocations"),
    ]

    operations = [
        migrations.AddField(
            model_name="maturity",
            name="typed_calls",
            field=models.TextField(db_default="", default=""),
        ),
    ]
