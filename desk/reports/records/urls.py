from django.urls import path

from desk.reports.records import views

urlpatterns = [
    path("records/", views.records, name="records"),
    path("records/export.csv", views.export, {"kind": "csv"}, name="records-csv"),
    path("records/export.xlsx", views.export, {"kind": "xlsx"}, name="records-xlsx"),
    path("records/accounts/<int:account_id>/", views.account_record, name="account-record"),
    path("orders/<int:execution_id>/", views.order_record, name="order-record"),
]
