"""Connection errors, in words."""

import ssl

_TLS_WORDS = {
    "WRONG_VERSION_NUMBER": "the other side does not speak TLS",
    "UNKNOWN_PROTOCOL": "the other side does not speak TLS",
    "HTTP_REQUEST": "the other side does not speak TLS",
    "UNSUPPORTED_PROTOCOL": "the other side offers nothing from TLS 1.2 on",
    "PEER_DID_NOT_RETURN_A_CERTIFICATE": "the other side showed no certificate",
    "TLSV13_ALERT_CERTIFICATE_REQUIRED": "the other side wants a certificate from us",
    "TLSV1_ALERT_UNKNOWN_CA": "the other side does not trust our certificate",
    "SSLV3_ALERT_CERTIFICATE_EXPIRED": "the other side says that our certificate has expired",
}


class BadSetup(Exception):
    """The gateway cannot start as it is configured. The text is one line."""


def cause_of(error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate was refused ({error.verify_message.rstrip('.')})"
    if isinstance(error, ssl.SSLEOFError | ssl.SSLZeroReturnError):
        return "the other side hung up during TLS"
    if isinstance(error, ssl.SSLError):
        reason = getattr(error, "reason", None) or "unknown"
        return _TLS_WORDS.get(reason, f"TLS error ({reason.lower().replace('_', ' ')})")
    return error.strerror or ("timed out" if isinstance(error, TimeoutError) else str(error))
