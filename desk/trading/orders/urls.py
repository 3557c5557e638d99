from django.urls import path

from desk.trading.orders.views import changing, pages, replacing, ticket

# `orders/12/` is the record of a new issue's order.
_ONE = "orders/direct/<int:order_id>/"

urlpatterns = [
    path("orders/", pages.orders, name="orders"),
    path("orders/fills.csv", pages.export, {"kind": "csv"}, name="fills-csv"),
    path("orders/fills.xlsx", pages.export, {"kind": "xlsx"}, name="fills-xlsx"),
    path("orders/review/", ticket.review, name="review-order"),
    path("orders/place/", ticket.place, name="place-order"),
    path("orders/cancel-all/", changing.cancel_all, name="cancel-orders"),
    path(_ONE, pages.order, name="direct-order"),
    path(f"{_ONE}replace/", replacing.replace, name="replace-order"),
    path(f"{_ONE}cancel/", changing.cancel, name="cancel-order"),
    path(f"{_ONE}check/", changing.check, name="check-order"),
]
