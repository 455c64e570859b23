"""Scores the import of real recordings against their labels, by the rule in their README."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from carom.analysis.log_recording import recording_of
from carom.formats.logs.log import Source
from carom_onboard.model.events import Event, EventKind

_COVERED = 0.7  # of a sustained event


@dataclass(frozen=True, slots=True)
class Judged:
    labelled: int
    missed: list[float]  # s, where each missed event begins
    false: list[tuple[float, str]]  # each false contact's start and kind


def read_labels(folder: Path) -> dict[str, Any]:
    labels: dict[str, Any] = json.loads((folder / "labels.json").read_text("utf-8"))
    return labels


def contacts_in(path: Path) -> list[Event]:
    events = recording_of(Source(path, path.name)).events
    return [event for event in events if event.kind == EventKind.CONTACT]


def judge(path: Path, labels: dict[str, Any]) -> Judged:
    contacts, events = contacts_in(path), labels["events"]
    spans = [(event["from"], event["to"]) for event in events] + labels["ignore"]
    return Judged(
        len(events),
        [event["from"] for event in events if not is_found(event, contacts)],
        [(c.t, c.data["kind"]) for c in contacts if not any(a <= c.t <= b for a, b in spans)],
    )


def is_found(event: dict[str, Any], contacts: list[Event]) -> bool:
    start, end = event["from"], event["to"]
    alike = [contact for contact in contacts if event["kind"] in ("any", contact.data["kind"])]
    if event["kind"] != "sustained":
        return any(start <= contact.t <= end for contact in alike)
    covered = sum(max(min(c.t + c.data["duration"], end) - max(c.t, start), 0.0) for c in alike)
    return bool(covered >= _COVERED * (end - start))
