import sys
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pytest
import quickfix

from fixgateway.testing.simulator.dealer import GRACE
from fixgateway.testing.simulator.endpoints import CannotStart
from fixgateway.testing.simulator.mistakes import Mistake, Mistakes
from fixgateway.testing.simulator.state import State, load_state, save_state
from tests.fixgateway.testing.simulator.test_underwriter import EXECUTION_TIME, PLAN, Desk
from tests.fixgateway.testing.simulator.test_venue import options

LATER = EXECUTION_TIME + timedelta(minutes=5)


class Buyer(Desk):
    """Has a fill in every maturity. `heard` keeps all that the dealer has said."""

    def __init__(self, *kinds, mistakes=None, plan=PLAN):
        super().__init__(plan)
        self.heard = []
        self.underwriter.dealer.mistakes = mistakes or Mistakes(1 if kinds else 0, kinds)
        self.quote_all()
        self.at(PLAN.award_at)
        self.fills = self.at(EXECUTION_TIME)
        self.fill = self.fills[0]

    def send(self, kind, text, at=EXECUTION_TIME):
        answers = super().send(kind, text, at)
        self.heard += answers
        return answers

    def allocate(self, name="A1", accounts=("X", "Y"), *, fill=None, first=100_000, at=EXECUTION_TIME, **changes):
        """The first account gets `first`, and the second the rest. Keywords such as `t53` set a tag."""
        fill = fill or self.fill
        block = {70: name, 71: 0, 626: 1, 37: fill.get(37), 54: 1, 48: fill.get(48), 53: fill.get(14), 6: fill.get(44)}
        block |= {75: fill.get(75), 118: fill.get(381)} | {int(tag[1:]): value for tag, value in changes.items()}
        pars = (first, int(fill.get(14)) - first)
        lines = [f"79={account}|80={par}|467={name}-{account}" for account, par in zip(accounts, pars, strict=False)]
        fields = [f"{tag}={value}" for tag, value in block.items()]
        return self.send("J", "|".join([*fields, f"78={len(lines)}", *lines]), at)

    def listed(self, day="20260903"):
        return self.send("AD", f"568=R1|569=1|580=2|75={day}|75={day}")

    def right_price(self, fill):
        maturity = self.underwriter.sales[0].maturity(fill.get(455))
        return self.deal.price(maturity, maturity.scale)


def of(kind, messages, *tags):
    found = [message for message in messages if message.type == kind]
    return [tuple(message.get(tag) for tag in tags) for message in found] if tags else found


def test_an_allocation_is_received_accepted_and_confirmed_for_each_account():
    buyer = Buyer()
    answers = buyer.allocate()
    assert of("P", answers, 70, 87) == [("A1", "3"), ("A1", "0")]
    assert of("AK", answers, 666, 70, 467, 79) == [("0", "A1", "A1-X", "X"), ("0", "A1", "A1-Y", "Y")]
    first, second = (Decimal(each.get(118)) for each in of("AK", answers))
    assert (first, first + second) == (Decimal(buyer.fill.get(44)) * 1000, Decimal(buyer.fill.get(381)))


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"t37": "NOSUCH"}, "5"),
        ({"t17": "NOSUCH"}, "10"),
        ({"t48": "NOSUCH"}, "11"),
        ({"t75": "20260902"}, "11"),
        ({"t53": "5000"}, "1"),
        ({"t6": "NaN"}, "2"),
        ({"accounts": ["X"]}, "8"),
        ({"first": -5000}, "8"),
        ({"t118": "1.00"}, "9"),
        ({"t71": "1", "t72": "A1"}, "7"),
        ({"t71": "9"}, "7"),
    ],
)
def test_a_block_that_is_not_the_dealers_execution_is_rejected(changes, code):
    _, verdict = Buyer().allocate(**changes)
    assert (verdict.get(87), verdict.get(88)) == ("1", code)


def test_accounts_that_split_a_bond_are_rejected():
    _, verdict = Buyer().allocate(first=2500)
    assert (verdict.get(87), verdict.all(79), verdict.all(776)) == ("2", ["X", "Y"], ["8", "8"])


def test_a_repeat_gets_its_verdict_again_and_a_second_allocation_is_rejected():
    buyer = Buyer()
    buyer.allocate()
    assert [(each.type, each.get(87)) for each in buyer.allocate()] == [("P", "0")]
    assert "already allocated, by A1" in buyer.allocate("A2")[-1].get(58)


