from django.urls import path

from desk.posttrade.review import views

urlpatterns = [
    path("executions/", views.queue, name="review"),
    path("executions/clear/", views.clear_together, name="clear-together"),
    path("executions/<int:execution_id>/approve/", views.approve, name="approve"),
    path("executions/<int:execution_id>/allocate/", views.allocate, name="allocate"),
    path("executions/<int:execution_id>/keep/", views.keep, name="keep-allocation"),
    path("executions/<int:execution_id>/set-aside/", views.set_aside, name="set-aside"),
]
