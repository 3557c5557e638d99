from typing import Any

from django.http import HttpResponse

from desk.common.replies import done
from desk.common.words import counted
from desk.core.forms import Form, Text
from desk.core.importer import MOST_ROWS_SHOWN, Importer
from desk.portfolio.accounts.actions import import_sheet
from desk.portfolio.accounts.import_plan import plan_import
from desk.portfolio.accounts.sheet import read_sheet


class PlanForm(Form):
    digest = Text()


class AccountsImporter(Importer):
    ask_template, preview_template = "portfolio/accounts/import.html", "portfolio/accounts/preview.html"

    def preview(self) -> dict[str, Any]:
        sheet = read_sheet(self.source)
        return {"plan": plan_import(sheet), "notes": sheet.notes, "most": MOST_ROWS_SHOWN}

    def save(self) -> HttpResponse:
        sheet, digest = read_sheet(self.source), PlanForm.read(self.request.POST)["digest"]
        plan = import_sheet(admin=self.user, sheet=sheet, previewed=digest)
        groups = f" Set {counted(len(plan.groups), 'group')}." if plan.groups else ""
        return done(f"Added {counted(len(plan.new), 'account')} and changed {len(plan.changed):,}.{groups}")
