import hmac
import html
import json
import time
import urllib.error
import urllib.request
from dataclasses import dataclass, field
from http.client import HTTPException
from typing import Any, ClassVar

from desk.core.alarms.delivery.message import TIMEOUT_SECONDS, Message, Undelivered, describe_failure


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, *args: Any, **options: Any) -> None:
        return None


@dataclass(frozen=True)
class Webhook:
    name: ClassVar[str] = "webhook"

    url: str = field(repr=False)
    secret: str = field(default="", repr=False)

    def send(self, message: Message) -> str:
        # Chat services read <...> in `text` as a link or a mention, which a venue must not be able to write.
        text = html.escape(f"munidesk: {message.body}", quote=False)
        body = json.dumps({"text": text, "title": message.title, "alarms": message.alarms}).encode()
        headers = {"Content-Type": "application/json", "User-Agent": "munidesk", **self._signature(body)}
        request = urllib.request.Request(self.url, body, headers)
        try:
            urllib.request.build_opener(_NoRedirects).open(request, timeout=TIMEOUT_SECONDS).close()
        except urllib.error.HTTPError as error:
            error.close()
            redirect = ", a redirect, which is never followed" if 300 <= error.code < 400 else ""
            raise Undelivered(f"the server answered {error.code}{redirect}") from None
        except urllib.error.URLError as error:
            raise Undelivered(
                describe_failure(error.reason if isinstance(error.reason, Exception) else error)
            ) from None
        except OSError as error:
            raise Undelivered(describe_failure(error)) from None
        except (HTTPException, ValueError):  # their text may quote the URL
            raise Undelivered("the server's answer was not HTTP") from None
        return ""

    def _signature(self, body: bytes) -> dict[str, str]:
        if not self.secret:
            return {}
        stamp = str(int(time.time()))
        digest = hmac.new(self.secret.encode(), stamp.encode() + b"." + body, "sha256").hexdigest()
        return {"Munidesk-Timestamp": stamp, "Munidesk-Signature": f"sha256={digest}"}
