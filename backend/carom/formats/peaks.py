"""A contact's peak as people read it."""

from collections.abc import Sequence

from carom_onboard.model.vectors import GRAVITY

from ..store.summary import ContactSummary


def peak_units(contacts: Sequence[ContactSummary]) -> list[str]:
    """Newtons where a force is known, and g for the contacts that have none."""
    forces = any(c.peak_force is not None for c in contacts)
    unweighed = any(c.peak_force is None and c.peak_accel is not None for c in contacts)
    return ["N"] * forces + ["g"] * (unweighed or not forces)


def peak_text(contact: ContactSummary, unit: str) -> str | None:
    """In `N` or `g`. A peak that the accelerometer clipped is a lower bound."""
    peak = contact.peak_force if unit == "N" else contact.peak_accel
    if peak is None:
        return None
    bound = "≥ " if getattr(contact, "clipped", False) else ""
    return f"{bound}{peak:.2f}" if unit == "N" else f"{bound}{peak / GRAVITY:.1f}"
