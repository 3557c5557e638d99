import time

from desk.venues.models import JournalEntry
from fixgateway.inbound import handlers
from tests.support import messages


def test_a_cancel_goes_out_in_the_middle_of_a_slow_burst_and_the_burst_is_whole(desk, monkeypatch):
    quote = desk.accepted(desk.sale())
    receive_request = handlers.receive_request

    def slowly(**arguments):
        time.sleep(0.05)
        receive_request(**arguments)

    monkeypatch.setattr(handlers, "receive_request", slowly)
    texts = [messages.request(f"BURST{number}", messages.entry(f"S{number}")) for number in range(60)]
    desk.venue.write(b"".join(desk.venue.numbered(text, desk.venue.send(text, lose=True)) for text in texts))
    desk.cancel(quote)
    desk.reaches(quote, "cancelled")
    types = list(
        JournalEntry.objects.filter(message_type__in=["R", "Z"]).order_by("id").values_list("message_type", flat=True)
    )
    assert (types.count("R"), types[-1]) == (61, "R")
