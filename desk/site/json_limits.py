"""Reads a request's JSON, within limits on its nesting and on the length of its lists."""

import json
from typing import Any

MAX_DEPTH = 16
MAX_ITEMS = 20_000

_TOO_DEEP = f"it is nested more than {MAX_DEPTH} levels deep"


def read_object(body: bytes) -> dict[str, Any]:
    """A number with a fraction stays text, so that it never passes through a float."""
    try:
        parsed = json.loads(body, parse_float=str)
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    if not isinstance(parsed, dict):
        raise ValueError("it must be an object, in braces")
    _check(parsed, depth=1)
    return parsed


def _check(container: dict[str, Any] | list[Any], depth: int) -> None:
    if depth > MAX_DEPTH:
        raise ValueError(_TOO_DEEP)
    if len(container) > MAX_ITEMS:
        raise ValueError(f"a list or object in it has more than {MAX_ITEMS:,} items")
    for item in container.values() if isinstance(container, dict) else container:
        if isinstance(item, dict | list):
            _check(item, depth + 1)
