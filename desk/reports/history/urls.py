from django.urls import path

from desk.reports.history import views

urlpatterns = [
    path("history/", views.history, name="history"),
    path("history/export.csv", views.export, {"kind": "csv"}, name="history-csv"),
    path("history/export.xlsx", views.export, {"kind": "xlsx"}, name="history-xlsx"),
]
