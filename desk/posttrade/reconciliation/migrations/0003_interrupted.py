from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("reconciliation", "0002_append_only")]

    operations = [migrations.AddField("tradelist", "interrupted", models.BooleanField(default=False))]
