"""Bad radio links, to put between an agent and a station."""

import random
import select
import socket
import threading
from contextlib import suppress

import zmq

from .ports import free_port


class _Relay:
    def __init__(self, station_port):
        self.station_port, self.port = station_port, free_port()
        self.link = f"tcp://127.0.0.1:{self.port}"
        self._stopping = False
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping = True
        self._thread.join()


class TcpRelay(_Relay):
    """`state` is open, cut (connections are closed) or silent.

    A connection that has once been silent stays open and passes nothing, as when a router forgets
    it, so only a new connection gets through.
    """

    state = "open"

    def _run(self):
        partners, mute = {}, []
        with socket.create_server(("127.0.0.1", self.port)) as listener:
            while not self._stopping:
                if self.state != "open":
                    mute += partners
                    partners = {}
                while self.state == "cut" and mute:
                    mute.pop().close()
                for end in select.select([listener, *partners], [], [], 0.02)[0]:
                    if end is listener:
                        mute.append(listener.accept()[0])
                        if self.state == "open":
                            self._join(mute.pop(), partners)
                    elif end in partners:
                        self._pass_on(end, partners)
        for end in [*partners, *mute]:
            end.close()

    def _join(self, near, partners):
        try:
            far = socket.create_connection(("127.0.0.1", self.station_port))
        except OSError:
            return near.close()
        partners.update({near: far, far: near})

    def _pass_on(self, end, partners):
        with suppress(OSError):
            if data := end.recv(1 << 16):
                return partners[end].sendall(data)
        other = partners.pop(end)
        del partners[other]
        end.close()
        other.close()


class MessageRelay(_Relay):
    """Drops, repeats and reorders whole messages, each with the chance `faults`, both ways.

    While `holding`, commands are kept back, and they are delivered when it ends.
    """

    faults = 0.0
    holding = False
    held = 0

    def _run(self):
        chance, context = random.Random(1), zmq.Context()
        near, far = context.socket(zmq.ROUTER), context.socket(zmq.DEALER)
        near.bind(self.link)
        far.connect(f"tcp://127.0.0.1:{self.station_port}")
        route, late, held = None, [], []

        def deliver(upward, frame):
            with suppress(zmq.Again):
                end, frames = (far, [frame]) if upward else (near, [route, frame])
                end.send_multipart(frames, zmq.NOBLOCK)

        while not self._stopping:
            while held and not self.holding:
                deliver(False, held.pop(0))
            for end in zmq.select([near, far], [], [], 0.02)[0]:
                upward = end is near
                route, frame = end.recv_multipart() if upward else (route, end.recv())
                if self.holding and frame[1:2] == b"O":
                    held.append(frame)
                    self.held += 1
                    continue
                if chance.random() < self.faults:
                    late.append((upward, frame))
                if chance.random() >= self.faults:
                    deliver(upward, frame)
                if late and chance.random() < 0.3:
                    deliver(*late.pop(chance.randrange(len(late))))
        context.destroy(linger=0)
