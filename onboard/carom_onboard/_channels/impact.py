"""Channels of the airframes built for fast hits."""

from .channel import Channel

IMPACT: tuple[Channel, ...] = ()
