"""What a reply takes from the venue's own message: the route back, and the exact bytes of its values.

The desk stores text, which does not say how it was encoded, and it may reply days later. So whatever is not plain is
kept here. Most venues send no route and only ASCII, and for them nothing is stored or looked up.
"""

from collections.abc import Sequence

from desk.core.venues.models import Echo, Venue
from desk.trading.orders.dialects import DIALECTS
from fixgateway.flows import OUTBOUND
from fixgateway.protocol.dictionary import message_type, tags
from fixgateway.protocol.reading import MAX_IDENTIFIER_LENGTH
from fixgateway.protocol.routing import Route, route_back, route_of
from fixgateway.protocol.wire import Field, Message, as_written, frame, parse

_REPLIES = [outbound for outbound in OUTBOUND.values() if outbound.follows]
# By the MsgType of ours, the MsgType of the message whose route it takes.
_FOLLOWS = {reply.message_type: message_type(reply.follows[0]) for reply in _REPLIES}
# By MsgType, the tags that name the subject of a message that gets replies. The first set that it has counts.
_NAMED_BY = {_FOLLOWS[reply.message_type]: list(map(tags, reply.follows[1:])) for reply in _REPLIES}

Draft = tuple[str, list[Field]]


class Echoes:
    """One for each connection. Every method runs inside the turn's transaction."""

    def __init__(self, venue: Venue) -> None:
        self._venue = venue
        # From then on plain messages are noted too, since a name may be used again with no route.
        self._in_use = Echo.objects.filter(venue=venue).exists()
        self._unsaved: dict[str, bytes] = {}

    def note(self, message: Message) -> None:
        if message.is_session:
            return
        gets_replies = message.type in _NAMED_BY and self._venue.profile not in DIALECTS  # an exchange's get none
        if gets_replies and ((route := route_back(message)) or self._in_use):
            self._note_route(message.type, message.fields, route)
        if not message.is_ascii:
            for (_, text), (_, exact) in zip(message.fields, message.verbatim, strict=True):
                if not text.isascii() and len(text) <= MAX_IDENTIFIER_LENGTH and (text != exact or self._in_use):
                    self._keep(_text_key(text), exact.encode(errors="surrogateescape"))

    def save(self) -> None:
        if self._unsaved:
            rows = [Echo(venue=self._venue, key=key, raw=raw) for key, raw in self._unsaved.items()]
            Echo.objects.bulk_create(rows, update_conflicts=True, unique_fields=["venue", "key"], update_fields=["raw"])
            self._unsaved = {}

    def apply(self, drafts: Sequence[Draft]) -> list[tuple[list[Field], Route]]:
        """For each MsgType and body, the body in the venue's own bytes, and its route."""
        if not self._in_use or not drafts:
            return [(body, {}) for _, body in drafts]
        subjects = [_subject_key(_FOLLOWS.get(kind, ""), body) for kind, body in drafts]
        texts = {_text_key(value) for _, body in drafts for _, value in body if not value.isascii()}
        rows = Echo.objects.filter(venue=self._venue, key__in={*subjects, *texts})
        kept = {key: bytes(raw) for key, raw in rows.values_list("key", "raw")}
        replies = []
        for (kind, body), subject in zip(drafts, subjects, strict=True):
            route = route_of(parse(kept.get(subject, b"")))
            if kind in _FOLLOWS and kind in _NAMED_BY:  # it has a route, and passes it on
                self._note_route(kind, body, route)
            replies.append(
                ([(tag, as_written(kept.get(_text_key(value), b"")) or value) for tag, value in body], route)
            )
        self.save()
        return replies

    def _note_route(self, kind: str, fields: Sequence[Field], route: Route) -> None:
        # A request that comes again with no route is still the same firm's.
        if (route or (self._in_use and kind != "R")) and (key := _subject_key(kind, fields)):
            self._keep(key, frame("FIX", route.items()))

    def _keep(self, key: str, raw: bytes) -> None:
        self._unsaved[key], self._in_use = raw, True


def _subject_key(kind: str, fields: Sequence[Field]) -> str:
    first = dict(reversed(fields))
    for id_tags in _NAMED_BY.get(kind, ()):
        if all(0 < len(first.get(tag, "")) <= MAX_IDENTIFIER_LENGTH for tag in id_tags):
            return "\x01".join([kind, *(first[tag] for tag in id_tags)])
    return ""


def _text_key(text: str) -> str:
    return f"text\x01{text}"
