"""The WebSocket."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress

from fastapi import APIRouter, WebSocket, WebSocketDisconnect
from pydantic import ValidationError

from carom.station.ingest.feed import LiveSamples, News, Serialized, Subscriber
from carom.station.ingest.station import Station
from carom_onboard.model.wording import describe_problems

from ..context import Context
from ..frames import DroppedFrame, Frame, SnapshotFrame, StatusFrame, Subscription, samples_text
from ..guard import token_of

MOST_CLIENTS = 100
_STATUS_PERIOD = 0.2  # s
_RECORDS_IN_A_FRAME = 50
router = APIRouter(tags=["live"])


@router.get("/live", response_model=Frame)
async def read_snapshot(context: Context) -> SnapshotFrame:
    """Upgrade this to a WebSocket for the stream of frames. A plain GET gives the first."""
    return SnapshotFrame(vehicles=context.station.vehicles(), alarms=context.station.alarms())


@router.websocket("/live")
async def stream(socket: WebSocket, context: Context) -> None:
    await socket.accept()
    feed = context.station.feed
    if len(feed.subscribers) >= MOST_CLIENTS:
        return await socket.close(1013, f"the station has its limit of {MOST_CLIENTS} clients")
    client = _Client(socket, context.station)
    feed.join(client.subscriber)
    tasks = [asyncio.create_task(client.speak()), asyncio.create_task(client.listen())]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        # Sending to a client that has just gone raises one of these, by the server's version.
        with suppress(WebSocketDisconnect, RuntimeError, OSError):
            for task in done:
                task.result()
    finally:
        feed.leave(client.subscriber)
        for task in tasks:
            task.cancel()


class _Client:
    def __init__(self, socket: WebSocket, station: Station) -> None:
        self._socket, self._station = socket, station
        self._loop, self._news = asyncio.get_running_loop(), asyncio.Event()
        self.subscriber = Subscriber(lambda: self._loop.call_soon_threadsafe(self._news.set))
        self._channels: frozenset[str] | None = None
        self._described: object = None

    async def listen(self) -> None:
        while (message := await self._socket.receive())["type"] == "websocket.receive":
            try:
                wish = Subscription.model_validate_json(message.get("text") or "")
            except ValidationError as error:
                reason = describe_problems(error.errors()).encode()[:120].decode(errors="ignore")
                return await self._socket.close(1008, reason)
            self._channels = None if wish.channels is None else frozenset(wish.channels)
            self.subscriber.vehicles = None if wish.vehicles is None else frozenset(wish.vehicles)

    async def speak(self) -> None:
        token, status_due = token_of(self._socket), 0.0
        while self._station.logins.user(token) is not None:
            self._news.clear()
            news, dropped = self.subscriber.take()
            if dropped:
                await self._socket.send_text(DroppedFrame(frames=dropped).model_dump_json())
                self._described, status_due = None, 0.0
            if self._loop.time() >= status_due:
                status_due = self._loop.time() + _STATUS_PERIOD
                await self._socket.send_text(self._state().model_dump_json())
            for text in self._texts(news):
                await self._socket.send_text(text)
                await asyncio.sleep(0)  # other clients and requests take turns
            with suppress(TimeoutError):
                async with asyncio.timeout_at(status_due):
                    await self._news.wait()
        await self._socket.close(1008, "the token has been revoked")

    def _state(self) -> SnapshotFrame | StatusFrame:
        station = self._station
        described = [(peer.hello.session, peer.hello.revision) for peer in station.roster.all()]
        if described == self._described:
            return StatusFrame(vehicles=station.statuses(), alarms=station.alarms())
        self._described = described
        return SnapshotFrame(vehicles=station.vehicles(), alarms=station.alarms())

    def _texts(self, news: list[News]) -> Iterator[str]:
        """In order, with each flight's waiting samples joined, which lets a client catch up."""
        groups: list[News | list[LiveSamples]] = []
        growing: dict[str, list[LiveSamples]] = {}
        for item in news:
            if not isinstance(item, LiveSamples):
                groups.append(item)
            elif 0 < len(group := growing.get(item.flight_id, [])) < _RECORDS_IN_A_FRAME:
                group.append(item)
            else:
                growing[item.flight_id] = [item]
                groups.append(growing[item.flight_id])
        for each in groups:
            if isinstance(each, list):
                yield samples_text(each, self._channels)
            elif isinstance(each, Serialized):
                yield each.text
            elif not isinstance(each, LiveSamples):
                yield each.model_dump_json()
