from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("allocations", "0001_initial")]

    operations = [
        migrations.AddField("allocation", "settles_on", models.DateField(db_index=True, null=True)),
        migrations.AddField("allocation", "released_on", models.JSONField(default=dict), preserve_default=False),
        migrations.AddField("line", "custodian", models.TextField(default="")),
        migrations.AddField("line", "dtc_participant", models.TextField(default="")),
        migrations.AddField("line", "custody_account", models.TextField(default="")),
        migrations.AddField("line", "settlement_note", models.TextField(default="")),
    ]
