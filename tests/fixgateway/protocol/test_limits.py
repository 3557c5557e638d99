import pytest

from fixgateway.flows import allocation, settlement
from fixgateway.protocol.quote_request import read_request
from fixgateway.protocol.reading import Fields, as_number
from fixgateway.protocol.wire import MAX_FIELDS, BadMessage, parse
from tests.support.peer import framed

DUE = "1914=20300101-12:00:00"


@pytest.mark.parametrize(
    ("read", "opening", "entry", "most"),
    [
        (read_request, "131=Q", f"48=A|{DUE}", 5000),
        (read_request, f"131=Q|48=A|{DUE}", "455=B", 200),
        (read_request, f"131=Q|48=A|{DUE}", "233=B", 200),
        (allocation.read_allocation_report, "755=R", "79=A", 50_000),
        (settlement.read_settlement_instructions, "777=M", "162=S", 5000),
        (settlement.read_settlement_instructions, "777=M|162=S", "448=P", 200),
        (settlement.read_settlement_instructions, "777=M|162=S|782=P", "785=D", 200),
    ],
)
def test_a_group_is_read_up_to_its_limit_and_refused_past_it(read, opening, entry, most):
    def with_entries(count):
        return Fields(parse(framed("|".join([opening, *[entry] * count]))).body, [])

    assert read(with_entries(most))
    with pytest.raises(BadMessage, match=f"more than {most:,} entries"):
        read(with_entries(most + 1))


def test_splitting_stops_at_the_limit_and_no_reader_is_given_part_of_a_message():
    whole = b"35=8\x01" + b"\x01" * (MAX_FIELDS - 1)
    assert Fields(parse(whole).fields, []).text(35) == "8"
    message = parse(whole + b"14=5\x01")
    assert (message.type, message.get(14)) == ("8", "")
    with pytest.raises(BadMessage, match="more than 200,000 fields"):
        Fields(message.body, [])


@pytest.mark.parametrize("text", ["1" * 16, "0." + "1" * 19])
def test_a_number_with_too_many_digits_says_so(text):
    assert str(as_number(text[:-1])) == text[:-1]
    with pytest.raises(ValueError, match="more than 15 digits before the point or 18 after"):
        as_number(text)


@pytest.mark.parametrize("letter", ["x", "é", "\udce9"])
def test_any_text_is_cut_as_it_is_read_and_its_bytes_stay_whole(letter):
    raw = framed(f"35={letter * 1001}|58={letter * 500_000}|117={letter * 1000}|{letter * 5000}")
    message = parse(raw)
    cut = [message.type, message.get(58), *message.scraps]
    assert [(len(text), text[-1]) for text in cut] == [(1000, "…")] * 3
    assert (len(set(message.get(117))), message.raw, len(dict(message.verbatim)[58])) == (1, raw, 500_000)
