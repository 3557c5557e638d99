from django.urls import path

from desk.emergency import views

urlpatterns = [
    path("halt/", views.halt, name="halt"),
    path("telephone/", views.telephone, name="telephone"),
]
