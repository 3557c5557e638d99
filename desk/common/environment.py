"""Settings that come from the environment."""

import os

from desk.common.errors import Refusal


def is_on(variable: str) -> bool:
    """A value that is neither is refused, since a safeguard must not be off by a slip."""
    text = os.environ.get(variable, "").strip().lower()
    if text not in ("1", "true", "yes", "on", "0", "false", "no", "off", ""):
        raise Refusal(f"{variable} must be 1 or 0, not {text!r}.")
    return text in ("1", "true", "yes", "on")