def test_after_a_restart_a_replacement_replaces_and_cancels_confirmations(tmp_path):
    buyer = Buyer()
    x, y = (each.get(664) for each in of("AK", buyer.allocate()))
    save_state(tmp_path, State(buyer.underwriter))
    buyer.underwriter = load_state(tmp_path).underwriter
    answers = buyer.allocate("A2", ("X", "Z"), t71=1, t72="A1")
    assert of("AK", answers, 666, 772, 70, 79) == [("2", y, "A1", "Y"), ("1", x, "A2", "X"), ("0", "", "A2", "Z")]


def test_a_cancel_reaches_past_a_rejected_replacement_and_frees_the_trade():
    buyer = Buyer()
    confirmed = [("2", each.get(664)) for each in of("AK", buyer.allocate())]
    buyer.allocate("A2", t71=1, t72="A1", t53=1)
    assert of("AK", buyer.send("J", "70=A3|71=2|72=A2"), 666, 772) == confirmed
    assert of("P", buyer.allocate("A4"), 87)[-1] == ("0",)


def test_wrong_net_money_is_corrected_once_rejected_and_a_right_confirmation_stands():
    buyer = Buyer(Mistake.NET_MONEY)
    right, wrong = sorted(of("AK", buyer.allocate()), key=lambda each: each.get(118) != each.get(381))
    assert buyer.send("AU", f"664={wrong.get(664)}|940=1") == buyer.send("AU", f"664={right.get(664)}|940=2") == []
    corrected = buyer.send("AU", f"664={wrong.get(664)}|940=2")
    assert of("AK", corrected, 666, 772, 118) == [("1", wrong.get(664), wrong.get(381))]


def test_a_late_confirmation_comes_when_asked_for():
    buyer = Buyer(Mistake.LATE_CONFIRMATION)
    (late,) = {"X", "Y"} - {each.get(79) for each in of("AK", buyer.allocate())}
    assert of("AK", buyer.send("BH", f"859=B1|773=2|70=A1|467=A1-{late}"), 859, 666, 79) == [("B1", "0", late)]
    assert of("AK", buyer.send("BH", "859=B2|773=2|70=NOSUCH"), 859, 773, 665) == [("B2", "3", "5")]


def test_a_confirmation_that_matches_nothing_is_cancelled_once_rejected():
    buyer = Buyer(Mistake.STRAY_CONFIRMATION)
    (stray,) = [each for each in of("AK", buyer.allocate()) if each.get(70) != "A1"]
    assert of("AK", buyer.send("AU", f"664={stray.get(664)}|940=2"), 666, 772) == [("2", stray.get(664))]


@pytest.mark.parametrize("again", [{}, {"t71": 1, "t72": "A1"}])
def test_an_account_that_was_rejected_by_mistake_is_accepted_the_next_time(again):
    buyer = Buyer(Mistake.ACCOUNT_REJECT)
    assert of("P", buyer.allocate(), 87, 776)[-1] == ("2", "0")
    assert len(of("AK", buyer.allocate("A2", **again))) == 2


def test_a_days_trades_are_listed_and_an_empty_day_is_completed_at_once():
    buyer = Buyer()
    ack, *reports = buyer.listed()
    assert (ack.get(750), ack.get(748)) == ("0", "30")
    assert of("AE", reports, 17, 37, 48, 32, 31, 381) == of("8", buyer.fills, 17, 37, 48, 14, 44, 381)
    assert [each.get(912) for each in reports] == ["N"] * 29 + ["Y"]
    assert of("AQ", buyer.listed("20260902"), 748, 750) == [("0", "1")]
    assert of("AQ", buyer.listed("soon") + buyer.send("AD", "568=R2|569=4"), 749, 750) == [("99", "2"), ("8", "2")]


@pytest.mark.parametrize(
    ("mistake", "only_ours", "only_theirs"),
    [(Mistake.MISSING_TRADE, 1, 0), (Mistake.EXTRA_TRADE, 0, 1), (Mistake.DIFFERENT_TRADE, 1, 1)],
)
def test_a_wrong_trade_list_is_wrong_in_one_trade(mistake, only_ours, only_theirs):
    buyer = Buyer(mistake)
    ours, theirs = set(of("8", buyer.fills, 17, 14, 44, 64)), set(of("AE", buyer.listed(), 17, 32, 31, 64))
    assert (len(ours - theirs), len(theirs - ours)) == (only_ours, only_theirs)


