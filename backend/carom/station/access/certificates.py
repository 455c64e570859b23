"""The certificate that the station serves TLS with: the user's, or one that it makes once."""

import hashlib
import re
import socket
import ssl
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from ipaddress import ip_address
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from carom_onboard.model.errors import InputError

from .keyring import Keyring

# A vehicle's or a station's clock may be far off, and a renewal would break every pin.
_VALID = datetime(1970, 1, 1, tzinfo=UTC), datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)
_FIRST_CERTIFICATE = re.compile("-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", re.S)


@dataclass(frozen=True, slots=True)
class Certificate:
    file: Path
    key: Path | None  # None if the file holds it too
    fingerprint: str  # SHA-256, as OpenSSL and browsers show it


def read_certificate(file: Path, key: Path | None = None) -> Certificate:
    def no_passphrase() -> str:
        raise InputError(f"{key or file} has a passphrase; give a copy of the key without one")

    try:
        found = _FIRST_CERTIFICATE.search(file.read_text("ascii", "replace"))
        if found is None:
            raise InputError(f"{file} holds no certificate in PEM form")
        if b"PRIVATE KEY" not in (key or file).read_bytes():
            hint = "" if key else "; give it with --cert-key"
            raise InputError(f"{key or file} holds no private key in PEM form{hint}")
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(file, key, no_passphrase)
    except ssl.SSLError as error:
        mismatch = "MISMATCH" in str(error) or "NO_CERTIFICATE_ASSIGNED" in str(error)
        cause = "that is not its key" if mismatch else error.reason or "it or its key is damaged"
        raise InputError(f"{file} can't be used with {key or 'its key'}: {cause}") from None
    except OSError as error:
        raise InputError(f"{error.filename} can't be read: {error.strerror}") from None
    digest = hashlib.sha256(ssl.PEM_cert_to_DER_cert(found[0])).digest()
    return Certificate(file, key, digest.hex(":").upper())


def own_certificate(keyring: Keyring, hosts: Iterable[str]) -> Certificate:
    """Made at the first start, for this machine's names and `hosts`."""
    return read_certificate(keyring.secret_file("station.pem", lambda: _self_signed(hosts)))


def _self_signed(hosts: Iterable[str]) -> str:
    key = ec.generate_private_key(ec.SECP256R1())
    serial = x509.random_serial_number()
    # Its own subject, as clients that trust several stations look certificates up by that.
    subject = x509.Name.from_rfc4514_string(f"CN=Carom station {serial % 16**8:08x}")
    names: list[x509.GeneralName] = []
    for host in dict.fromkeys([socket.gethostname(), "localhost", "127.0.0.1", "::1", *hosts]):
        try:
            names.append(x509.IPAddress(ip_address(host)))
        except ValueError:
            with suppress(UnicodeError):
                names.append(x509.DNSName(host.encode("idna").decode()))
    certificate = (
        x509.CertificateBuilder(subject, subject, key.public_key(), serial, *_VALID)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.ExtendedKeyUsage([x509.OID_SERVER_AUTH]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return (certificate.public_bytes(pem) + secret).decode().strip()
