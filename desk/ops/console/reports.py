"""The journal and the audit trail as reports. They page by id and have a time limit, since they never stop growing."""

import json
from collections.abc import Iterable
from typing import Any

from django.utils.timezone import localtime

from desk.common.errors import Invalid
from desk.core.paging import PAGE_ROWS
from desk.ops.console import audit_search, journal
from desk.ops.console.forms import AuditSearch, JournalSearch, Search
from desk.ops.console.paging import Effort, Page
from desk.reports.report import Report

PAGE = Effort(PAGE_ROWS, seconds=2)
EXPORT = Effort(rows=10_000, seconds=15)


class ConsoleReport(Report):
    form: Search

    def search(self, effort: Effort) -> Page[Any]:
        raise NotImplementedError

    def context(self) -> dict[str, Any]:
        return {"page": self.search(PAGE)}

    def rows_to_export(self) -> Iterable[Any]:
        found = self.search(EXPORT)
        if found.older if self.form.bounds.after is None else found.newer:
            limit = f"{EXPORT.rows:,} entries, found within {EXPORT.seconds} seconds"
            raise Invalid(f"An export holds at most {limit}. Narrow it with From and To.")
        return reversed(found.rows)


class Journal(ConsoleReport):
    form: JournalSearch
    name, label, template = "journal", "Journal", "ops/console/journal.html"
    columns = {
        "Entry": lambda line: line.entry.pk,
        "Time": lambda line: localtime(line.entry.at).isoformat(timespec="microseconds"),
        "Venue": lambda line: line.entry.venue.name,
        "Direction": lambda line: line.direction,
        "Epoch": lambda line: line.entry.epoch,
        "Number": lambda line: line.entry.number or None,
        "Type": lambda line: line.message.title,
        "Failure": lambda line: line.failure.cause if line.failure else None,
        "Message": lambda line: line.message.text,
    }

    def make_form(self) -> JournalSearch:
        return JournalSearch(self.address)

    def search(self, effort: Effort) -> Page[journal.Line]:
        return journal.search(self.form, effort)


class AuditTrail(ConsoleReport):
    form: AuditSearch
    name, label, template = "audit", "Audit", "ops/console/audit.html"
    columns = {
        "Time": lambda line: localtime(line.entry.at).isoformat(timespec="microseconds"),
        "Who": lambda line: line.entry.actor,
        "Action": lambda line: line.entry.action,
        "Subject": lambda line: line.entry.subject,
        "What": lambda line: line.entry.text,
        "Before": lambda line: json.dumps(line.entry.before, ensure_ascii=False) if line.entry.before else None,
        "After": lambda line: json.dumps(line.entry.after, ensure_ascii=False) if line.entry.after else None,
    }

    def make_form(self) -> AuditSearch:
        return AuditSearch(self.address)

    def search(self, effort: Effort) -> Page[audit_search.Line]:
        return audit_search.search(self.user, self.form, effort)

    def suggestions(self) -> dict[str, list[str]]:
        return audit_search.suggestions(self.user)
