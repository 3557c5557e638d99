"""HTML as text, with tabs between a table's cells: an email's body, or a download that only calls itself XLS."""

import re

from selectolax.lexbor import LexborHTMLParser, LexborNode

from desk.common.numbers import whole_number
from desk.sheets.limits import MAX_COLUMNS

# Struck-out text is a repricing's old figure.
_UNREAD = {"head", "script", "style", "sup", "del", "s", "strike", "-comment"}
_BLOCKS = {"br", "caption", "div", "h1", "h2", "h3", "h4", "h5", "h6", "hr", "li", "p", "pre", "table", "tr"}
_SPACE = re.compile(r"[ \t\r\n]+")


def page_text(html: str) -> str:
    body = LexborHTMLParser(html).body
    return "\n".join(line for line in (_text(body) if body else "").split("\n") if line.strip())


def _text(node: LexborNode, *, verbatim: bool = False) -> str:
    if node.is_text_node:
        return node.text() if verbatim else _SPACE.sub(" ", node.text())
    if node.tag in _UNREAD:
        return ""
    if node.tag == "table" and _holds_data(node):
        return "\n" + "\n".join([*map(_text, node.css("caption")), *_table_lines(node)]) + "\n"
    inner = "".join(_text(child, verbatim=verbatim or node.tag == "pre") for child in node.iter(include_text=True))
    return f"\n{inner}\n" if node.tag in _BLOCKS else inner


def _holds_data(table: LexborNode) -> bool:
    """A table of one column, or with tables inside it, only lays the page out."""
    return bool(table.css_first("tr > * + *")) and not any(cell.css_first("table") for cell in table.css("td"))


def _table_lines(table: LexborNode) -> list[str]:
    lines = []
    # For each column, the first row that no cell above it spans.
    free_from: dict[int, int] = {}
    for number, row in enumerate(table.css("tr")):
        texts: list[str] = []
        for cell in row.css("td, th"):
            while free_from.get(len(texts), 0) > number:
                texts.append("")
            across, down = (whole_number(cell.attributes.get(name) or "") or 1 for name in ("colspan", "rowspan"))
            for text in [" ".join(_text(cell).split()), *[""] * (min(across, MAX_COLUMNS) - 1)]:
                free_from[len(texts)] = number + down
                texts.append(text)
        lines.append("\t".join(texts))
    return lines
