import hashlib


def digest_of(value: object, length: int = 64) -> str:
    """Tells whether a value is the same as before. It goes by `repr`, and some are stored, so that must not change."""
    return hashlib.sha256(repr(value).encode()).hexdigest()[:length]
