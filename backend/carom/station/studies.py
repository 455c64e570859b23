"""Campaigns that are started through the API. Each is a folder in which `carom campaign` runs."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import threading
from collections import Counter
from collections.abc import Mapping
from math import prod
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from pydantic import Field

from carom.store.errors import ConflictError, NotFoundError
from carom.store.folder import data_folder
from carom.store.store import StoreAddress
from carom.store.summary import Reply
from carom.store.text import storable
from carom_onboard.model.errors import InputError
from carom_onboard.runtime.plugins import loaded_code

_CAMPAIGN, _RESULTS, _LOG, _JOURNAL = "campaign.json", "results.json", "log.txt", "trials.jsonl"
# `carom`, giving way to live flights.
_POLITELY = (
    "import runpy, carom_onboard.runtime.priority as priority;"
    "priority.lower_priority(); runpy.run_module('carom', run_name='__main__')"
)


class Study(Reply):
    id: str
    name: str
    created_at: float
    state: Literal["running", "done", "stopped", "failed"]
    reason: str | None = Field(description="Why it failed.")
    trials: int
    outcomes: dict[str, int] = Field(description="How many of those flown so far ended each way.")


class Studies:
    """One runs at a time, on all cores but one."""

    def __init__(self, address: StoreAddress) -> None:
        self._address = address
        self._lock = threading.Lock()
        self._running: tuple[str, subprocess.Popen[bytes]] | None = None

    def add(self, campaign: Mapping[str, Any], files: Mapping[str, str]) -> Study:
        """`files` are put beside the campaign's, which may name them."""
        with self._lock:
            self._require_idle()
            study_id = secrets.token_hex(8)
            folder = self._root() / study_id
            folder.mkdir(parents=True)
            for name, text in {**files, _CAMPAIGN: json.dumps(campaign)}.items():
                (folder / name).write_text(text, encoding="utf-8")
            self._start(folder)
        return self.get(study_id)

    def all(self) -> list[Study]:
        found = [self.get(file.parent.name) for file in self._root().glob(f"*/{_CAMPAIGN}")]
        return sorted(found, key=lambda study: -study.created_at)

    def get(self, study_id: str) -> Study:
        folder, running = self.folder(study_id), self._running_id() == study_id
        campaign, journal = _read(folder / _CAMPAIGN), _text(folder / _JOURNAL).split("\n")[:-1]
        reason = None if running or _text(folder / _RESULTS) else _error_in(_text(folder / _LOG))
        ended: Any = "done" if _text(folder / _RESULTS) else "failed" if reason else "stopped"
        return Study(
            id=study_id,
            name=campaign["name"],
            created_at=(folder / _CAMPAIGN).stat().st_mtime,
            state="running" if running else ended,
            reason=reason,
            trials=campaign["seeds"] * prod(map(len, campaign["sweep"].values())),
            outcomes=Counter(json.loads(line)["outcome"] for line in journal),
        )

    def results(self, study_id: str) -> dict[str, Any]:
        if self.get(study_id).state != "done":
            raise ConflictError("the study has not finished")
        return _read(self.folder(study_id) / _RESULTS)

    def folder(self, study_id: str) -> Path:
        folder = self._root() / study_id
        if not (study_id.isalnum() and len(study_id) < 100 and (folder / _CAMPAIGN).is_file()):
            raise NotFoundError(f"no study '{storable(study_id)}'")
        return folder

    def resume(self, study_id: str) -> None:
        with self._lock:
            folder = self.folder(study_id)
            self._require_idle()
            self._start(folder)

    def stop(self, study_id: str | None = None) -> None:
        """Its finished trials are kept. With no id, whichever runs."""
        with self._lock:
            if self._running and study_id in (None, self._running[0]):
                self._running[1].terminate()
                self._running[1].wait()

    def delete(self, study_id: str) -> None:
        folder = self.folder(study_id)
        self.stop(study_id)
        shutil.rmtree(folder)

    def _root(self) -> Path:
        return data_folder(self._address.data) / "studies"

    def _running_id(self) -> str | None:
        return self._running[0] if self._running and self._running[1].poll() is None else None

    def _require_idle(self) -> None:
        if self._running_id():
            raise ConflictError("another study is running; wait for it, or stop it")

    def _start(self, folder: Path) -> None:
        workers = max((os.cpu_count() or 1) - 1, 1)
        with (folder / _RESULTS).open("wb") as results, (folder / _LOG).open("wb") as log:
            process = subprocess.Popen(
                _command(folder / _CAMPAIGN, folder, workers),
                stdout=results,
                stderr=log,
                env=_environment(self._address),
            )
        self._running = folder.name, process


def fly_again(address: StoreAddress, folder: Path, setting: Mapping[str, Any], seed: int) -> str:
    """The id of one trial's stored flight. Flown by itself with its seed, it is the same flight."""
    sweep = {name: [value] for name, value in setting.items()}
    single = {"sweep": sweep, "seeds": 1, "first_seed": seed, "compare": None, "keep": "all"}
    with TemporaryDirectory(prefix="carom-") as name:
        scratch = Path(shutil.copytree(folder, Path(name) / "study", ignore=_all_but_inputs))
        (scratch / _CAMPAIGN).write_text(json.dumps(_read(folder / _CAMPAIGN) | single), "utf-8")
        command = _command(scratch / _CAMPAIGN, scratch, 1)
        done = subprocess.run(command, capture_output=True, text=True, env=_environment(address))
    if done.returncode:
        raise InputError(_error_in(done.stderr) or "the trial was cut off")
    (trial,) = json.loads(done.stdout)["settings"][0]["results"]
    if trial["flight_id"] is None:
        raise InputError(f"that trial was refused, so it has no flight: {trial['reason']}")
    return str(trial["flight_id"])


def _all_but_inputs(_: str, names: list[str]) -> list[str]:
    return [name for name in names if not name.endswith(".json")]


def _command(campaign: Path, out: Path, workers: int) -> list[str]:
    command = [sys.executable, "-P", "-c", _POLITELY, "campaign", str(campaign), "--json"]
    plugins = [f"--plugin={code.name}" for code in loaded_code()]
    return [*command, f"--out={out}", f"--workers={workers}", *plugins]


def _environment(address: StoreAddress) -> dict[str, str]:
    """A database's URL may hold a password, which a command line would show to every user."""
    store = {"CAROM_DATA": str(data_folder(address.data)), "CAROM_DB": address.db or ""}
    return {**os.environ, **store, "PYTHONUTF8": "1"}


def _error_in(log: str) -> str | None:
    if "Error: " not in log:
        return None
    return log.rpartition("Error: ")[2].strip()


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""


def _read(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_text(encoding="utf-8")))
