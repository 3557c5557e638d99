"""The standard's names, types, codes and groups, from the XML files that QuickFIX installs. Read on first use."""

import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

FOLDER = Path(sys.prefix, "share", "quickfix")
_FILES = {"FIX.4.2": ("FIX42.xml",), "FIX.4.4": ("FIX44.xml",)}
_LATEST = ("FIXT11.xml", "FIX50SP2.xml")
_ACRONYMS = {"BIC", "CUSIP", "DTC", "FIX", "FX", "ID", "IOI", "ISIN", "ISO", "LEI", "MIC", "SEDOL", "SP1", "SP2", "US"}

# The tags directly inside each repeating group, by the tag that counts its entries, and those of no group by TOP.
Layout = dict[int, set[int]]
TOP = 0


@dataclass(frozen=True)
class Definition:
    name: str
    type: str = ""
    codes: dict[str, str] = field(default_factory=dict)


class Dictionary:
    def __init__(self, roots: Iterable[ElementTree.Element]) -> None:
        self.fields: dict[int, Definition] = {}
        self._tags: dict[str, int] = {}
        self._components: dict[str, ElementTree.Element] = {}
        self._messages: dict[str, ElementTree.Element] = {}
        self._envelope: list[ElementTree.Element] = []
        self._layouts: dict[str, Layout] = {}
        for root in roots:
            self._add(root)

    def layout(self, message_type: str) -> Layout:
        if message_type not in self._messages:
            return {TOP: set()}
        if message_type not in self._layouts:
            layout: Layout = {}
            self._lay_out([*self._envelope, *self._messages[message_type]], TOP, layout)
            self._layouts[message_type] = layout
        return self._layouts[message_type]

    def _add(self, root: ElementTree.Element) -> None:
        for element in root.iterfind("fields/field"):
            tag, name = int(element.attrib["number"]), element.attrib["name"]
            codes = {value.attrib["enum"]: _in_words(value.attrib["description"]) for value in element}
            known = self.fields[tag].codes if tag in self.fields else {}
            self.fields[tag], self._tags[name] = Definition(name, element.attrib["type"], known | codes), tag
        self._components |= {part.attrib["name"]: part for part in root.iterfind("components/component") if len(part)}
        self._messages |= {message.attrib["msgtype"]: message for message in root.iterfind("messages/message")}
        self._envelope += [*root.iterfind("header/*"), *root.iterfind("trailer/*")]

    def _lay_out(self, elements: Iterable[ElementTree.Element], group: int, layout: Layout) -> None:
        members = layout.setdefault(group, set())
        for element in elements:
            name = element.attrib["name"]
            if element.tag == "component":
                self._lay_out(self._components.get(name, ()), group, layout)
            elif tag := self._tags.get(name):
                members.add(tag)
                if element.tag == "group":
                    self._lay_out(element, tag, layout)


def dictionary_for(begin_string: str) -> Dictionary:
    """FIX 5.0 SP2 unless BeginString names an older version."""
    return _read(tuple(FOLDER / name for name in _FILES.get(begin_string, _LATEST)))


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
def _read(files: tuple[Path, ...]) -> Dictionary:
    return Dictionary([ElementTree.parse(file).getroot() for file in files])


def _in_words(constant: str) -> str:
    return " ".join(word if word in _ACRONYMS else word.lower() for word in constant.split("_"))
