"""Flies the trials of a campaign that its journal does not hold yet."""

import json
import pickle
from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from math import isfinite

from carom.client.flight import Flight, recording_of
from carom.client.memory import flight_of
from carom.store.flights import Flights
from carom.store.summary import FlightEdit
from carom_onboard import __version__
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.events import EventKind
from carom_onboard.model.plugins import LOADED, describe_error
from carom_onboard.model.recording import Recording
from carom_onboard.runtime.plugins import PluginCode, describe_plugins, loaded_code, using_plugins
from carom_sim.lockstep import fly

from .definition import Variant, describe_setting
from .journal import REFUSED, Journal, TrialResult
from .runner import Runner
from .statistics import SettingResult, tally

NOTHING_MAPPED = "nothing_mapped"


def fly_trial(
    pickled: bytes, plugins: tuple[PluginCode, ...], seed: int, key: str, keep: str
) -> tuple[TrialResult, Recording | None]:
    """Its result, and its record if that is to be kept.

    The variant comes pickled, since its steps can be read only once their plug-ins are loaded.
    """
    with using_plugins(plugins):
        variant: Variant = pickle.loads(pickled)
        parts = (variant.airframe, variant.world, variant.mission)
        try:
            flown = fly(*parts, seed, realism=variant.realism, positioning=variant.positioning)
            flight = flight_of(flown)
        except RefusalError as refusal:
            return TrialResult(key=key, seed=seed, outcome=REFUSED, reason=str(refusal)), None
        result = _result_of(flight, key, seed)
    return result, recording_of(flight) if _is_kept(result, keep) else None


def run_trials(
    name: str,
    variants: Sequence[Variant],
    seeds: range,
    runner: Runner,
    journal: Journal,
    flights: Flights,
    keep: str = "failed",
) -> list[SettingResult]:
    keys, plugins = [_trial_keys(variant, seeds) for variant in variants], loaded_code()
    # Keyed, because two settings may come to the very same flight.
    waiting, flown_as = {}, {}
    for variant, its_keys in zip(variants, keys, strict=True):
        pickled = pickle.dumps(variant)
        for seed, key in zip(seeds, its_keys, strict=True):
            done = journal.results.get(key)
            if done is None or (done.flight_id is None and _is_kept(done, keep)):
                waiting[key], flown_as[key] = (pickled, plugins, seed, key, keep), variant
    for _, (result, flight) in runner.each(fly_trial, list(waiting.values())):
        if flight is not None:
            result.flight_id = _keep(name, flown_as[result.key], result, flight, flights)
        journal.add(result)
    return [
        tally(variant.setting, [journal.results[key] for key in its_keys])
        for variant, its_keys in zip(variants, keys, strict=True)
    ]


def _result_of(flight: Flight, key: str, seed: int) -> TrialResult:
    contacts = [contact for contact in flight.contacts if contact.kind != "touchdown"]
    result = TrialResult(
        key=key,
        seed=seed,
        outcome=flight.outcome,
        duration=flight.duration,
        impacts=sum(contact.kind == "impact" for contact in contacts),
        peak_force=max((c.peak_force for c in contacts if c.peak_force), default=None),
        metrics=dict(flight.score()),
        warnings=[
            event.text
            for event in flight.events
            if event.kind == EventKind.ALARM and event.data["name"].startswith("plugin_")
        ],
    )
    if flight.outcome == "crashed" and flight.warnings:
        result.reason = flight.warnings[-1]
    elif flight.outcome != "completed":
        ended = [step.reason for step in flight.steps if step.outcome != "completed"]
        result.reason = next(filter(None, ended), None)
    elif not flight.map.outlines and any(step.type == "explore" for step in flight.steps):
        result.outcome, result.reason = NOTHING_MAPPED, "explore ended with no outline on the map"
    _add_plugin_metrics(flight, result)
    return result


def _add_plugin_metrics(flight: Flight, result: TrialResult) -> None:
    for name in LOADED.estimators:
        if f"{name}.force.x" in flight.channels:
            result.metrics[f"{name}.force_error"] = flight.score(force=f"{name}.force").force_error
    for name, metric in LOADED.metrics.items():
        try:
            value = None if (given := metric(flight)) is None else float(given)
        except Exception as error:  # hours of other trials must not be lost to it
            value = None
            result.warnings.append(f"the metric {name} failed: {describe_error(error)}")
        result.metrics[name] = value if value is not None and isfinite(value) else None


def _is_kept(result: TrialResult, keep: str) -> bool:
    failed = result.outcome != "completed"
    return result.outcome != REFUSED and (keep == "all" or (keep == "failed" and failed))


def _trial_keys(variant: Variant, seeds: range) -> list[str]:
    """Any change to what a trial flies, or to a plug-in's file, makes it a new trial."""
    parts = (variant.airframe, variant.world, variant.mission, variant.realism)
    sources = sorted((describe_plugins() or {}).get("sources", {}).values())
    documents = [part.model_dump(mode="json") for part in parts]
    serialized = json.dumps([__version__, sources, variant.positioning, *documents])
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
