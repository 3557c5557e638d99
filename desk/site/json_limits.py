"""Reads a request's JSON, within limits on its nesting, its lists and its texts."""

import json
from collections import Counter
from typing import Any

from desk.common.words import quoted
from desk.site.text_limits import check_name, check_text

MAX_DEPTH = 16
MAX_ITEMS = 50_000
# Validation gathers every fault before it reports any, so this is what bounds its memory.
MAX_VALUES = 160_000

_TOO_DEEP = f"it is nested more than {MAX_DEPTH} levels deep"


def read_object(body: bytes) -> dict[str, Any]:
    """A number with a fraction stays text, so that it never passes through a float."""
    try:
        parsed = json.loads(body, parse_float=str, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    if not isinstance(parsed, dict):
        raise ValueError("it must be an object, in braces")
    if _check(parsed, "", depth=1) > MAX_VALUES:
        raise ValueError(f"it has more than {MAX_VALUES:,} values in all")
    return parsed


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"it has the key {quoted(key)} twice")
    return found


def _check(container: dict[str, Any] | list[Any], name: str, depth: int) -> int:
    """Returns the number of values inside, at any depth."""
    if depth > MAX_DEPTH:
        raise ValueError(_TOO_DEEP)
    if (count := len(container)) > MAX_ITEMS:
        raise ValueError(f"a list or object in it has more than {MAX_ITEMS:,} items")
    for key, item in container.items() if isinstance(container, dict) else ((name, item) for item in container):
        check_name(key)
        if isinstance(item, str):
            check_text(key, item)
        elif isinstance(item, dict | list):
            count += _check(item, key, depth + 1)
    return count
