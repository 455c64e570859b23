"""Carom's onboard agent. Its public interface is the `carom-agent` command; no module is public."""

__version__ = "0.2.0"
