from datetime import UTC, datetime, timedelta
from random import Random

from fixgateway.testing.simulator.calendars import DemoCalendar, Pace, SteadyCalendar

START = datetime(2026, 9, 3, 14, 0, tzinfo=UTC)


def after(seconds):
    return START + timedelta(seconds=seconds)


def test_the_demo_opens_with_a_sale_in_every_phase():
    closed, firm, quick, slow, *still_open = DemoCalendar(Random(1)).plans(START)
    assert closed.firm_until < START
    assert firm.due_in < START < after(600) < firm.firm_until
    assert (quick.due_in, slow.due_in) == (after(4), after(5))
    assert quick.firm_until < after(30) < after(180) < slow.award_at < slow.firm_until
    assert [plan.due_in for plan in still_open] == [after(100), after(300), after(2400)]
    assert still_open[0].maturities == 30


def test_whenever_a_newcomer_arrives_a_sale_leaves_time_to_bid_and_fills_within_three_minutes():
    calendar, plans = DemoCalendar(Random(1)), []
    for second in range(3600):
        plans += calendar.plans(after(second))
        soonest = min((plan for plan in plans if plan.due_in >= after(second + 40)), key=lambda plan: plan.due_in)
        assert soonest.wins
        assert 15 <= soonest.award_after <= 25
        assert soonest.award_at + timedelta(seconds=soonest.execute_after) < after(second + 180)
    assert len({plan.due_in for plan in plans}) == len(plans)
    assert 1 <= sum(plan.stray_execution for plan in plans) <= 5
    assert 1 <= sum(plan.request_each for plan in plans) <= 5


def test_the_demo_does_not_make_up_for_the_sales_of_an_outage():
    calendar = DemoCalendar(Random(1))
    calendar.plans(START)
    assert [plan.due_in for plan in calendar.plans(after(5090))] == [after(5200)]


def test_steady_sales_keep_their_pace_until_there_are_enough():
    calendar = SteadyCalendar(Pace(every=10, due_in=30, firm=8, sales=50), Random(1))
    plans = [plan for second in range(1000) for plan in calendar.plans(after(second))]
    assert [plan.due_in for plan in plans] == [after(30 + 10 * index) for index in range(50)]
    assert all(plan.due_in < plan.award_at < plan.firm_until for plan in plans)
    assert {plan.wins for plan in plans} == {plan.request_each for plan in plans} == {True, False}
