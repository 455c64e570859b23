"""Channels of force estimation and contact."""

from .channel import Channel

TOUCH: tuple[Channel, ...] = ()
