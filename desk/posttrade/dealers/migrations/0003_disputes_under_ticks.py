from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("dealers", "0002_waiting_fragments")]

    operations = [migrations.AddField("confirmation", "dispute", models.JSONField(null=True))]
