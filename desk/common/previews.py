"""What a preview showed travels in its form, signed, so that Save stores just that."""

from typing import Any

from django.core import signing

from desk.common.errors import Invalid


def seal(content: Any, kind: str) -> str:
    return signing.dumps(content, salt=kind, compress=True)


def unseal(sealed: str, kind: str) -> Any:
    try:
        return signing.loads(sealed, salt=kind)
    except signing.BadSignature:
        raise Invalid("This is not a preview that the desk made. Read the sheet again.") from None
