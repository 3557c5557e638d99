from django.urls import path

from desk.trading.book.views import grid, linking, merging, pages, risk, sheet, terms, trading

urlpatterns = [
    path("board/", pages.board, name="board"),
    path("blotter/", pages.blotter, name="blotter"),
    path("exposure/", risk.exposure, name="exposure"),
    path("limits/", risk.limits, name="limits"),
    path("deals/merge/", merging.merge, name="merge"),
    path("deals/<int:deal_id>/split/", merging.undo_merge, name="undo-merge"),
    path("deals/<int:deal_id>/", pages.deal, name="deal"),
    path("deals/<int:deal_id>/review/", grid.review, name="review-quotes"),
    path("deals/<int:deal_id>/recipients/", grid.recipients, name="recipients"),
    path("deals/<int:deal_id>/send/", grid.send, name="send-quotes"),
    path("deals/<int:deal_id>/cancel/", trading.cancel_deal, name="cancel-deal"),
    path("deals/<int:deal_id>/pass/", trading.pass_maturities, name="pass"),
    path("deals/<int:deal_id>/terms/", terms.edit, name="terms"),
    path("deals/<int:deal_id>/sheet/", sheet.ScaleImporter.preview_view(), name="read-sheet"),
    path("deals/<int:deal_id>/sheet/use/", sheet.ScaleImporter.save_view(), name="use-sheet"),
    path("deals/<int:deal_id>/figures/", grid.figures, name="figures"),
    path("deals/<int:deal_id>/orders/", grid.orders, name="orders"),
    path("deals/<int:deal_id>/seen/", trading.dismiss_notice, name="dismiss-notice"),
    path("quotes/<str:ref>/", pages.quote, name="quote"),
    path("quotes/<str:ref>/cancel/", trading.cancel_quote, name="cancel-quote"),
    path("executions/<int:execution_id>/", pages.execution, name="execution"),
    path("executions/<int:execution_id>/link/", linking.link, name="link"),
]
