"""Where alarms go, from the environment. A refusal names the variable, and never quotes a URL, which may be secret."""

from urllib.parse import unquote

from desk.common.environment import Environment
from desk.common.errors import Refusal
from desk.core.alarms.delivery.mail import PORTS, Mail
from desk.core.alarms.delivery.message import Sender
from desk.core.alarms.delivery.webhook import Webhook


def read_senders() -> list[Sender]:
    env = Environment()
    return [sender for sender in (_mail(env), _webhook(env)) if sender]


def read_desk_url() -> str:
    url = Environment().MUNIDESK_URL
    return url.geturl().rstrip("/") if url else ""


def _mail(env: Environment) -> Mail | None:
    recipients, server = env.MUNIDESK_ALARM_EMAIL, env.MUNIDESK_SMTP_URL
    if not recipients and not server:
        return None
    if not recipients or not server:
        raise Refusal("Alarms by email need both MUNIDESK_ALARM_EMAIL and MUNIDESK_SMTP_URL.")
    if server.username and server.scheme == "smtp":
        raise Refusal("MUNIDESK_SMTP_URL would send its password in the clear. Use smtp+starttls:// or smtps://.")
    senders = env.MUNIDESK_ALARM_EMAIL_FROM or recipients[:1]
    if len(senders) > 1:
        raise Refusal("MUNIDESK_ALARM_EMAIL_FROM must be one address.")
    user, password = unquote(server.username or ""), unquote(server.password or "")
    if not (user + password).isascii():
        raise Refusal("The user and password in MUNIDESK_SMTP_URL must be ASCII.")
    port = server.port or PORTS[server.scheme]
    return Mail(server.scheme, server.hostname or "", port, senders[0], recipients, user, password)


def _webhook(env: Environment) -> Webhook | None:
    url, secret = env.MUNIDESK_ALARM_WEBHOOK, env.MUNIDESK_ALARM_WEBHOOK_SECRET
    if secret and not url:
        raise Refusal("MUNIDESK_ALARM_WEBHOOK_SECRET is set, but MUNIDESK_ALARM_WEBHOOK is not.")
    if url and url.username is not None:
        raise Refusal("MUNIDESK_ALARM_WEBHOOK cannot hold a user or password. Sign with MUNIDESK_ALARM_WEBHOOK_SECRET.")
    return Webhook(url.geturl(), secret) if url else None
