from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
import quickfix

from fixgateway.engine.session import EngineFault, Parties, Session
from fixgateway.protocol.wire import BadMessage, parse
from tests.support.messages import entry, request
from tests.support.peer import Peer, fix_time, framed

PARTIES = Parties("FIXT.1.1", "DESK", "VENUE")


def theirs(text, number, header=""):
    return parse(Peer(0).numbered(text, number, header))


@pytest.fixture
def kept():
    """What the session may resend."""
    return []


@pytest.fixture
def session(kept):
    opened = Session(PARTIES, heartbeat=30, resendable=lambda first, last: kept)
    opened.receive(theirs("35=A|98=0|108=30", 1))
    opened.take_output()
    yield opened
    opened.close()


def test_a_message_comes_through_with_its_bytes_untouched(session):
    message = theirs(request("Q", entry("A", t167="G0", t5001="\udcff"), entry("B")), 2)
    assert [accepted.raw for accepted in session.receive(message)] == [message.raw]


def test_a_body_goes_out_in_the_order_given(session):
    body = [(131, "Q"), (146, "2"), (55, "x"), (48, "A"), (22, "Y"), (55, "x"), (48, "B"), (22, "Y")]
    session.send("AG", body)
    assert [message.body for message in session.take_output()] == [body]


def test_a_wrong_clock_at_the_venue_costs_no_message(session):
    message = parse(framed("35=AI|34=2|49=VENUE|52=20230504-13:55:24.976|56=DESK|117=Q"))
    assert session.receive(message) == [message]


@pytest.mark.parametrize("text", ["35=AI|117=Q", "35=3|45=1", "35=0"])
def test_a_message_ahead_of_a_gap_waits_until_the_gap_is_filled(session, text):
    lost, ahead = theirs("35=AJ|117=Q", 2, f"43=Y|122={fix_time()}"), theirs(text, 3)
    assert session.receive(ahead) == []
    assert [(message.type, message.get(7)) for message in session.take_output()] == [("2", "2")]
    assert session.receive(lost) == [lost, ahead]


@pytest.mark.parametrize("number", [1, 3])
def test_a_logout_out_of_sequence_does_not_move_the_expected_number(session, number):
    session.receive(theirs("35=5", number))
    assert (session.next_in, session.logged_on) == (2, False)


def test_a_possible_duplicate_of_a_number_already_read_is_not_let_through(session):
    session.receive(theirs("35=AI|117=Q", 2))
    assert session.receive(theirs("35=AI|117=Q", 2, f"43=Y|122={fix_time()}")) == []
    assert session.logged_on


def test_a_resend_holds_what_the_caller_allows_and_gap_fills_the_rest(session, kept):
    sent = [session.send("Z", [(117, name)]) for name in "ABC"]
    kept.append(sent[1])
    session.take_output()
    session.receive(theirs("35=2|7=1|16=0", 2))
    before, again, after = session.take_output()
    assert [(fill.type, fill.number, fill.get(36)) for fill in (before, after)] == [("4", 1, "3"), ("4", 4, "5")]
    assert (again.number, again.get(43), again.get(122), again.body) == (3, "Y", sent[1].get(52), [(117, "B")])


@pytest.mark.parametrize("asked", ["7=0|16=0", "7=99|16=0", "7=2|16=1", "7=1|16=999999999", "7=x|16=0", "7=1"])
def test_a_senseless_resend_request_resends_nothing_and_leaves_the_session_working(session, asked):
    session.send("S", [(117, "withheld")])
    session.take_output()
    session.receive(theirs(f"35=2|{asked}", 2))
    session.receive(theirs("35=1|112=still there", 3))
    output = session.take_output()
    assert "S" not in [message.type for message in output]
    assert output[-1].get(112) == "still there"


def test_a_value_that_would_forge_a_field_is_refused_and_uses_no_number(session):
    with pytest.raises(BadMessage, match="tag 117"):
        session.send("Z", [(117, "A\x01298=4")])
    assert session.next_out == 2


def test_nothing_is_sent_once_logged_out(session):
    session.receive(theirs("35=5", 2))
    with pytest.raises(EngineFault, match="logged out"):
        session.send("Z", [(117, "A")])


def test_a_new_utc_day_neither_ends_the_session_nor_resets_its_numbers(session, monkeypatch):
    tomorrow = datetime.now(UTC) + timedelta(days=1)
    stamp = quickfix.UtcTimeStamp(tomorrow.hour, tomorrow.minute, tomorrow.second, *tomorrow.timetuple()[2::-1])
    monkeypatch.setattr(quickfix, "UtcTimeStamp", lambda: stamp)
    assert len(session.receive(theirs(request("Q", entry("A")), 2))) == 1
    assert session.next_in == 3
    assert "5" not in [message.type for message in session.take_output()]


def ours(number, header=""):
    return parse(Peer(0, "DESK", "VENUE").numbered("35=Z|117=Q", number, header))


def test_a_resend_over_millions_of_numbers_gap_fills_around_what_may_still_go(kept):
    session = Session(PARTIES, heartbeat=30, resendable=lambda first, last: kept, next_out=5_000_000)
    with closing(session):
        session.receive(theirs("35=A|98=0|108=30", 1))
        session.take_output()
        answers = []
        for number, allowed in [(2, [7, 4000]), (3, [7])]:
            kept[:] = map(ours, allowed)
            session.receive(theirs("35=2|7=1|16=0", number))
            answers.append([(one.number, one.get(36) or one.type) for one in session.take_output()])
    assert answers == [
        [(1, "7"), (7, "Z"), (8, "4000"), (4000, "Z"), (4001, "5000001")],
        [(1, "7"), (7, "Z"), (8, "5000001")],
    ]


def test_a_resend_that_is_longer_than_the_pipe_comes_whole(kept):
    long_header = f"97={'Y' * 3000}"  # the engine never sees a body
    kept += [ours(number, long_header) for number in range(1, 2001)]
    with closing(Session(PARTIES, heartbeat=30, resendable=lambda first, last: kept, next_out=2001)) as session:
        session.receive(theirs("35=A|98=0|108=30", 1))
        session.take_output()
        session.receive(theirs("35=2|7=1|16=0", 2))
        assert [message.number for message in session.take_output()] == list(range(1, 2002))
