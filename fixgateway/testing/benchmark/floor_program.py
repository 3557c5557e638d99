"""The least that a gateway in Python could do: QuickFIX, one commit for each message, and an answer.

It dials, since QuickFIX's acceptor would listen on every interface. Arguments: the port and the database's URL.
"""

import sys
from typing import Any

import psycopg
import quickfix

from fixgateway.testing.benchmark.peer import BEGIN_STRING, DESK, VENUE


class _Floor(quickfix.Application):  # type: ignore[misc]
    def __init__(self, database: psycopg.Connection[Any]) -> None:
        super().__init__()
        self._database = database

    def fromApp(self, message: Any, session: Any) -> None:
        self._database.execute("INSERT INTO benchmark_floor (raw) VALUES (%s)", [message.toString().encode()])
        answer = quickfix.Message()
        answer.getHeader().setField(35, "AG")
        answer.setField(131, message.getField(131))
        quickfix.Session.sendToTarget(answer, session)

    def _ignore(self, *_: Any) -> None:
        pass

    onCreate = onLogon = onLogout = toAdmin = fromAdmin = toApp = _ignore


def main(port: str, database_url: str) -> None:
    values = {
        "ConnectionType": "initiator",
        "SocketConnectHost": "127.0.0.1",
        "SocketConnectPort": port,
        "SocketNodelay": "Y",
        "HeartBtInt": "30",
        "NonStopSession": "Y",
        "UseDataDictionary": "N",
        "DefaultApplVerID": "9",
    }
    dictionary, settings = quickfix.Dictionary(), quickfix.SessionSettings()
    for name, value in values.items():
        dictionary.setString(name, value)
    settings.set(quickfix.SessionID(BEGIN_STRING, DESK, VENUE), dictionary)
    with psycopg.connect(database_url, autocommit=True) as database:
        database.execute("CREATE TABLE IF NOT EXISTS benchmark_floor (id bigserial PRIMARY KEY, raw bytea)")
        application, store = _Floor(database), quickfix.MemoryStoreFactory()
        initiator = quickfix.SocketInitiator(application, store, settings)
        initiator.start()
        sys.stdin.read()  # until the benchmark ends, however it does
        initiator.stop(True)


if __name__ == "__main__":
    main(*sys.argv[1:])
