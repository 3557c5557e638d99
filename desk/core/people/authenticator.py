"""Authenticator apps' secrets and codes (RFC 6238), and recovery codes."""

import re
import secrets
import time
from base64 import b32decode, b32encode, urlsafe_b64encode

import qrcode
from allauth.mfa.adapter import DefaultMFAAdapter
from cryptography.fernet import Fernet, InvalidToken
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.hotp import HOTP
from django.conf import settings
from django.utils.crypto import constant_time_compare, get_random_string, salted_hmac
from qrcode.image.svg import SvgPathFillImage

from desk.core.people.actions import token_digest
from desk.core.people.models import User

RECOVERY_CODES = 10
# A code is 18 of these, which hold 77 bits, so a plain hash keeps it safe.
_RECOVERY_LETTERS = "BCDFGHJKLMNPQRSTVWXZ"
_STEP_SECONDS = 30


class Adapter(DefaultMFAAdapter):  # type: ignore[misc]
    """Seals secrets with the desk's secret key, which is not in the database."""

    def encrypt(self, text: str) -> str:
        return _cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        return _cipher().decrypt(encrypted_text).decode()


def _cipher() -> Fernet:
    return Fernet(urlsafe_b64encode(salted_hmac("second factor", "key", algorithm="sha256").digest()))


def new_sealed_secret() -> str:
    return Adapter().encrypt(b32encode(secrets.token_bytes(20)).decode())


def unseal(sealed: str) -> str | None:
    """None if it was sealed with another secret key."""
    try:
        return Adapter().decrypt(sealed)
    except InvalidToken:
        return None


def step_of(code: str, secret: str) -> int | None:
    """The time step that the code belongs to, if that is about now."""
    app, now = HOTP(b32decode(secret), 6, SHA1()), int(time.time()) // _STEP_SECONDS
    steps = range(now - settings.MFA_TOTP_TOLERANCE, now + settings.MFA_TOTP_TOLERANCE + 1)
    return next((step for step in steps if constant_time_compare(_bare(code), app.generate(step))), None)


def qr_code(user: User, secret: str) -> str:
    """As SVG, on its own white ground so that it scans in the dark theme."""
    image = qrcode.make(Adapter().build_totp_url(user, secret), image_factory=SvgPathFillImage, box_size=11)
    return str(image.to_string(encoding="unicode"))


def new_recovery_codes() -> list[str]:
    return ["-".join(get_random_string(6, _RECOVERY_LETTERS) for _ in range(3)) for _ in range(RECOVERY_CODES)]


def recovery_digest(code: str) -> str:
    return token_digest(_bare(code))


def _bare(code: str) -> str:
    """Without the spaces and dashes that make it easy to read."""
    return re.sub(r"[\W_]", "", code).lower()
