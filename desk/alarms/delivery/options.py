"""Where alarms go, from the environment. A refusal names the variable, and never quotes a URL, which may be secret."""

import os
import re
from urllib.parse import SplitResult, unquote, urlsplit

from desk.alarms.delivery.mail import PORTS, Mail
from desk.alarms.delivery.message import Sender
from desk.alarms.delivery.webhook import Webhook
from desk.common.errors import Refusal
from desk.common.words import quoted

_ADDRESS = re.compile(r"[\w.!#$%&'*+/=?^`{|}~-]+@[A-Za-z0-9.-]+", re.ASCII)


def read_senders() -> list[Sender]:
    return [sender for sender in (_mail(), _webhook()) if sender]


def read_desk_url() -> str:
    url = _url("MUNIDESK_URL", ("https", "http"))
    return url.geturl().rstrip("/") if url else ""


def _mail() -> Mail | None:
    recipients, server = _addresses("MUNIDESK_ALARM_EMAIL"), _url("MUNIDESK_SMTP_URL", tuple(PORTS))
    if not recipients and not server:
        return None
    if not recipients or not server:
        raise Refusal("Alarms by email need both MUNIDESK_ALARM_EMAIL and MUNIDESK_SMTP_URL.")
    if server.username and server.scheme == "smtp":
        raise Refusal("MUNIDESK_SMTP_URL would send its password in the clear. Use smtp+starttls:// or smtps://.")
    senders = _addresses("MUNIDESK_ALARM_EMAIL_FROM") or recipients[:1]
    if len(senders) > 1:
        raise Refusal("MUNIDESK_ALARM_EMAIL_FROM must be one address.")
    user, password = unquote(server.username or ""), unquote(server.password or "")
    if not (user + password).isascii():
        raise Refusal("The user and password in MUNIDESK_SMTP_URL must be ASCII.")
    port = server.port or PORTS[server.scheme]
    return Mail(server.scheme, server.hostname or "", port, senders[0], recipients, user, password)


def _webhook() -> Webhook | None:
    url, secret = _url("MUNIDESK_ALARM_WEBHOOK", ("https", "http")), os.environ.get("MUNIDESK_ALARM_WEBHOOK_SECRET", "")
    if secret and not url:
        raise Refusal("MUNIDESK_ALARM_WEBHOOK_SECRET is set, but MUNIDESK_ALARM_WEBHOOK is not.")
    if url and url.username is not None:
        raise Refusal("MUNIDESK_ALARM_WEBHOOK cannot hold a user or password. Sign with MUNIDESK_ALARM_WEBHOOK_SECRET.")
    return Webhook(url.geturl(), secret) if url else None


def _addresses(variable: str) -> list[str]:
    addresses = re.findall(r"[^\s,;]+", os.environ.get(variable, ""))
    if bad := next((address for address in addresses if not _ADDRESS.fullmatch(address)), None):
        raise Refusal(f"{variable} holds {quoted(bad)}, which is not a plain address such as ops@example.com.")
    return addresses


def _url(variable: str, schemes: tuple[str, ...]) -> SplitResult | None:
    if not (text := os.environ.get(variable, "").strip()):
        return None
    try:
        url = urlsplit(text)
        if re.fullmatch(r"[!-~]+", text) and url.scheme in schemes and url.hostname and url.port != 0:
            return url
    except ValueError:
        pass
    starts = " or ".join(f"{scheme}://" for scheme in schemes)
    raise Refusal(f"{variable} must be a URL that starts with {starts} and names a host, with symbols %-escaped.")
