"""Takes secrets out of text that is about to be logged. The settings import this."""

import os
import re
from urllib.parse import unquote

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

HIDDEN = "[hidden]"
SECRET_NAME = re.compile(r"password|passwd|secret|token|cookie|authorization|webhook|api.?key", re.IGNORECASE)

# A shorter value would match ordinary words, and so give itself away.
_SHORTEST_SECRET = 6
_URL_PASSWORD = re.compile(r"(://[^\s:/@]{0,200}:)(\S{1,500})(?=@)")
# In each, the first group stays and the rest of the match goes.
_PATTERNS = [
    _URL_PASSWORD,
    # A FIX password ends at the field's separator, however that is shown.
    re.compile(r"((?:(?<!\d)|(?<=\\x01))(?:554|925|1402|1404)=).*?(?=\x01|(?:\\x01|\|)\d+=|$)", re.MULTILINE),
    re.compile(r"(?i)((?:authorization|cookie)['\"]?\s?[:=,]\s?)(?:b?'[^'\n]*'|b?\"[^\"\n]*\"|[^\n]+)"),
    re.compile(r"(?i)(\bbearer\s+)[\w.~+/=-]+"),
    re.compile(r"(mdk_)[\w-]+"),
    re.compile(r"(munidesk_(?:session|csrf)=)\w+"),
    re.compile(
        r"(?i)((?:password\d?|passwd|secret|secret_key|token)(?:=|['\"]\s?:\s?|\s=\s))"
        r"(?:\[?b?'[^'\n]*'\]?|\[?b?\"[^\"\n]*\"\]?|[^\s&;,]+)"
    ),
]


def redact(text: str) -> str:
    for secret in _known_secrets():
        text = text.replace(secret, HIDDEN)
    for pattern in _PATTERNS:
        text = pattern.sub(rf"\1{HIDDEN}", text)
    return text


def _known_secrets() -> list[str]:
    """Longest first. Read each time, since the secret key may be made after the process starts."""
    found = {_secret_key()}
    for name in os.environ:
        if not name.startswith(("MUNIDESK_", "DATABASE_URL", "REDIS_URL", "PGPASSWORD")):
            continue
        value = os.environ[name].strip()
        if SECRET_NAME.search(name):
            found |= {value, *re.findall(r"^https?://[^/]+(/.+)", value)}  # a webhook's path is its password
        if match := _URL_PASSWORD.search(value):
            found |= {match[2], unquote(match[2])}
    return sorted((secret for secret in found if len(secret) >= _SHORTEST_SECRET), key=len, reverse=True)


def _secret_key() -> str:
    try:
        return str(settings.SECRET_KEY) if settings.configured else ""
    except ImproperlyConfigured:  # there is none yet
        return ""
