"""Large answers: another process writes them, and the station only streams them from disk."""

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from fastapi import Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from starlette.concurrency import run_in_threadpool

from carom.store.store import Store, StoreAddress

from ..scratch import scratch_folder
from .context import Services
from .workers import Workers

LARGE_TEXT = 100_000  # characters of stored JSON that take the interpreter for some milliseconds
_PIECE = 2**18  # bytes
_JSON = "application/json"

Pieces = Callable[..., Iterable[bytes]]


async def download(
    workers: Workers, store: Store, media_type: str, pieces: Pieces, *arguments: Any
) -> StreamingResponse:
    """`pieces` stands at module level, and takes the store before `arguments`."""
    with scratch_folder() as folder:
        (path := Path(folder) / "answer").touch()
        size = await workers.run(_write, store.address, path, pieces, arguments)
        # This handle outlives the file's name, so nothing is left if the client goes away.
        content = _read(open(path, "rb", opener=_as_temporary))  # noqa: SIM115
    return StreamingResponse(content, media_type=media_type, headers={"content-length": str(size)})


async def json_answer(context: Services, large: bool, pieces: Pieces, *arguments: Any) -> Response:
    """A `large` one is made in another process, as it would keep the interpreter from `kill`."""
    if large:
        return await download(context.readers, context.store, _JSON, pieces, *arguments)
    content = await run_in_threadpool(lambda: b"".join(pieces(context.store, *arguments)))
    return Response(content, media_type=_JSON)


def json_list(models: Iterable[BaseModel], **options: Any) -> Iterator[bytes]:
    """One model at a time, so that other threads get turns."""
    yield b"["
    for place, model in enumerate(models):
        yield b"," * (place > 0) + model.model_dump_json(**options).encode()
    yield b"]"


def _as_temporary(path: str, flags: int) -> int:
    """Windows deletes an open file only if it was opened so."""
    return os.open(path, flags | getattr(os, "O_TEMPORARY", 0))


def _read(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        while piece := file.read(_PIECE):
            yield piece


def _write(address: StoreAddress, path: Path, pieces: Pieces, arguments: tuple[Any, ...]) -> int:
    with Store.at(address) as store, path.open("r+b") as file:
        return sum(map(file.write, pieces(store, *arguments)))
