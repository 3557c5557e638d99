"""Authenticator apps' secrets and codes (RFC 6238), and recovery codes."""

from base64 import urlsafe_b64encode

import qrcode
from allauth.core.internal.cryptokit import compare_user_code, generate_user_code, normalize_user_code
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.totp.internal import auth as totp
from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac
from qrcode.image.svg import SvgPathFillImage

from desk.people.actions import token_digest
from desk.people.models import User

RECOVERY_CODES = 10
# 18 letters of 20 hold 77 bits, so a plain hash keeps them safe.
_RECOVERY_LETTERS = 18


class Adapter(DefaultMFAAdapter):  # type: ignore[misc]
    """Seals secrets with the desk's secret key, which is not in the database."""

    def encrypt(self, text: str) -> str:
        return _cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        return _cipher().decrypt(encrypted_text).decode()


def _cipher() -> Fernet:
    return Fernet(urlsafe_b64encode(salted_hmac("second factor", "key", algorithm="sha256").digest()))


def new_sealed_secret() -> str:
    return Adapter().encrypt(totp.generate_totp_secret())


def unseal(sealed: str) -> str | None:
    """None if it was sealed with another secret key."""
    try:
        return Adapter().decrypt(sealed)
    except InvalidToken:
        return None


def step_of(code: str, secret: str) -> int | None:
    """The time step that the code belongs to, if that is about now."""
    for step in totp.yield_hotp_counters_from_time():
        if compare_user_code(actual=code, expected=totp.format_hotp_value(totp.hotp_value(secret, step))):
            return int(step)
    return None


def qr_code(user: User, secret: str) -> str:
    """As SVG, on its own white ground so that it scans in the dark theme."""
    image = qrcode.make(Adapter().build_totp_url(user, secret), image_factory=SvgPathFillImage, box_size=11)
    return str(image.to_string(encoding="unicode"))


def new_recovery_codes() -> list[str]:
    return [generate_user_code(length=_RECOVERY_LETTERS) for _ in range(RECOVERY_CODES)]


def recovery_digest(code: str) -> str:
    return token_digest(normalize_user_code(code))
