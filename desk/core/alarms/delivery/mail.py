import contextlib
import smtplib
from dataclasses import dataclass, field
from email.charset import QP, Charset
from typing import ClassVar, cast

from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend

from desk.core.alarms.delivery.message import TIMEOUT_SECONDS, Message, Undelivered, describe_failure, readable

PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_HEADERS = {"Auto-Submitted": "auto-generated"}
_SEVEN_BIT = Charset("utf-8")
_SEVEN_BIT.body_encoding = QP  # Django would send eight bits without asking the server


@dataclass(frozen=True)
class Mail:
    name: ClassVar[str] = "email"

    scheme: str
    host: str
    port: int
    sender: str
    recipients: list[str]
    user: str = ""
    password: str = field(default="", repr=False)

    def send(self, message: Message) -> str:
        subject = f"[munidesk] {' '.join(readable(message.title, 200).split())}"
        mail = EmailMessage(subject, message.body, self.sender, self.recipients, headers=_HEADERS)
        mail.encoding = _SEVEN_BIT
        backend = EmailBackend(
            host=self.host,
            port=self.port,
            username=self.user,
            password=self.password,
            use_tls=self.scheme == "smtp+starttls",
            use_ssl=self.scheme == "smtps",
            timeout=TIMEOUT_SECONDS,
        )
        try:
            backend.open()
            # Not `mail.send()`, which says nothing when the server refuses only some of the recipients.
            refused = cast(smtplib.SMTP, backend.connection).send_message(mail.message(), self.sender, self.recipients)
        except smtplib.SMTPRecipientsRefused as error:
            raise Undelivered(f"the mail server refused {', '.join(error.recipients)}") from None
        except smtplib.SMTPResponseException as error:
            # Only the code: the words often hold a queue id, and an alarm with new words sounds again.
            raise Undelivered(f"the mail server answered {error.smtp_code}{_meaning(error)}") from None
        except (OSError, UnicodeError) as error:
            raise Undelivered(f"{self.host}:{self.port}: {describe_failure(error)}") from None
        finally:
            with contextlib.suppress(OSError):  # a failed goodbye must not send the mail again
                backend.close()
        return f"the mail server refused {', '.join(refused)}" if refused else ""


def _meaning(error: smtplib.SMTPResponseException) -> str:
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return " to the user and password"
    return " to the sender's address" if isinstance(error, smtplib.SMTPSenderRefused) else ""
