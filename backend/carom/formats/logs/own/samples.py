"""A flight from one of Carom's own files, whose samples are kept exactly as they are."""

from dataclasses import dataclass, field

from carom_onboard.model.events import Event
from carom_onboard.model.recording import Block, FlightHeader


@dataclass
class OwnFlight:
    samples: Block
    header: FlightHeader | None = None
    events: list[Event] | None = None  # None where the format has none, so contacts are sought
    warnings: list[str] = field(default_factory=list)
