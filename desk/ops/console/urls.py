from django.urls import path

from desk.ops.console.reports import AuditTrail, Journal
from desk.ops.console.views import messages, sessions
from desk.reports.report import serve

urlpatterns = [
    path("console/", sessions.page, name="console"),
    path("console/venues/<str:venue_name>/log-on/", sessions.log_on, name="log-on"),
    path("console/venues/<str:venue_name>/log-out/", sessions.log_out, name="log-out"),
    path("console/venues/<str:venue_name>/resend/", sessions.resend, name="resend"),
    path("console/venues/<str:venue_name>/numbers/", sessions.numbers, name="set-numbers"),
    path("console/journal/", serve, {"tabs": [Journal]}, name="journal"),
    path("console/journal/export.csv", serve, {"tabs": [Journal], "kind": "csv"}, name="journal-csv"),
    path("console/journal/<int:entry_id>/", messages.entry, name="journal-entry"),
    path("console/journal/<int:entry_id>/replay/", messages.replay, name="replay"),
    path("console/journal/<int:entry_id>/dismiss/", messages.dismiss, name="dismiss-failure"),
    path("console/audit/", serve, {"tabs": [AuditTrail]}, name="audit"),
    path("console/audit/export.csv", serve, {"tabs": [AuditTrail], "kind": "csv"}, name="audit-csv"),
]
