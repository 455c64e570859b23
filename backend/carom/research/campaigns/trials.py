"""Flies the trials of a campaign that its journal does not hold yet."""

import json
from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256

from carom.store.flights import Flights
from carom.store.summary import FlightEdit
from carom_onboard import __version__
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.events import EventKind
from carom_onboard.model.recording import Recording
from carom_sim.lockstep import fly

from .definition import Variant, describe_setting
from .journal import Journal, TrialResult
from .runner import Runner
from .statistics import SettingResult, tally


def fly_trial(variant: Variant, seed: int, key: str) -> tuple[TrialResult, Recording | None]:
    """Its result, and its record if it flew and failed."""
    try:
        flight = fly(
            variant.airframe, variant.world, variant.mission, seed, realism=variant.realism
        )
    except RefusalError as refusal:
        return TrialResult(key=key, seed=seed, outcome="rejected", reason=str(refusal)), None
    flight.blocks = blocks = list(flight.blocks)
    last = {event.kind: event for event in flight.events}
    contacts = [
        event.data
        for event in flight.events
        if event.kind == EventKind.CONTACT and event.data["kind"] != "touchdown"
    ]
    forces = [contact["peak_force"] for contact in contacts if contact.get("peak_force")]
    result = TrialResult(
        key=key,
        seed=seed,
        outcome=last[EventKind.DISARMED].data["outcome"],
        duration=float(blocks[-1].t[-1]),
        impacts=sum(contact["kind"] == "impact" for contact in contacts),
        peak_force=max(forces, default=None),
    )
    if result.outcome == "completed":
        return result, None
    if result.outcome == "crashed" and EventKind.WARNING in last:
        result.reason = last[EventKind.WARNING].text
    elif EventKind.STEP_ENDED in last:
        result.reason = last[EventKind.STEP_ENDED].data.get("reason")
    return result, flight


def run_trials(
    name: str,
    variants: Sequence[Variant],
    seeds: range,
    runner: Runner,
    journal: Journal,
    flights: Flights,
) -> list[SettingResult]:
    keys = [_trial_keys(variant, seeds) for variant in variants]
    # Keyed, because two settings may come to the very same flight.
    waiting = {
        key: (variant, seed, key)
        for variant, its_keys in zip(variants, keys, strict=True)
        for seed, key in zip(seeds, its_keys, strict=True)
        if key not in journal.results
    }
    for _, (result, flight) in runner.each(fly_trial, list(waiting.values())):
        if flight is not None:
            result.flight_id = _keep(name, waiting[result.key][0], result, flight, flights)
        journal.add(result)
    return [
        tally(variant.setting, [journal.results[key] for key in its_keys])
        for variant, its_keys in zip(variants, keys, strict=True)
    ]


def _trial_keys(variant: Variant, seeds: range) -> list[str]:
    """Any change to what a trial flies makes it a new trial."""
    parts = (variant.airframe, variant.world, variant.mission, variant.realism)
    serialized = json.dumps([__version__, *(part.model_dump(mode="json") for part in parts)])
    digest = sha256(serialized.encode()).hexdigest()[:16]
    return [f"{digest}-{seed}" for seed in seeds]


def _keep(
    name: str, variant: Variant, result: TrialResult, flight: Recording, flights: Flights
) -> str:
    # The key is in the name, so that a trial stored just before an interruption is found again.
    title = f"{name[:150]}, trial {result.key}"
    for row in flights.search(name=title):
        return row.id
    flight_id = flights.save(replace(flight, header=replace(flight.header, name=title)))
    notes = f"Seed {result.seed}; {describe_setting(variant.setting)}"[:10_000]
    flights.edit(flight_id, FlightEdit(tags=["campaign"], notes=notes))
    return flight_id
