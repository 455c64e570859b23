"""Tells this machine's own addresses from those that others can reach."""

from ipaddress import ip_address


def is_loopback(host: str) -> bool:
    """By its spelling alone. What a name resolves to is up to whoever owns the name."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
