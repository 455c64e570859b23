"""Every channel by name. A flight records those that its airframe and source have."""

from .channel import Channel
from .flight import ARMS, LOCK, ODOMETRY, RAW, STATE, TRUTH
from .impact import IMPACT
from .logs import LOGS
from .touch import TOUCH

CHANNELS: dict[str, Channel] = {
    channel.name: channel
    for channel in (*STATE, *ODOMETRY, *ARMS, *LOCK, *TOUCH, *IMPACT, *LOGS, *RAW, *TRUTH)
}


def names(channels: tuple[Channel, ...]) -> tuple[str, ...]:
    return tuple(channel.name for channel in channels)
