from django.urls import path

from desk.ops.setup import views

urlpatterns = [
    path("setup/", views.page, name="setup"),
    path("setup/waive-limits/", views.waive_limits, name="waive-limits"),
    path("setup/test-alarm/", views.test_alarm, name="test-alarm"),
]
