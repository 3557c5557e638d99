import re
from pathlib import Path

from desk.core.alarms.kinds import Kind
from desk.hosting.monitoring.database_watcher import OUTAGES


def test_the_runbook_covers_every_kind_of_alarm_and_no_other():
    runbook = (Path(__file__).parents[4] / "docs/runbook.md").read_text().partition("## When parts fail")[0]
    first_cells = " ".join(re.findall(r"^\| ([^|]*)\|", runbook, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) == set(Kind.values)
    assert [outage for outage in OUTAGES if outage.headline not in first_cells] == []
