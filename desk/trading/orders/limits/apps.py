from django.apps import AppConfig


class OrderLimitsConfig(AppConfig):
    name = "desk.trading.orders.limits"
    label = "order_limits"
