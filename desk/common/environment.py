"""Every setting that comes from the environment. docs/settings.md explains them. Django's settings import this."""

import contextlib
import re
from collections.abc import Callable
from datetime import time
from decimal import Decimal
from ipaddress import ip_network
from typing import TYPE_CHECKING, Annotated, Any, Literal
from urllib.parse import SplitResult, urlsplit

from pydantic import BeforeValidator, Field, PlainValidator, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from desk.common.errors import Refusal
from desk.common.words import quoted


def _networks(text: str) -> list[str]:
    return [str(ip_network(entry)) for entry in text.replace(",", " ").split()]


def _addresses(text: str) -> list[str]:
    addresses = re.findall(r"[^\s,;]+", text)
    for address in addresses:
        if not re.fullmatch(r"[\w.!#$%&'*+/=?^`{|}~-]+@[A-Za-z0-9.-]+", address, re.ASCII):
            raise ValueError(quoted(address))
    return addresses


def _time_of_day(text: str) -> time:
    if not re.fullmatch(r"\d\d?:\d\d", text):
        raise ValueError
    return time.fromisoformat(text.zfill(5))


def _url(*schemes: str) -> PlainValidator:
    def parse(text: str) -> SplitResult:
        with contextlib.suppress(ValueError):
            url = urlsplit(text)
            if re.fullmatch(r"[!-~]+", text) and url.scheme in schemes and url.hostname and url.port != 0:
                return url
        raise ValueError(" or ".join(f"{scheme}://" for scheme in schemes))

    return PlainValidator(parse)


def _provider_url(text: str) -> SplitResult:
    url: SplitResult = _url("https", "http").func(text)  # type: ignore[call-arg]
    if url.scheme == "http" and url.hostname not in ("127.0.0.1", "localhost", "::1"):
        raise ValueError("https://")
    return url


def _role_groups(text: str) -> list[tuple[str, str]]:
    pairs = [
        (role.strip(), group.strip()) for role, _, group in (part.partition("=") for part in text.split(";") if part)
    ]
    if not all(role in ("trader", "ops", "admin", "viewer") and group for role, group in pairs):
        raise ValueError
    return pairs


def _else(refusal: str) -> Any:
    """The error for a bad value, after the variable's name. `{error}` is the text of the parser's ValueError."""
    return Field(description=refusal)


Switch = Annotated[bool, _else("must be 1 or 0, not {text!r}.")]
Rate = Annotated[int, Field(gt=0), _else("must be a whole number of requests a second, from 1 up, not {text!r}.")]
Megabytes = Annotated[int, Field(ge=0, lt=10**12), _else("must be a whole number of megabytes, not {text!r}.")]
Dollars = Annotated[
    Decimal, Field(ge=0, max_digits=8, decimal_places=2), _else("is {quoted}. Give dollars and cents, such as 0.01.")
]
TimeOfDay = Annotated[
    time,
    PlainValidator(_time_of_day),
    _else("is {quoted}. Give a time in New York on the 24-hour clock, such as 16:00."),
]
Networks = Annotated[
    list[str],
    PlainValidator(_networks),
    _else("must list addresses or networks, such as 10.0.0.5,10.1.0.0/24: {error}."),
]
Addresses = Annotated[
    list[str], PlainValidator(_addresses), _else("holds {error}, which is not a plain address such as ops@example.com.")
]
# A URL may hold a secret, so its refusal does not quote it.
_BAD_URL = _else("must be a URL that starts with {error} and names a host, with symbols %-escaped.")
WebUrl = Annotated[SplitResult | None, _url("https", "http"), _BAD_URL]
ProviderUrl = Annotated[SplitResult | None, PlainValidator(_provider_url), _BAD_URL]
RoleGroups = Annotated[
    list[tuple[str, str]],
    PlainValidator(_role_groups),
    _else("is {quoted}. Give each role's group, such as trader=Muni Desk;admin=Operations."),
]
SmtpUrl = Annotated[SplitResult | None, _url("smtp", "smtp+starttls", "smtps"), _BAD_URL]
_ANY_CASE = BeforeValidator(str.lower)
LogFormat = Annotated[Literal["plain", "json"], _ANY_CASE, _else("must be plain or json, not {text!r}.")]
LogLevel = Annotated[
    Literal["debug", "info", "warning", "error"],
    _ANY_CASE,
    _else("must be debug or info or warning or error, not {text!r}."),
]


class Environment(BaseSettings):
    """A bad value is refused only where it is used, so that a typo in an alarm's URL cannot stop the gateway."""

    model_config = SettingsConfigDict(
        case_sensitive=True, env_ignore_empty=True, enable_decoding=False, validate_default=False
    )

    MUNIDESK_DATA: str = ""
    MUNIDESK_VENUES: str = ""
    DATABASE_URL: str = ""
    REDIS_URL: str = ""
    MUNIDESK_CACHE: str = ""
    MUNIDESK_CONDA_CHANNEL: str = "conda-forge"

    MUNIDESK_TIME_ZONE: str = "America/New_York"
    MUNIDESK_SECOND_APPROVER: Switch = True
    MUNIDESK_CONFIRM_TOLERANCE: Dollars = Decimal("0.01")
    MUNIDESK_CONFIRM_BY: TimeOfDay = time(16)

    MUNIDESK_ALLOWED_HOSTS: str = ""
    MUNIDESK_SECRET_KEY: str = ""
    MUNIDESK_HTTPS: Switch = False
    MUNIDESK_PRIVATE_LINE: Switch = False
    MUNIDESK_PROXIES: Networks = _networks("127.0.0.1,::1")
    MUNIDESK_RATE_LIMIT: Rate = 1000
    MUNIDESK_UNSIGNED_RATE_LIMIT: Rate = 200

    MUNIDESK_OIDC_URL: ProviderUrl = None
    MUNIDESK_OIDC_CLIENT_ID: str = ""
    MUNIDESK_OIDC_SECRET: str = ""
    MUNIDESK_OIDC_ROLES: RoleGroups = []
    MUNIDESK_OIDC_GROUPS_CLAIM: str = "groups"
    MUNIDESK_OIDC_SCOPE: str = "openid profile email offline_access"

    MUNIDESK_ALARM_EMAIL: Addresses = []
    MUNIDESK_SMTP_URL: SmtpUrl = None
    MUNIDESK_ALARM_EMAIL_FROM: Addresses = []
    MUNIDESK_ALARM_WEBHOOK: WebUrl = None
    MUNIDESK_ALARM_WEBHOOK_SECRET: str = ""
    MUNIDESK_URL: WebUrl = None
    MUNIDESK_LOW_DISK_MB: Megabytes = 1000
    MUNIDESK_LOG_FORMAT: LogFormat = "plain"
    MUNIDESK_LOG_LEVEL: LogLevel = "warning"

    @field_validator("*", mode="wrap")
    @classmethod
    def _value_or_refusal(cls, text: str, parse: Callable[[str], object], info: ValidationInfo) -> object:
        field = cls.model_fields[str(info.field_name)]
        if field.annotation is str:  # a path or a secret keeps its spaces, and need not be UTF-8
            return text
        try:
            return parse(text.strip()) if text.strip() else field.default
        except ValidationError as failure:
            error = failure.errors()[0].get("ctx", {}).get("error")
            refusal = str(field.description).format(text=text.strip(), quoted=quoted(text), error=error)
            return Refusal(f"{info.field_name} {refusal}")

    if not TYPE_CHECKING:  # or mypy would accept a misspelt name

        def __getattribute__(self, name: str) -> object:
            if isinstance(value := super().__getattribute__(name), Refusal):
                raise value
            return value
