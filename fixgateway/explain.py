"""Any journalled bytes, field by field, with tags and codes in words."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime

from desk.common.words import quoted
from desk.reports.records.message_summary import Explained, Explainer, NamedField
from fixgateway.flows import MESSAGE_TYPES
from fixgateway.protocol.dictionary import TOP, Definition, Layout, dictionary_for, title
from fixgateway.protocol.display import ids_in, printable
from fixgateway.protocol.hiding import hide_secrets
from fixgateway.protocol.reading import as_time
from fixgateway.protocol.vocabularies import VOCABULARIES, Vocabulary
from fixgateway.protocol.wire import HEADER_TAGS, SESSION_TYPES, TRAILER_TAGS, Message, parse

_UNKNOWN = Definition("")
# A line in a list has room for few fields, so these come first: the outcome, the ids, then the amounts.
_TELLING = (297, 694, 39, 87, 300, 373, 380, 58, 117, 17, 70, 664, 38, 632, 236, 44, 131, 146, 48)
# No flow has these, but ops may search for them: BusinessMessageReject, DontKnowTrade and ExecutionAck.
_OTHER_TYPES = ("j", "Q", "BN")
_GIST_FIELDS = 8
_GIST_VALUE = 80
# The bar stands for the delimiter alone, so the text says exactly what the bytes were.
_ESCAPES = {byte: f"\\x{byte:02x}" for byte in range(256) if not 32 <= byte < 127 or byte in b"|\\"} | {1: "|"}


class _Explainer:
    titles: Mapping[str, str] = {code: title(code) for code in (*SESSION_TYPES, *_OTHER_TYPES, *MESSAGE_TYPES)}
    heartbeat_types: Sequence[str] = ("0", "1")

    def __call__(self, raw: bytes, profile: str) -> Explained:
        message = parse(hide_secrets(raw))
        vocabulary = VOCABULARIES.get(profile, Vocabulary())
        fields = list(_named(message, vocabulary))
        text = message.raw.decode("latin-1").translate(_ESCAPES)
        return Explained(
            title=_title(message),
            text=text,
            gist=_gist(fields, vocabulary.telling or _TELLING)
            or (text[:_GIST_VALUE] if message.scraps or not message.type else ""),
            fields=fields,
            scraps=[printable(scrap) for scrap in message.scraps],
            ids=ids_in(message),
            hides_secrets=message.raw != raw,
        )


explain: Explainer = _Explainer()


def _named(message: Message, vocabulary: Vocabulary) -> Iterator[NamedField]:
    dictionary = dictionary_for(message.get(8))
    places = _places([tag for tag, _ in message.fields], dictionary.layout(message.type))
    for (tag, value), (depth, begins_entry) in zip(message.fields, places, strict=True):
        definition, own = dictionary.fields.get(tag, _UNKNOWN), vocabulary.meanings.get(tag)
        meaning = own.word(value) if own and value in own else _meaning(definition, value)
        if tag == 35:
            meaning = title(value) or meaning
        yield NamedField(
            tag=tag,
            name=vocabulary.names.get(tag, definition.name),
            value=printable(value),
            meaning=meaning[:1].upper() + meaning[1:],
            moment=_moment(definition, value),
            depth=depth,
            begins_entry=begins_entry,
        )


def _places(tags: Sequence[int], layout: Layout) -> Iterator[tuple[int, bool]]:
    """Each tag's depth, and whether it begins an entry. One that has no place in the layout stays where it is."""
    groups, first_tags = [TOP], dict[int, int]()
    for tag in tags:
        depth = next((depth for depth in reversed(range(len(groups))) if tag in layout[groups[depth]]), None)
        if depth is None:
            yield len(groups) - 1, False
            continue
        del groups[depth + 1 :]
        yield depth, depth > 0 and first_tags.setdefault(groups[-1], tag) == tag
        if tag in layout:
            groups.append(tag)
            first_tags.pop(tag, None)


def _meaning(definition: Definition, value: str) -> str:
    if not definition.codes or definition.name == "BeginString":
        return ""
    codes = value.split() if definition.type.startswith("MULTIPLE") else [value]
    return ", ".join(definition.codes.get(code, "not a standard code") for code in codes)


def _moment(definition: Definition, value: str) -> datetime | None:
    """Only this millennium's: a time at either end of the calendar cannot be moved to the desk's zone."""
    if definition.type == "UTCTIMESTAMP" and value.startswith("2"):
        with suppress(ValueError):
            return as_time(value)
    return None


def _title(message: Message) -> str:
    return title(message.type) or f"Message of type {quoted(message.type, 10)}" if message.type else "Unreadable bytes"


def _gist(fields: Sequence[NamedField], telling: Sequence[int]) -> str:
    firsts: dict[int, NamedField] = {}
    for field in fields:
        if field.tag not in HEADER_TAGS and field.tag not in TRAILER_TAGS:
            firsts.setdefault(field.tag, field)
    chosen = [firsts[tag] for tag in dict.fromkeys([*telling, *firsts]) if tag in firsts][:_GIST_FIELDS]
    return " · ".join(f"{field.name or field.tag} {(field.meaning or field.value)[:_GIST_VALUE]}" for field in chosen)
