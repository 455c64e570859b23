"""Debian's Firefox, driven over WebDriver BiDi. Playwright needs commands that it lacks."""

import base64
import json
import os
import shutil
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from websockets.sync.client import connect

from .browser import LAPTOP, PATIENCE
from .commands import wait_until
from .ports import free_port
from .stations import Process

FIREFOX = shutil.which("firefox-esr")

_FIND = """(selector, text) => [...document.querySelectorAll(selector)].find(
  (each) => each.checkVisibility({ visibilityProperty: true }) && !each.disabled
    && `${each.ariaLabel} ${each.textContent}`.includes(text))"""


@contextmanager
def firefox(folder):
    port, profile = free_port(), folder / "profile"
    profile.mkdir()
    options = ("--headless", "--remote-debugging-port", port, "--profile", profile, "about:blank")
    process = Process(folder / "firefox.log", *options, program=[FIREFOX])
    try:
        wait_until(lambda: process.check_alive() or "listening" in process.output, "Firefox")
        with connect(f"ws://127.0.0.1:{port}/session", proxy=None, max_size=None) as socket:
            yield Tab(socket)
    finally:
        process.stop()


class Tab:
    """`faults` gathers the page's errors."""

    def __init__(self, socket):
        self.faults = []
        self._socket, self._ids = socket, count()
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded"])
        self._context = self._call("browsingContext.create", type="tab")["context"]
        self._call("browsingContext.setViewport", context=self._context, viewport=LAPTOP)

    def open(self, url):
        self._call("browsingContext.navigate", context=self._context, url=url, wait="complete")

    def evaluate(self, expression):
        target, text = {"context": self._context}, f"JSON.stringify(({expression}) ?? null)"
        answer = self._call("script.evaluate", expression=text, target=target, awaitPromise=False)
        assert answer["type"] == "success", answer
        return json.loads(answer["result"]["value"])

    def find(self, selector, text=""):
        """Waits for a visible, enabled element that holds the text, and gives its box."""
        found = f"({_FIND})({json.dumps(selector)}, {json.dumps(text)})?.getBoundingClientRect()"
        return wait_until(lambda: self.evaluate(found), f"{selector} with {text}", PATIENCE / 1000)

    def click(self, selector, text="", drag=0):
        """Presses the mouse on it, and lets go `drag` pixels to the right."""
        box = self.find(selector, text)
        x, y = round(box["x"] + box["width"] / 2), round(box["y"] + box["height"] / 2)
        actions = [
            {"type": "pointerMove", "x": x, "y": y},
            {"type": "pointerDown", "button": 0},
            {"type": "pointerMove", "x": min(x + drag, LAPTOP["width"] - 1), "y": y},
            {"type": "pointerUp", "button": 0},
        ]
        mouse = {"type": "pointer", "id": "mouse", "actions": actions}
        self._call("input.performActions", context=self._context, actions=[mouse])

    def keep_picture(self, name):
        if folder := os.environ.get("CAROM_SCREENSHOTS"):
            png = self._call("browsingContext.captureScreenshot", context=self._context)["data"]
            (Path(folder) / f"{name}.png").write_bytes(base64.b64decode(png))

    def _call(self, method, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (message := json.loads(self._socket.recv(PATIENCE / 1000))).get("id") != number:
            if message["params"].get("level") == "error":
                self.faults.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]
