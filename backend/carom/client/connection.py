"""Requests to one station. Each has a connection of its own, so a stop waits behind none."""

import json
import re
import ssl
from hashlib import sha256
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from pydantic_core import to_json
from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect

from carom_onboard.model.errors import InputError
from carom_onboard.model.wording import place_text

from ..store.errors import ConflictError, NotFoundError

_TIMEOUT = 120.0  # s of silence
_REFUSALS = {404: NotFoundError, 409: ConflictError}


def part(text: str) -> str:
    """As one part of a path."""
    return quote(text, safe="")


def _pinned(fingerprint: str) -> ssl.SSLContext:
    """Trusts the one certificate with this SHA-256, and checks it before anything is sent."""
    wanted = re.sub(r"^\s*sha-?256|[\s:=]", "", fingerprint.lower())
    if not re.fullmatch("[0-9a-f]{64}", wanted):
        raise InputError("fingerprint: give the 64 hexadecimal digits that the station printed")

    class PinnedSocket(ssl.SSLSocket):
        def do_handshake(self, block: bool = False) -> None:
            super().do_handshake(block)
            if sha256(self.getpeercert(binary_form=True) or b"").hexdigest() != wanted:
                raise ssl.SSLError("its certificate does not have the fingerprint that was given")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    context.sslsocket_class = PinnedSocket
    return context


class Connection:
    def __init__(self, url: str, token: str | None, fingerprint: str | None) -> None:
        try:
            parts = urlsplit(url.strip())
            self._host, self._port = parts.hostname or "", parts.port
        except ValueError as error:
            raise InputError(f"'{url}' is not an address: {error}") from None
        if parts.scheme not in ("http", "https") or not self._host:
            raise InputError(f"'{url}' is not a station's address, such as http://127.0.0.1:8000")
        if fingerprint and parts.scheme == "http":
            raise InputError("a fingerprint is for an https:// address")
        self.url, self._root = f"{parts.scheme}://{parts.netloc}", parts.path.rstrip("/")
        self._headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
        self._tls = None
        if parts.scheme == "https":
            self._tls = _pinned(fingerprint) if fingerprint else ssl.create_default_context()

    def get(self, path: str, **query: object) -> Any:
        return json.loads(self.request("GET", path, None, **query))

    def request(self, method: str, path: str, body: object = None, **query: object) -> bytes:
        """Raises InputError with the station's refusal, or ConnectionError if it gives none."""
        given = urlencode({name: value for name, value in query.items() if value is not None})
        headers, content = dict(self._headers), None
        if body is not None:
            headers["Content-Type"] = "application/json"
            content = to_json(body, fallback=_listed)
        if self._tls is None:
            http = HTTPConnection(self._host, self._port, _TIMEOUT)
        else:
            http = HTTPSConnection(self._host, self._port, timeout=_TIMEOUT, context=self._tls)
        try:
            http.request(method, f"{self._root}/api/v1/{path}?{given}", content, headers)
            response = http.getresponse()
            answer = response.read()
        except (OSError, HTTPException) as error:
            raise self.lost(error) from None
        finally:
            http.close()
        if response.status >= 300:
            kind = ConnectionError if response.status >= 500 else InputError
            raise _REFUSALS.get(response.status, kind)(_reason(response.status, answer))
        return answer

    def live(self) -> ClientConnection:
        address = f"ws{self.url.removeprefix('http')}{self._root}/api/v1/live"
        options: dict[str, Any] = {"proxy": None, "max_size": None, "ping_interval": None}
        options["additional_headers"] = self._headers
        try:
            socket: ClientConnection = connect(address, ssl=self._tls, **options)
        except (OSError, WebSocketException) as error:
            raise self.lost(error) from None
        return socket

    def lost(self, error: Exception) -> ConnectionError:
        untrusted = isinstance(error, ssl.SSLCertVerificationError)
        hint = "; give the fingerprint that it printed" if untrusted else ""
        return ConnectionError(f"no answer from the station at {self.url}: {error}{hint}")


def _listed(value: Any) -> Any:
    """NumPy's arrays and numbers."""
    return value.tolist()


def _reason(status: int, answer: bytes) -> str:
    try:
        detail = json.loads(answer)["detail"]
    except (ValueError, TypeError, KeyError):
        return f"the address answered {status}, and not as a station does"
    if isinstance(detail, str):
        return detail
    lines = (f"{place_text(problem['loc'][1:])}: {problem['msg']}" for problem in detail)
    return "; ".join(line.removeprefix(": ") for line in lines)
