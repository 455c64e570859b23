"""From a log file to a Recording with its contacts and warnings."""

from dataclasses import replace

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.positioning import DRIFTS
from carom_onboard.model.recording import Block, FlightHeader, Recording

from ..formats.logs.aligning import align
from ..formats.logs.clock import straighten
from ..formats.logs.formats import read_log
from ..formats.logs.log import MOTION, Log, Source, part_of
from ..formats.logs.tabulating import tabulate
from ..formats.wording import title_of
from .analysing import analyse, default_parameters
from .correcting import corrected

_READ = 0.3  # of the work


def recording_of(source: Source, airframe: Airframe | None = None) -> Recording:
    # Damaged bytes can hold any float, and the readers throw out what is not finite.
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        found = read_log(replace(source, progress=part_of(source.progress, 0.0, _READ)))
        header = FlightHeader("import", (), source.name)
        events = None
        if isinstance(found, Log):
            samples = _samples_of(found, source)
            header = replace(header, vehicle=found.vehicle, started_at=found.unix_offset)
        else:
            samples, events, header = found.samples, found.events, found.header or header
        warnings = found.warnings
        if events is None:
            parameters = default_parameters(airframe)
            progress = part_of(source.progress, _READ, 1.0)
            analysis = analyse(samples, airframe, parameters, progress)
            samples, events = analysis.samples, analysis.events
            if drift := DRIFTS.get(source.positioning):
                solving = part_of(source.progress, 1.0, 1.0)
                samples, correction = corrected(samples, airframe, drift, solving)
                events.append(correction)
            header = replace(header, airframe=airframe.document() if airframe else None)
        elif airframe is not None:
            warnings.append("The file brings its own estimates, so the airframe was not used.")
    if source.positioning != "mocap" and not isinstance(found, Log) and found.events is not None:
        warnings.append("The file brings its own estimates, so its position was not corrected.")
    events[:0] = [Event(0.0, EventKind.WARNING, text) for text in dict.fromkeys(warnings)]
    header = replace(header, channels=samples.channels, name=title_of(source.name))
    return Recording(header, [samples], events)


def _samples_of(log: Log, source: Source) -> Block:
    straighten(log)
    if not any(signal in log.streams for signal in MOTION):
        raise InputError(
            f"{source.name} ({log.format}) holds no flight: it has no position, attitude, "
            f"acceleration or force, only {log.contents}. {' '.join(log.warnings)}".strip()
        )
    if log.late_position:
        align(log)
    samples = tabulate(log)
    log.streams.clear()
    return samples
