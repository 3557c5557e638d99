from django.urls import path

from desk.review import views

urlpatterns = [
    path("executions/", views.queue, name="review"),
    path("executions/clear/", views.clear_together, name="clear-together"),
    path("executions/<int:execution_id>/approve/", views.approve, name="approve"),
    path("executions/<int:execution_id>/allocate/", views.allocate, name="allocate"),
]
