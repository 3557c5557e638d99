from django.urls import path

from desk.portfolio.curves import views

urlpatterns = [
    path("curve/", views.page, name="curve"),
    path("curve/read/", views.CurveImporter.preview_view(), name="read-curve"),
    path("curve/publish/", views.CurveImporter.save_view(), name="publish-curve"),
    path("curve/<int:curve_id>/withdraw/", views.withdraw, name="withdraw-curve"),
]
