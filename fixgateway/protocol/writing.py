"""Turns a body that is given by field name into fields, over the dictionary."""

import unicodedata
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal

from desk.common.numbers import plain
from fixgateway.protocol.dictionary import TAG, Layout, dictionary_for
from fixgateway.protocol.wire import Field, timestamp

# A list is a repeating group. FIX has no empty fields, so None, "" and [] are left out.
Body = Mapping[str, "str | Decimal | date | list[Body] | None"]

_QUOTES = str.maketrans("“”‘’", "''''")


def write(message_type: str, body: Body) -> list[Field]:
    """Fields keep the body's order, except within a group's entry, where FIX demands the dictionary's."""
    fields: list[Field] = []
    _write(body, body, dictionary_for("").layout(message_type), fields)
    return fields


def _write(names: Iterable[str], body: Body, layout: Layout, fields: list[Field]) -> None:
    for name in names:
        value = body[name]
        if isinstance(value, str):
            if value:
                fields.append((TAG[name], value.replace("\x01", " ")))  # nobody's text may end a field early
        elif isinstance(value, Decimal):
            fields.append((TAG[name], plain(value)))
        elif isinstance(value, date):
            fields.append((TAG[name], timestamp(value) if isinstance(value, datetime) else f"{value:%Y%m%d}"))
        elif value:
            fields.append((TAG[name], str(len(value))))
            for entry in value:
                _write(_in_order(entry, layout.get(TAG[name])), entry, layout, fields)


def _in_order(entry: Body, positions: Mapping[int, int] | None) -> Iterable[str]:
    """A venue's spec may put a group in a message where the standard has none."""
    return sorted(entry, key=lambda name: positions[TAG[name]]) if positions else entry


def in_ascii(text: str) -> str:
    """A sentence of ours, for Text(58)."""
    return text.translate({ord("“"): "'", ord("”"): "'"}).encode("ascii", "replace").decode()


def free_text(text: str) -> str:
    """A user's text on one line, without accents."""
    letters = (one for one in unicodedata.normalize("NFKD", text.translate(_QUOTES)) if not unicodedata.combining(one))
    printable = "".join(one if one.isprintable() else " " for one in letters)
    return " ".join(printable.split()).encode("ascii", "replace").decode()
