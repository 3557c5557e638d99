import contextlib
import smtplib
import socket
import ssl
from dataclasses import dataclass, field
from email.message import EmailMessage
from email.utils import formatdate, make_msgid
from typing import ClassVar

from desk.alarms.delivery.message import TIMEOUT_SECONDS, Message, Undelivered, describe_failure, readable

PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}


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
        try:
            with contextlib.closing(self._connect()) as server:
                if self.scheme == "smtp+starttls":
                    server.starttls(context=ssl.create_default_context())
                if self.user:
                    server.login(self.user, self.password)
                refused = server.send_message(self._compose(message), self.sender, self.recipients)
                with contextlib.suppress(OSError):  # the server has taken it, whatever becomes of the goodbye
                    server.quit()
        except smtplib.SMTPRecipientsRefused as error:
            raise Undelivered(f"the mail server refused {', '.join(error.recipients)}") from None
        except smtplib.SMTPResponseException as error:
            # Only the code: the words often hold a queue id, and an alarm with new words sounds again.
            raise Undelivered(f"the mail server answered {error.smtp_code}{_meaning(error)}") from None
        except (OSError, UnicodeError) as error:
            raise Undelivered(f"{self.host}:{self.port}: {describe_failure(error)}") from None
        return f"the mail server refused {', '.join(refused)}" if refused else ""

    def _connect(self) -> smtplib.SMTP:
        us = socket.gethostname()  # the default asks DNS, which has no time-out
        if self.scheme == "smtps":
            context = ssl.create_default_context()
            return smtplib.SMTP_SSL(self.host, self.port, us, timeout=TIMEOUT_SECONDS, context=context)
        return smtplib.SMTP(self.host, self.port, us, timeout=TIMEOUT_SECONDS)

    def _compose(self, message: Message) -> EmailMessage:
        mail = EmailMessage()
        mail["From"], mail["To"] = self.sender, ", ".join(self.recipients)
        mail["Subject"] = f"[munidesk] {' '.join(readable(message.title, 200).split())}"
        mail["Date"] = formatdate(usegmt=True)
        mail["Message-ID"] = make_msgid(domain=self.sender.partition("@")[2])
        mail["Auto-Submitted"] = "auto-generated"
        mail.set_content(message.body, cte="quoted-printable")
        return mail


def _meaning(error: smtplib.SMTPResponseException) -> str:
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return " to the user and password"
    return " to the sender's address" if isinstance(error, smtplib.SMTPSenderRefused) else ""
