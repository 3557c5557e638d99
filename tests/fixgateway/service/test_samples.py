"""The spec's own messages, through the socket."""

import sys
from pathlib import Path

import quickfix

from tests.support import messages
from tests.support.desk import Sale
from tests.support.messages import SAMPLES, sample
from tests.support.peer import fix_time

SECURITY = "ALMUSC000076CF9"
DICTIONARIES = Path(sys.prefix, "share", "quickfix")


def sampled_sale(desk):
    desk.venue.tell(sample("R").replace("20230512-06:00:00.000", fix_time(messages.from_now(3600))))
    return Sale(desk.api.items("/deals?request=VqwBN9")[0]["id"], "VqwBN9", [SECURITY])


def body(message):
    header = ("8", "9", "35", "34", "49", "52", "56", "10", "")
    return "|".join(field for field in message.split("|") if field.partition("=")[0] not in header)


def test_the_samples_run_from_request_to_execution_flaws_and_all(desk):
    sale = sampled_sale(desk)
    quote = desk.sent(sale)
    for kind, status in {"AI": "accepted", "AJ": "hit", "8": "executed"}.items():
        desk.venue.tell(sample(kind).replace("346658", quote))
        assert desk.status(quote) == status
    (execution,) = desk.api.items("/executions?exec_id=677")
    assert (execution["par"], execution["price"], execution["breaks"]) == ("365000", "101.826", [])
    assert desk.maturities(sale)[0]["security_type"] == "GO"
    assert desk.alarms() == set()
    assert desk.venue.find("35=3") + desk.venue.find("35=j") == []


def test_our_pass_quote_and_cancel_are_the_samples_with_the_coupon_added_and_the_quote_type_once(desk):
    sale = sampled_sale(desk)
    desk.api.ok(f"/deals/{sale.deal}/pass", {})
    assert body(desk.venue.expect("35=AG")) == SAMPLES["AG"]
    quote = desk.accepted(sale)
    mended = SAMPLES["S"].replace("456=S|537=2", "456=S|1946=1|223=3.00")
    assert body(desk.venue.expect("35=S")) == mended.replace("346658", quote)
    assert body(desk.cancel(quote)) == SAMPLES["Z"].replace("346658", quote)


def test_all_that_we_send_passes_the_stock_dictionaries(desk):
    sale = desk.sale(maturities=2)
    desk.venue.tell(messages.request(sale.request, f"48=BARE|22=Y|1914={fix_time(messages.from_now(600))}|1629=60"))
    desk.api.ok(f"/deals/{sale.deal}/pass", {})
    desk.sent(sale, security_id="BARE")
    desk.cancel(desk.accepted(sale))
    desk.venue.tell("35=D|11=1")
    desk.venue.tell("35=AI|297=0")
    desk.venue.ask_again(1)
    transport, application = (quickfix.DataDictionary(str(DICTIONARIES / f"{n}.xml")) for n in ("FIXT11", "FIX50SP2"))
    refused = []
    for text in list(desk.venue.received):
        dictionary = transport if text[35] in "012345A" else application
        try:
            message = quickfix.Message(text.replace("|", "\x01"), transport, dictionary, True)
            quickfix.DataDictionary.validate(message, transport, dictionary)
        except (quickfix.FIXException, RuntimeError) as error:
            refused.append((text, str(error)))
    assert refused == []
    assert {message[35] for message in desk.venue.received} >= {"A", "AG", "S", "Z", "j", "4"}
