from django.urls import path

from desk.posttrade.dealers.views import confirming, pages, telling
from desk.posttrade.dealers.views.confirming import ConfirmationsImporter

urlpatterns = [
    path("confirmations/", pages.confirmations, name="confirmations"),
    path("confirmations/<int:confirmation_id>/dismiss/", confirming.dismiss, name="dismiss-confirmation"),
    path("confirmations/deals/<int:deal_id>/file/", telling.file, name="deal-file"),
    path("confirmations/deals/<int:deal_id>/told/", telling.told, name="deal-told"),
    path("confirmations/venues/<int:venue_id>/read/", ConfirmationsImporter.preview_view(), name="read-confirmations"),
    path("confirmations/venues/<int:venue_id>/save/", ConfirmationsImporter.save_view(), name="save-confirmations"),
    path("confirmations/venues/<int:venue_id>/ask/", telling.ask_for_settlement, name="ask-settlement"),
    path("allocations/<int:allocation_id>/", pages.allocation, name="allocation"),
    path("allocations/<int:allocation_id>/ticket/", pages.ticket, name="allocation-ticket"),
    path("allocations/<int:allocation_id>/file/", telling.file, name="allocation-file"),
    path("allocations/<int:allocation_id>/told/", telling.told, name="allocation-told"),
    path("allocations/<int:allocation_id>/send-again/", telling.send_again, name="allocation-send-again"),
    path("allocations/<int:allocation_id>/agree/", telling.agree, name="allocation-agree"),
    path("allocations/<int:allocation_id>/ask/", confirming.ask, name="allocation-ask"),
    path("allocations/<int:allocation_id>/tick-off/", confirming.tick_off, name="tick-off"),
    path("allocations/<int:allocation_id>/untick/", confirming.untick, name="untick"),
]
