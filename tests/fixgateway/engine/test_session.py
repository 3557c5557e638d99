from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
import quickfix

from fixgateway.door.framing import Framer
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
    opened = Session(PARTIES, heartbeat=30, resendable=lambda first, last: (kept, last))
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


def said(session):
    return [str(message).partition("56=VENUE|")[2].rpartition("|10=")[0] for message in session.take_output()]


@pytest.mark.parametrize(
    ("asked", "answer"),
    [
        *((asked, ["4", "S"]) for asked in ("7=0|16=0", "7=1|16=2147483647", "7=001|16=9999999999", "7=1")),
        ("7=3|16=0", []),
        *((asked, ["3"]) for asked in ("7=4|16=0", "7=2|16=1", "7=x|16=0", "16=0")),
    ],
)
def test_a_resend_request_is_served_or_rejected_and_the_session_goes_on(session, kept, asked, answer):
    kept.append(session.send("S", [(117, "A")]))
    session.take_output()
    session.receive(theirs(f"35=2|{asked}", 2))
    session.receive(theirs("35=1|112=still there", 3))
    assert [message.type for message in session.take_output()] == [*answer, "0"]


@pytest.mark.parametrize(
    ("text", "next_in", "reject"),
    [
        ("35=4|34=0|49=VENUE|56=DESK|36=70", 70, None),
        ("35=4|34=900|49=VENUE|56=DESK|123=N|36=0000000070", 70, None),
        ("35=4|34=0|49=VENUE|56=DESK|36=2", 2, None),
        ("35=4|34=0|49=VENUE|56=DESK|36=1", 2, ("36", "5")),
        ("35=4|34=2|49=VENUE|56=DESK", 2, ("36", "1")),
        ("35=4|34=2|49=VENUE|56=DESK|123=Y|36=x", 3, ("36", "6")),
        ("35=0|34=2|49=VENUE", 3, ("56", "1")),
        ("35=1|34=2|56=DESK|112=unanswered", 3, ("49", "1")),
        ("35=AI|34=2|49=VENUE|56=|117=Q", 3, ("56", "4")),
    ],
)
def test_resets_and_faulty_headers_cost_no_link(session, text, next_in, reject):
    (message,) = Framer().feed(framed(text))
    assert session.receive(message) == ([message] if next_in == 70 else [])
    assert [(one.get(371), one.get(373)) for one in session.take_output()] == ([reject] if reject else [])
    session.receive(theirs("35=1|112=still there", next_in))
    assert said(session) == ["112=still there"]


def test_test_request_ids_go_back_byte_for_byte_even_from_behind_a_gap(session):
    ids = ["Ca\udcf1on", "Cañon", "a\x00b", "x" * 5000]
    for number, token in reversed(list(enumerate(ids, 2))):
        session.receive(theirs(f"35=1|112={token}", number))
    assert [one.get_verbatim(112) for one in session.take_output() if one.type == "0"] == ids


def answer_to(logon, *, kept=(), **options):
    """What a session whose next number is 10 says to this Logon."""
    with closing(
        Session(PARTIES, heartbeat=30, resendable=lambda first, last: (kept, last), next_out=10, **options)
    ) as session:
        session.receive(theirs(f"35=A|98=0|108=30|{logon}", 1))
        return [(one.number, one.get(36) or one.type) for one in session.take_output()[1:]]


@pytest.mark.parametrize(
    ("expected", "answers", "output"),
    [
        (7, True, [(7, "8"), (8, "Z"), (9, "11")]),
        (7, False, [(7, "8"), (8, "Z"), (9, "11")]),
        (10, True, []),
        (11, False, []),
        (11, True, [(10, "5")]),
        (12, False, [(11, "5")]),
    ],
)
def test_the_number_that_a_logon_expects_is_resent_from_or_refused(expected, answers, output):
    assert answer_to(f"789={expected}", kept=[ours(8)], answers=answers) == output


@pytest.mark.parametrize("test_session", [True, False])
def test_a_test_session_and_a_live_one_refuse_each_other(test_session):
    refused = [bool(answer_to(f"464={flag}", test_session=test_session)) for flag in "YN"]
    assert refused == [not test_session, test_session]


def test_a_second_logon_is_refused_with_its_reason_unless_it_resets(session):
    session.receive(theirs("35=A|98=0|108=0|141=Y", 1))
    assert [(one.number, one.get(108)) for one in session.take_output()] == [(1, "0")]
    session.receive(theirs("35=A|98=0|108=30", 2))
    assert (said(session), session.ended) == (["58=A second Logon came without ResetSeqNumFlag(141)"], True)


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


def ours(number):
    return parse(Peer(0, "DESK", "VENUE").numbered("35=Z|117=Q", number))


def test_a_resend_over_millions_of_numbers_gap_fills_around_what_may_still_go(kept):
    session = Session(PARTIES, heartbeat=30, resendable=lambda first, last: (kept, last), next_out=5_000_000)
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
