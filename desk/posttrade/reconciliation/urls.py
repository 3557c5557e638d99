from django.urls import path

from desk.posttrade.reconciliation import views

urlpatterns = [
    path("reconciliation/", views.page, name="reconciliation"),
    path("reconciliation/ask/", views.ask, name="ask-for-trades"),
    path("reconciliation/read/", views.TradesImporter.preview_view(), name="read-trades"),
    path("reconciliation/save/", views.TradesImporter.save_view(), name="save-trades"),
    path("reconciliation/<int:list_id>/", views.page, name="trade-list"),
    path("reconciliation/<int:list_id>.csv", views.export, {"kind": "csv"}, name="trade-list-csv"),
    path("reconciliation/<int:list_id>.xlsx", views.export, {"kind": "xlsx"}, name="trade-list-xlsx"),
]
