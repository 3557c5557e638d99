from django.urls import path

from desk.reports.history.reports import TABS
from desk.reports.history.search import search
from desk.reports.report import serve

urlpatterns = [
    path("search/", search, name="search"),
    path("history/", serve, {"tabs": TABS}, name="history"),
    path("history/export.csv", serve, {"tabs": TABS, "kind": "csv"}, name="history-csv"),
    path("history/export.xlsx", serve, {"tabs": TABS, "kind": "xlsx"}, name="history-xlsx"),
]
