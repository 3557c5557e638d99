import re
from itertools import pairwise

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fixgateway.door import framing
from fixgateway.door.framing import Framer, Garbled, TooLarge
from fixgateway.protocol.wire import Message
from tests.support.messages import sample
from tests.support.peer import framed

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


def with_length(raw, change):
    return re.sub(rb"\x019=(\d+)", lambda stated: b"\x019=%d" % (int(stated[1]) + change), raw, count=1)


GOOD = [framed(f"{text}|34=7") for text in ("35=0", sample("R"), sample("8"), "35=j|58=FIX is hard")]
BAD = {
    "CheckSum": GOOD[1].replace(b"3.00", b"4.00"),
    "does not lead": with_length(GOOD[1], -5),
    "longer than": with_length(GOOD[1], 5000),
    "BodyLength": with_length(GOOD[1], len(GOOD[0])),
    "does not begin": b"GET / HTTP/1.1\r\nHost: desk\r\n\r\n",
    "MsgSeqNum": framed("35=0|34=x"),
}


def frames_of(stream, cuts=()):
    framer, edges = Framer(), [0, *sorted(cut % (len(stream) + 1) for cut in cuts), len(stream)]
    return [frame for start, end in pairwise(edges) for frame in framer.feed(stream[start:end])]


def messages_of(stream, cuts=()):
    return [frame.raw for frame in frames_of(stream, cuts) if isinstance(frame, Message)]


@seeded
@given(st.lists(st.sampled_from([*GOOD, *BAD.values(), b"\r\n"]), max_size=6), st.lists(st.integers(0, 3000)))
@example([BAD["longer than"], b"\r\n"], [])
def test_any_chunking_gives_every_whole_message_and_no_other(pieces, cuts):
    pieces = [*pieces, GOOD[0]]
    assert messages_of(b"".join(pieces), cuts) == [piece for piece in pieces if piece in GOOD]


@seeded
@given(
    st.lists(st.sampled_from([b"8=FIX", b"T.1.1\x01", b"9=5\x01", b"\x0110=000\x01"]) | st.binary(max_size=9)),
    st.lists(st.integers(0, 300)),
)
def test_no_byte_of_noise_is_lost_and_the_message_after_it_arrives(noise, cuts):
    stream = b"".join(noise) + GOOD[1]
    frames = frames_of(stream, cuts)
    assert frames[-1].raw == GOOD[1]
    assert b"".join(frame.raw for frame in frames).translate(None, b"\r\n") == stream.translate(None, b"\r\n")


def test_messages_may_come_a_byte_at_a_time():
    stream = b"\n".join(GOOD)
    assert [frame.raw for frame in frames_of(stream, range(len(stream)))] == GOOD


@pytest.mark.parametrize("cause", BAD)
def test_garbled_bytes_name_their_cause_and_cost_no_other_message(cause):
    garbled, message = frames_of(BAD[cause] + GOOD[0])
    assert isinstance(garbled, Garbled)
    assert cause in garbled.cause
    assert message.raw == GOOD[0]


def test_an_oversized_message_is_refused_at_its_header_after_those_before_it():
    framer = Framer(1000)
    assert [frame.raw for frame in framer.feed(GOOD[0] + b"8=FIXT.1.1\x019=1001\x01")] == [GOOD[0]]
    with pytest.raises(TooLarge, match="1,001 bytes"):
        framer.feed(b"")


@pytest.mark.parametrize("piece", [b"x" * 20, b"8=FIXT.1.1\x019=20000\x01", b"\x0195=1\x0110=000\x018=FIX"])
def test_a_trickle_is_not_searched_again_with_each_piece(monkeypatch, piece):
    searched = []

    class Counting:
        def __init__(self, pattern):
            self.pattern = pattern

        def search(self, buffer, start, end):
            match = self.pattern.search(buffer, start, end)
            searched.append((match.end() if match else min(end, len(buffer))) - start)
            return match

    search = framing._Search
    monkeypatch.setattr(framing, "_Search", lambda pattern: search(Counting(pattern)))
    stream = b"8=FIXT.1.1\x019=20000\x01" + piece * 2000
    frames_of(stream, range(0, len(stream), 100))
    assert 0 < sum(searched) < 5 * len(stream)


def test_a_spray_of_false_starts_is_one_garbled_frame():
    assert [frame.raw for frame in frames_of(b"8=FIX" * 5000 + GOOD[0])] == [b"8=FIX" * 5000, GOOD[0]]
