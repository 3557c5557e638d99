from fixgateway.protocol.wire import frame, parse
from fixgateway.testing.drill.wire import Departure


def message(kind, text=""):
    fields = [(int(tag), value) for tag, value in (field.split("=") for field in text.split())]
    return parse(frame("FIXT.1.1", [(35, kind), *fields]))


def left(sent, at, latest=None, connection=1):
    return Departure(connection, sent, at, latest or at)
