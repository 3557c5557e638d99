from django.db import migrations

from desk.common.append_only import append_only


class Migration(migrations.Migration):
    dependencies = [("venues", "0001_initial")]
    operations = [append_only("venues_journalentry")]
