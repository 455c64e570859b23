"""Channels of the airframes built for fast hits."""

from .channel import Channel

SWITCHES = (Channel("switches", "", "", "Sum of 2^(n - 1) for each pressed switch n."),)
IMPACT_FORCE = (Channel("impact_force", "N", "body", "Force on the sliding arms or the probe."),)
PROBE = (
    Channel("probe.compression", "m", "body", "The probe's compression, from the filtered range."),
    Channel("probe.force", "N", "body", "The spring's force at that compression."),
    Channel("raw.probe", "m", "body", "The probe's compression, as measured."),
)

IMPACT = SWITCHES + IMPACT_FORCE + PROBE