def test_executions_can_have_a_wrong_price_or_a_par_past_the_variance():
    mispriced, oversized = Buyer(Mistake.WRONG_PRICE), Buyer(Mistake.PAR_PAST_VARIANCE)
    assert Decimal(mispriced.fill.get(44)) != mispriced.right_price(mispriced.fill)
    assert int(oversized.fill.get(14)) > 2500 * (100 + oversized.deal.variance)


def test_a_broken_fill_loses_its_confirmations_and_leaves_the_trade_list():
    buyer = Buyer(Mistake.BROKEN_FILL)
    buyer.allocate()
    broken = buyer.at(LATER)
    assert of("8", broken, 37, 39) == [(fill.get(37), "4") for fill in buyer.fills]
    assert of("AK", broken, 666) == [("2",), ("2",)]
    assert buyer.at(LATER) == of("AE", buyer.listed()) == []
    assert buyer.allocate("A2", fill=buyer.fills[1])[-1].get(88) == "10"


def test_a_staged_sale_has_a_resized_fill_and_exactly_one_wrong_price():
    buyer = Buyer(*Mistake, plan=replace(PLAN, staged=True))
    assert int(buyer.fill.get(14)) == 250_000 - buyer.deal.leeway(250_000) < 250_000
    assert [fill for fill in buyer.fills if Decimal(fill.get(44)) != buyer.right_price(fill)] == [buyer.fills[1]]
    assert buyer.at(LATER) == []


def test_the_demo_spares_the_first_deal_that_is_released():
    buyer = Buyer(Mistake.ACCOUNT_REJECT)
    buyer.underwriter.dealer.spares_next = True
    times = [LATER, LATER + timedelta(seconds=1), LATER + GRACE]
    verdicts = [buyer.allocate(f"A{n}", fill=buyer.fills[n], at=at)[1].get(87) for n, at in enumerate(times)]
    assert verdicts == ["0", "0", "2"]


def busy_day(mistakes):
    buyer = Buyer(mistakes=mistakes)
    for number, fill in enumerate(buyer.fills):
        buyer.allocate(f"A{number}", fill=fill)
    buyer.listed()
    return buyer


def test_a_seed_repeats_the_mistakes_and_a_share_of_zero_makes_none():
    one, again, other = ([each.body for each in busy_day(Mistakes(0.5, seed=seed)).heard] for seed in (1, 1, 2))
    assert one == again != other
    assert [gross == net for gross, net in of("AK", busy_day(Mistakes(0)).heard, 381, 118)] == [True] * 60


def test_every_post_trade_message_passes_the_stock_quickfix_dictionary():
    folder = Path(sys.prefix, "share", "quickfix")
    transport, application = (quickfix.DataDictionary(str(folder / name)) for name in ("FIXT11.xml", "FIX50SP2.xml"))
    buyer = busy_day(Mistakes(0.5))
    buyer.allocate("B1", t71=1, t72="A0")
    for kind, text in [("J", "70=B2|71=0"), ("J", "71=0"), ("BH", "859=1"), ("AV", "791=1"), ("AD", "568=1|569=4")]:
        buyer.send(kind, text)
    assert buyer.send("AT", "755=1|87=0") == buyer.send("T", "777=1|160=1") == buyer.send("AR", "571=1") == []
    messages = buyer.heard + buyer.at(LATER)
    for message in messages:
        parsed = quickfix.Message(message.raw.decode(), transport, application, True)
        quickfix.DataDictionary.validate(parsed, transport, application)
    assert {message.type for message in messages} == {"AI", "P", "AK", "AS", "AV", "T", "AQ", "AE", "8", "j"}


def test_only_the_demo_errs_unless_told_to():
    shares = [options("--listen", "127.0.0.1:1", *flags).mistakes.share for flags in ([], ["--demo"], ["--errs", 1])]
    assert shares == [0, 0.15, 1]
    with pytest.raises(CannotStart, match="--mistake needs --errs"):
        options("--listen", "127.0.0.1:1", "--demo", "--errs", 0, "--mistake", "net-money")
