from django.urls import path

from desk.trading.orders.limits import views

urlpatterns = [
    path("order-limits/", views.page, name="order-limits"),
    path("order-limits/<int:exchange_id>/", views.limits, name="set-order-limits"),
    path("order-limits/<int:exchange_id>/price/", views.reference_price, name="set-reference-price"),
]
