"""Keeps apart the bodies of a file that follows several."""

import re
from collections.abc import Iterable, Sequence

from carom_onboard.model.errors import InputError

from ..tables.layout import key_of
from .log import Log, Source

TRACKERS = ("vicon", "mocap", "optitrack", "qualisys", "motive", "vrpn")


def chosen_body(names: Sequence[str], source: Source, log: Log) -> str:
    """The one that the user named, in whole or in part, or else the first."""
    listing = ", ".join(names[:12]) + (" and more" if len(names) > 12 else "")
    if source.body is None:
        if len(names) > 1:
            log.warnings.append(
                f"The file follows {listing}. This is {names[0]}; --body picks another."
            )
        return names[0]
    wanted = key_of(source.body)
    matches = [n for n in names if key_of(n) == wanted] or [n for n in names if wanted in key_of(n)]
    if len(matches) != 1:
        raise InputError(f"--body {source.body!r} must name one of {listing} in {source.name}")
    return matches[0]


def kinship(name: str, chosen: str, others: Iterable[str]) -> int:
    """How many words a sensor's name shares with the chosen pose's; -1 if it is another body's.

    `/b/imu` is another body's when the poses are `/a/pose`, the chosen one, and `/b/pose`.
    """
    words, own = set(_words(name)), _words(chosen)
    for other in map(_words, others):
        different = [pair for pair in zip(own, other, strict=False) if pair[0] != pair[1]]
        if len(own) == len(other) and len(different) == 1:
            ((ours, theirs),) = different
            # Motion capture beside a vehicle's own estimate is one body, seen twice.
            if theirs in words and ours not in words and not {ours, theirs} & set(TRACKERS):
                return -1
    return len(words & set(own))


def _words(name: str) -> list[str]:
    return re.findall(r"[^/]+" if "/" in name else r"[^\W_]+", name.casefold())
