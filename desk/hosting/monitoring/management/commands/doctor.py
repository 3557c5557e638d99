import sys
from argparse import ArgumentParser
from collections import Counter
from typing import Any

from django.core.management.base import BaseCommand

from desk.common.words import counted
from desk.core.alarms.delivery.message import readable
from desk.hosting.monitoring.doctor.all_checks import CHECKS, TEST_NOTICE, examine
from desk.hosting.monitoring.redaction import redact

_LONGEST_LINE = 1000


class Command(BaseCommand):
    help = "Check the desk's set-up and say what to fix. Exits with 1 if a check fails."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        names = [check.name for check in CHECKS]
        only = f"make only this check; may be repeated: {', '.join(names)}"
        parser.add_argument("--part", action="append", choices=names, metavar="NAME", help=only)
        parser.add_argument("--here", action="store_true", help="count only this host's gateway and timers")
        parser.add_argument("--strict", action="store_true", help="exit with 1 on a warning too")
        parser.add_argument("--send-test", action="store_true", help="send a test notice by email and webhook")

    def handle(self, *args: Any, part: list[str] | None, here: bool, strict: bool, **options: Any) -> None:
        checks = [check for check in CHECKS if not part or check.name in part] + [TEST_NOTICE] * options["send_test"]
        styles = {"ok": self.style.SUCCESS, "warn": self.style.WARNING, "fail": self.style.ERROR}
        verdicts: Counter[str] = Counter()
        for name, finding in examine(checks, here=here):
            verdicts[finding.verdict] += 1
            text = readable(redact(finding.text), _LONGEST_LINE).replace("\n", " ")
            self.stdout.write(f"{styles[finding.verdict](finding.verdict.ljust(4))}  {name:<10}  {text}")
        if not part:
            self.stdout.write(f"\n{counted(verdicts['fail'], 'failure')}, {counted(verdicts['warn'], 'warning')}.")
        if verdicts["fail"] or (strict and verdicts["warn"]):
            sys.exit(1)
