"""A trade's date is New York's, whichever zone the pages show."""

from datetime import UTC, datetime

from desk.common import clock
from desk.trading.book.models import Execution


def test_the_trading_day_turns_at_midnight_in_new_york():
    moments = [datetime(2027, 1, 5, hour, tzinfo=UTC) for hour in (4, 5)]
    assert [clock.market_date(moment).day for moment in moments] == [4, 5]
    assert clock.market_midnight(clock.market_date(moments[1])) == moments[1]


def test_a_fill_with_no_trade_date_takes_the_markets(desk, settings):
    sale = desk.sale()
    # These two zones are 25 hours apart, so at least one is on another date than New York.
    for zone in ("Pacific/Kiritimati", "Pacific/Pago_Pago"):
        settings.TIME_ZONE = zone
        execution = Execution.objects.get(pk=desk.fill(sale, t75=None, t229=None)["id"])
        assert execution.trade_date == clock.market_date(execution.received_at)
