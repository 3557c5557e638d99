from django.urls import path

from desk.book.views import pages, review, trading

urlpatterns = [
    path("board/", pages.board, name="board"),
    path("blotter/", pages.blotter, name="blotter"),
    path("deals/merge/", trading.merge, name="merge"),
    path("deals/<int:deal_id>/", pages.deal, name="deal"),
    path("deals/<int:deal_id>/review/", trading.review_quotes, name="review-quotes"),
    path("deals/<int:deal_id>/send/", trading.send_quotes, name="send-quotes"),
    path("deals/<int:deal_id>/cancel/", trading.cancel_deal, name="cancel-deal"),
    path("deals/<int:deal_id>/pass/", trading.pass_maturities, name="pass"),
    path("deals/<int:deal_id>/terms/", trading.edit_terms, name="terms"),
    path("deals/<int:deal_id>/seen/", trading.dismiss_notice, name="dismiss-notice"),
    path("quotes/<str:ref>/", pages.quote, name="quote"),
    path("quotes/<str:ref>/cancel/", trading.cancel_quote, name="cancel-quote"),
    path("executions/", review.review, name="review"),
    path("executions/<int:execution_id>/", pages.execution, name="execution"),
    path("executions/<int:execution_id>/link/", review.link, name="link"),
    path("executions/<int:execution_id>/set-aside/", review.set_aside, name="set-aside"),
]
