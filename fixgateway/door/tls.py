"""TLS for either end of a venue's connection."""

import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from fixgateway.door.errors import BadSetup, cause_of


@dataclass(frozen=True)
class Tls:
    cert: Path | None = None
    # None where the certificate's file holds the key too.
    key: Path | None = None
    ca: Path | None = None

    def context(self, *, listening: bool) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if listening else ssl.PROTOCOL_TLS_CLIENT)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        context.options |= ssl.OP_NO_RENEGOTIATION
        if self.ca:
            _trust(context, self.ca, "tls_ca")
            context.verify_mode = ssl.CERT_REQUIRED
            # A venue may hand out its issuing CA, or its own certificate, in place of a root.
            context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
        elif not listening:
            context.load_default_certs()
        if self.cert:
            _identify(context, self.cert, self.key)
        return context


def names_shown(link: ssl.SSLSocket) -> set[str]:
    """The names in the other side's certificate. Its common name counts only if it lists no others."""
    certificate: dict[str, Any] = link.getpeercert() or {}
    listed = {name for kind, name in certificate.get("subjectAltName", ()) if kind != "DirName"}
    common = {name for part in certificate.get("subject", ()) for kind, name in part if kind == "commonName"}
    return {name.lower() for name in listed or common}


def _trust(context: ssl.SSLContext, path: Path, setting: str) -> None:
    try:
        context.load_verify_locations(path)
    except ssl.SSLError:
        raise BadSetup(f"{setting} {path} holds no certificate in PEM form") from None
    except OSError as error:
        raise BadSetup(f"cannot read {setting} {path}: {cause_of(error)}") from None


def _identify(context: ssl.SSLContext, cert: Path, key: Path | None) -> None:
    holder = f"tls_key {key}" if key else f"tls_cert {cert}"

    def refuse_to_prompt() -> NoReturn:
        raise BadSetup(f"the key in {holder} has a passphrase; remove it with `openssl pkey`")

    # OpenSSL gives one error for a bad certificate and a bad key, so the certificate is tried alone first.
    _trust(ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), cert, "tls_cert")
    try:
        context.load_cert_chain(cert, key, refuse_to_prompt)
    except ssl.SSLError as error:
        if error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            raise BadSetup(f"the key in {holder} is not that of the first certificate in {cert}") from None
        if error.reason and error.reason.endswith(("TOO_SMALL", "TOO_WEAK")):
            raise BadSetup(f"tls_cert {cert} is too weak: {cause_of(error)}") from None
        raise BadSetup(f"{holder} holds no private key in PEM form{'' if key else '; give tls_key'}") from None
    except OSError as error:
        raise BadSetup(f"cannot read {holder}: {cause_of(error)}") from None
