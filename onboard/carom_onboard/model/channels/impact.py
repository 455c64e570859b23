"""Channels of the airframes built for fast hits."""

from .channel import Channel, group

SWITCHES = (Channel("switches", "", "", "Sum of 2^(n - 1) for each pressed switch n."),)
IMPACT_FORCE = (Channel("impact_force", "N", "body", "Force on the sliding arms or the probe."),)
PROBE = (
    Channel("probe.compression", "m", "body", "The probe's compression, from the filtered range."),
    Channel("probe.force", "N", "body", "The spring's force at that compression."),
)
RAW = (
    Channel("raw.probe", "m", "body", "The probe's compression, as measured."),
    Channel("raw.switches", "", "", "The switches, where they come already thresholded."),
    *group("raw.hall", "mT", "", "x, y and z of each fitted switch's field.", 36),
)
IMPACT = SWITCHES + IMPACT_FORCE + PROBE + RAW
