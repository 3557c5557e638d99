from typing import Any

from django.db import migrations, models


def keep_whole_fragments(apps: Any, _: Any) -> None:
    """A waiting fragment was kept as its accounts alone."""
    reports = apps.get_model("dealers", "Report").objects
    for report in reports.exclude(waiting=[]):
        names = {"ref": report.ref, "action": "", "refers_to": "", "exec_id": ""}
        ack = {"ref": "", "status": "received"}
        fragment = {**names, "ack": ack, "block": {}, "shares": report.waiting, "more_to_come": True}
        reports.filter(pk=report.pk).update(waiting=fragment)
    reports.filter(waiting=[]).update(waiting=None)


class Migration(migrations.Migration):
    dependencies = [("dealers", "0001_initial")]

    operations = [
        migrations.RenameField("report", "waiting_shares", "waiting"),
        migrations.AlterField("report", "waiting", models.JSONField(null=True)),
        migrations.RunPython(keep_whole_fragments),
    ]
