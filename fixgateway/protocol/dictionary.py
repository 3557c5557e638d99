"""The standard's names, types, codes and groups, from the XML files that QuickFIX installs. Read on first use."""

import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from desk.common.errors import Refusal

FOLDER = Path(sys.prefix, "share", "quickfix")
_FILES = {"FIX.4.2": ("FIX42.xml",), "FIX.4.4": ("FIX44.xml",)}
_LATEST = ("FIXT11.xml", "FIX50SP2.xml")
_ACRONYMS = {"BIC", "CUSIP", "DTC", "FIX", "FX", "ID", "IOI", "ISIN", "ISO", "LEI", "MIC", "SEDOL", "SP1", "SP2", "US"}
_BETTER_TITLES = {"G": "Order replace request", "Q": "Don't know trade"}

# A field's standard name, or the tag of a field that only a venue's own spec has.
FieldName = str | int
# The tags directly inside each repeating group, each with its position, by the tag that counts the group's entries.
# The tags of no group are under TOP.
Layout = dict[int, dict[int, int]]
TOP = 0


@dataclass(frozen=True)
class Definition:
    name: str
    type: str = ""
    codes: dict[str, str] = field(default_factory=dict)


class Dictionary:
    def __init__(self, roots: Iterable[ElementTree.Element]) -> None:
        self.fields: dict[int, Definition] = {}
        self.tags: dict[str, int] = {}
        self.message_types: dict[str, str] = {}
        self._groups: dict[str, ElementTree.Element] = {}
        self._components: dict[str, ElementTree.Element] = {}
        self._messages: dict[str, ElementTree.Element] = {}
        self._envelope: list[ElementTree.Element] = []
        self._layouts: dict[str, Layout] = {}
        for root in roots:
            self._add(root)

    def layout(self, message_type: str) -> Layout:
        if message_type not in self._messages:
            return {TOP: {}}
        if message_type not in self._layouts:
            layout: Layout = {}
            self._lay_out([*self._envelope, *self._messages[message_type]], TOP, layout)
            self._layouts[message_type] = layout
        return self._layouts[message_type]

    def members(self, group: str) -> tuple[int, ...]:
        """The tags directly inside a group that is the same in every message."""
        layout: Layout = {}
        self._lay_out(self._groups[group], TOP, layout)
        return tuple(layout[TOP])

    def _add(self, root: ElementTree.Element) -> None:
        for element in root.iterfind("fields/field"):
            tag, name = int(element.attrib["number"]), element.attrib["name"]
            codes = {value.attrib["enum"]: _in_words(value.attrib["description"]) for value in element}
            known = self.fields[tag].codes if tag in self.fields else {}
            self.fields[tag], self.tags[name] = Definition(name, element.attrib["type"], known | codes), tag
        self._components |= {part.attrib["name"]: part for part in root.iterfind("components/component") if len(part)}
        self._messages |= {message.attrib["msgtype"]: message for message in root.iterfind("messages/message")}
        self.message_types |= {message.attrib["name"]: code for code, message in self._messages.items()}
        self._groups |= {group.attrib["name"]: group for group in root.iter("group")}
        self._envelope += [*root.iterfind("header/*"), *root.iterfind("trailer/*")]

    def _lay_out(self, elements: Iterable[ElementTree.Element], group: int, layout: Layout) -> None:
        members = layout.setdefault(group, {})
        for element in elements:
            name = element.attrib["name"]
            if element.tag == "component":
                self._lay_out(self._components.get(name, ()), group, layout)
            elif tag := self.tags.get(name):
                members.setdefault(tag, len(members))
                if element.tag == "group":
                    self._lay_out(element, tag, layout)


def dictionary_for(begin_string: str) -> Dictionary:
    """FIX 5.0 SP2 unless BeginString names an older version."""
    return _read(_FILES.get(begin_string, _LATEST))


class _Tags(dict[FieldName, int]):
    def __missing__(self, name: FieldName) -> int:
        if isinstance(name, int):
            return name
        self[name] = dictionary_for("").tags[name]
        return self[name]


TAG = _Tags()


def tags(names: str) -> tuple[int, ...]:
    """The tags of field names that are separated by spaces."""
    return tuple(TAG[name] for name in names.split())


def values_of(pairs: str) -> set[tuple[int, str]]:
    """The fields in a text such as `OrdStatus=4,8 Side=1`."""
    split = (pair.split("=") for pair in pairs.split())
    return {(TAG[name], value) for name, values in split for value in values.split(",")}


def label(name: FieldName) -> str:
    """How errors and pages name a field: `QuoteID(117)`."""
    known = dictionary_for("").fields.get(tag := TAG[name])
    return f"{known.name}({tag})" if known else f"tag {tag}"


@cache
def message_type(name: str) -> str:
    return dictionary_for("").message_types[name]


def title(message_type: str) -> str:
    """A MsgType in words, or "" if the standard does not have it."""
    words = re.sub(r"\back$", "acknowledgement", dictionary_for("").fields[35].codes.get(message_type, ""))
    return _BETTER_TITLES.get(message_type, words[:1].upper() + words[1:])


@cache
def group_members(group: str) -> tuple[int, ...]:
    return dictionary_for("").members(group)


def tags_under(group: str, message: str) -> set[int]:
    """The tags inside one of a message's groups, at any depth."""
    layout, found = dictionary_for("").layout(message_type(message)), [TAG[group]]
    for tag in found:
        found += layout.get(tag, ())
    return set(found[1:])


@cache
def data_tag_after_length() -> dict[int, int]:
    """A data field may hold any byte, SOH too, so the field before it gives its length."""
    fields = dictionary_for("").fields
    lengths = {re.sub("Len(gth)?$", "", one.name): tag for tag, one in fields.items() if one.type == "LENGTH"}
    # One length's name is abbreviated. Like most, it has the tag before its data's.
    return {lengths.get(one.name, tag - 1): tag for tag, one in fields.items() if one.type in ("DATA", "XMLDATA")}


@cache
def integer_tags() -> frozenset[int]:
    fields = dictionary_for("").fields
    return frozenset(tag for tag, one in fields.items() if one.type in ("INT", "LENGTH", "NUMINGROUP", "SEQNUM"))


@cache
def _read(names: tuple[str, ...]) -> Dictionary:
    files = [FOLDER / name for name in names]
    if missing := next((file for file in files if not file.is_file()), None):
        raise Refusal(f"QuickFIX's dictionary, {missing}, is missing. Reinstall the quickfix package.")
    return Dictionary([ElementTree.parse(file).getroot() for file in files])


def _in_words(constant: str) -> str:
    return " ".join(word if word in _ACRONYMS else word.lower() for word in constant.split("_"))
