"""Large answers: another process writes them, and the station only streams them from disk."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import IO, Any

from fastapi.responses import StreamingResponse

from carom.store.store import Store, StoreAddress

from .workers import Workers

_PIECE = 2**18  # bytes

Pieces = Callable[..., Iterable[bytes]]


async def download(
    workers: Workers, store: Store, media_type: str, pieces: Pieces, *arguments: Any
) -> StreamingResponse:
    """`pieces` stands at module level, and takes the store's flights before `arguments`."""
    with NamedTemporaryFile(prefix="carom-") as file:
        size = await workers.run(_write, store.address, Path(file.name), pieces, arguments)
        # This handle outlives the file's name, so nothing is left if the client goes away.
        content = _read(open(file.name, "rb", opener=_beside_its_owner))  # noqa: SIM115
    return StreamingResponse(content, media_type=media_type, headers={"content-length": str(size)})


def _beside_its_owner(path: str, flags: int) -> int:
    """Windows opens a temporary file again only as one that may be deleted."""
    return os.open(path, flags | getattr(os, "O_TEMPORARY", 0))


def _read(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        while piece := file.read(_PIECE):
            yield piece


def _write(address: StoreAddress, path: Path, pieces: Pieces, arguments: tuple[Any, ...]) -> int:
    with Store.at(address) as store, open(path, "r+b", opener=_beside_its_owner) as file:
        return sum(map(file.write, pieces(store.flights, *arguments)))
