"""The station's CURVE key, and the public keys of its vehicles, as files in the data folder."""

import os
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import zmq
from zmq.utils import z85

from carom_onboard.model.errors import InputError
from carom_onboard.runtime.link.keys import VehicleKey
from carom_onboard.runtime.link.settings import require_vehicle_name

_FRESH_FOR = 1.0  # s before a new or revoked key counts


class Keyring:
    def __init__(self, data: Path) -> None:
        self._folder = data / "keys"
        self._names: dict[str, str] = {}
        self._read_at = -_FRESH_FOR

    def secret_file(self, name: str, make: Callable[[], str]) -> Path:
        """Made when it is first asked for."""
        path = self._folder / name
        if not path.exists():
            self._folder.mkdir(mode=0o700, exist_ok=True)
            draft = path.with_suffix(f".{secrets.token_hex(4)}")
            _write_private(draft, make())
            with suppress(FileExistsError):
                os.link(draft, path)
            draft.unlink()
        return path

    def station_secret(self) -> bytes:
        path = self.secret_file("station.secret", lambda: zmq.curve_keypair()[1].decode())
        secret = path.read_bytes().strip()
        if len(secret) != 40:
            raise InputError(f"{path} is damaged; restore it, or delete it and make new keys")
        return secret

    def create(self, name: str, out: Path) -> None:
        """Writes the vehicle's file. The station keeps only the public half."""
        require_vehicle_name(name)
        if name in self.names():
            raise InputError(f"'{name}' has a key already; revoke it first")
        station = zmq.curve_public(self.station_secret()).decode()
        public, secret = (half.decode() for half in zmq.curve_keypair())
        key = VehicleKey(name=name, public=public, secret=secret, station=station)
        try:
            _write_private(out, key.model_dump_json(indent=2))
        except OSError as error:
            raise InputError(f"{out} can't be written: {error.strerror}") from None
        _write_private(self._folder / f"{name}.public", public)

    def revoke(self, name: str) -> None:
        if name not in self.names():
            raise InputError(f"no vehicle '{name}' has a key")
        (self._folder / f"{name}.public").unlink()

    def names(self) -> list[str]:
        return sorted(path.stem for path in self._folder.glob("*.public"))

    def name_of(self, key: str) -> str | None:
        """The vehicle whose public key this is, in hex."""
        if time.monotonic() - self._read_at >= _FRESH_FOR:
            self._read_at, self._names = time.monotonic(), {}
            for path in self._folder.glob("*.public"):
                with suppress(OSError, ValueError, KeyError):
                    self._names[z85.decode(path.read_bytes().strip()).hex()] = path.stem
        return self._names.get(key)


def _write_private(path: Path, text: str) -> None:
    with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(text + "\n")
