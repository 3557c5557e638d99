from django.apps import AppConfig


class OrderLimitsConfig(AppConfig):
    name = "desk.orders.limits"
    label = "order_limits"
