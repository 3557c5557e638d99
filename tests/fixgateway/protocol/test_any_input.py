from dataclasses import replace
from datetime import date

from hypothesis import given, settings
from hypothesis import strategies as st

from fixgateway.door.framing import Framer
from fixgateway.flows import allocation, confirmation, presale, settlement, trade_capture
from fixgateway.inbound.rejections import read_rejection
from fixgateway.protocol.dictionary import data_tag_after_length, dictionary_for
from fixgateway.protocol.execution_report import read_execution
from fixgateway.protocol.quote_request import read_request
from fixgateway.protocol.reading import Fields
from fixgateway.protocol.wire import BadMessage, body_of, frame, parse
from tests.support.messages import entry, from_now, request, sample
from tests.support.peer import framed

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

CALLS = "864=2|865=2|866=20300601|867=101|865=2|866=20310601|867=100|232=1|233=TRDVAR|234=10|735=1|695=A"
REQUEST = parse(framed(request("Q", *(entry(name, from_now(60), groups=CALLS) for name in "ABC")))).body
READERS = [
    (read_request, REQUEST),
    (presale.read_status_report, parse(framed(sample("AI"))).body),
    (presale.read_response, parse(framed(sample("AJ"))).body),
    (lambda fields: read_execution(fields, date(2023, 5, 17)), parse(framed(sample("8"))).body),
    (read_rejection, [(45, "2"), (371, "38"), (372, "S"), (373, "5"), (379, "Q"), (380, "0")]),
]
ACCOUNTS = "78=2|79=A|467=L1|80=5000|153=101.5|154=5075|776=0|161=No|79=B|80=5000|366=101"
BOND = "55=X|48=64966QCJ9|22=1|454=1|455=F|456=S|541=20300601|223=3|75=20230517|64=20230525|118=5075|381=5075"
POST_TRADE = {
    allocation.read_allocation_ack: f"70=A|87=2|88=0|58=No|{ACCOUNTS}",
    allocation.read_allocation_report: f"755=R|70=A|71=0|795=Q|87=0|53=10000|6=101|893=N|{BOND}|{ACCOUNTS}",
    confirmation.read_confirmation: f"664=C|666=0|773=2|665=4|772=B|79=A|80=5000|159=1|15=USD|54=1|{BOND}",
    settlement.read_settlement_request: "791=Q|79=A",
    settlement.read_settlement_instructions: "777=M|160=1|162=S|163=N|172=0|171=D|448=P|782=B|785=7|786=10",
    trade_capture.read_answer: "568=Q|748=2|749=0|750=0",
    trade_capture.read_report: f"571=R|487=0|572=Q|17=E|37=O|32=5000|31=101|748=2|912=Y|{BOND}",
}
READERS += [(read, parse(framed(text)).body) for read, text in POST_TRADE.items()]
AWKWARD = ["", " ", "0", "-1", "1e9", "NaN", ".", "9" * 15, "9" * 400, "٣", "²", "%", "00000000", "21991231-23:59:60"]
values = st.sampled_from(AWKWARD) | st.text(max_size=8)
harms = st.sampled_from(["change", "copy", "drop"])
places = st.integers(0, 200)


@settings(seeded, max_examples=250)
@given(st.sampled_from(READERS), st.lists(st.tuples(harms, places, places, values), max_size=6))
def test_a_damaged_message_is_read_or_refused_with_a_field_named(reader_and_body, damage):
    read, body = reader_and_body[0], list(reader_and_body[1])
    for how, here, there, value in damage:
        place = here % len(body)
        if how == "change":
            body[place] = (body[place][0], value)
        elif how == "copy":
            body.insert(there, body[place])
        elif len(body) > 1:
            del body[place]
    try:
        outcome = read(Fields(body, []))
    except BadMessage as error:
        outcome = str(error).partition("(")[2]
    assert outcome


@seeded
@given(st.lists(st.tuples(st.integers(0, len(REQUEST)), st.sampled_from([1, 58, 65, 106, 107, 470, 5001]), values)))
def test_unknown_tags_anywhere_in_a_request_change_no_term(extras):
    body, oddities = list(REQUEST), []
    for place, tag, value in extras:
        body.insert(place, (tag, value))
    maturities = read_request(Fields(body, oddities)).maturities
    assert tuple(replace(one, unread=()) for one in maturities) == read_request(Fields(REQUEST, [])).maturities
    assert oddities == []


@seeded
@given(st.lists(st.sampled_from([b"\x01", b"=", b"354=3", b"355=", b"\x00", b"\xff", b"58"]) | st.binary(max_size=4)))
def test_any_bytes_parse_to_text_that_postgresql_can_store(pieces):
    message = parse(b"".join(pieces))
    assert b"\x00" not in (str(message) + "".join(message.scraps)).encode()


@seeded
@given(st.lists(st.tuples(st.integers(5000, 9999), st.text(st.characters(codec="utf-8", min_codepoint=2), min_size=1))))
def test_what_is_framed_parses_back_to_the_same_fields(fields):
    assert parse(frame("FIXT.1.1", [(35, "S"), *fields])).body == fields


@seeded
@given(st.lists(st.tuples(st.sampled_from([58, 131, 537]), st.binary(min_size=1).filter(lambda raw: 1 not in raw))))
def test_verbatim_fields_are_framed_as_the_bytes_that_they_came_as(fields):
    raw = framed(
        "35=S"
        + "".join(f"|{tag}=" + value.replace(b"|", b"/").decode(errors="surrogateescape") for tag, value in fields)
    )
    assert frame("FIXT.1.1", [(35, "S"), *body_of(parse(raw).verbatim)]) == raw


def test_every_data_field_of_the_standard_may_hold_the_delimiter_and_a_whole_trailer():
    lengths = {data: length for length, data in data_tag_after_length().items()}
    assert [lengths[data] for data in (89, 355, 1579, 41874)] == [93, 354, 1578, 41873]
    data = "a|1=b|10=000|8=FIX"
    for begin in ("FIX.4.4", "FIXT.1.1"):
        fields = dictionary_for(begin).fields
        for tag in (tag for tag, definition in fields.items() if definition.type.endswith("DATA")):
            assert fields[lengths[tag]].type == "LENGTH"
            (message,) = Framer().feed(framed(f"35=j|34=2|{lengths[tag]}={len(data):010}|{tag}={data}|58=c", begin))
            assert (message.get(tag), message.get(58), message.scraps) == (data.replace("|", "\x01"), "c", ())


def test_an_integer_may_be_padded_and_an_identifier_keeps_its_zeros():
    message = parse(framed("35=AJ|34=0000000000000000000012|117=007|694=01"))
    response = presale.read_response(Fields(message.body, []))
    assert (message.number, response.outcome, response.quote_id) == (12, "hit", "007")


@seeded
@given(
    st.lists(st.tuples(st.sampled_from(["58", "007", "354", "355", "694", "1" * 10, ""]), values | st.just("a=\x01b")))
)
def test_the_quick_way_to_parse_agrees_with_the_careful_one(fields):
    raw = "".join(f"{tag}={value}\x01" for tag, value in fields).encode(errors="surrogatepass")
    quick, careful = parse(raw), parse(b"\x01" + raw)
    assert (quick.fields, quick.scraps) == (careful.fields, careful.scraps)
