from django.urls import path

from desk.trading.negotiated.views import dealers, orders, week, wires

urlpatterns = [
    path("deals/wire/", wires.WireImporter.preview_view(), name="read-wire"),
    path("deals/wire/save/", wires.WireImporter.save_view(), name="save-wire"),
    path("deals/wire/typed/", wires.type_deal, name="type-deal"),
    path("deals/plan/", week.plan, name="plan-deal"),
    path("deals/calendar/", week.CalendarImporter.preview_view(), name="read-calendar"),
    path("deals/calendar/save/", week.CalendarImporter.save_view(), name="save-calendar"),
    path("deals/<int:deal_id>/details/", week.edit, name="deal-details"),
    path("deals/<int:deal_id>/join/", week.join, name="join-deal"),
    path("deals/<int:deal_id>/take-off/", week.take_off, name="take-off"),
    path("deals/<int:deal_id>/versions/", wires.versions, name="scale-versions"),
    path("deals/<int:deal_id>/give/", orders.give, name="give-orders"),
    path("deals/<int:deal_id>/decide/", orders.decide, name="decide"),
    path("deals/<int:deal_id>/allotments/", orders.allotments, name="allotments"),
    path("deals/<int:deal_id>/allotments/read/", orders.AllotmentsImporter.preview_view(), name="read-allotments"),
    path("dealers/", dealers.listing, name="dealers"),
    path("dealers/add/", dealers.edit, name="add-dealer"),
    path("dealers/<int:dealer_id>/edit/", dealers.edit, name="edit-dealer"),
]
