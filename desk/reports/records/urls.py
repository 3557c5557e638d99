from django.urls import path

from desk.reports.records import views
from desk.reports.records.reports import TABS
from desk.reports.report import serve

urlpatterns = [
    path("records/", serve, {"tabs": TABS}, name="records"),
    path("records/export.csv", serve, {"tabs": TABS, "kind": "csv"}, name="records-csv"),
    path("records/export.xlsx", serve, {"tabs": TABS, "kind": "xlsx"}, name="records-xlsx"),
    path("records/accounts/<int:account_id>/", views.account_record, name="account-record"),
    path("orders/<int:execution_id>/", views.order_record, name="order-record"),
]
