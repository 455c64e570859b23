"""Writes MuJoCo's XML."""

from xml.etree.ElementTree import Element, SubElement


def child(parent: Element, tag: str, **attributes: object) -> Element:
    """Adds an element. An attribute may be a word, a number, or a tuple or list of numbers."""
    serialized = {
        name: " ".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
        for name, value in attributes.items()
    }
    return SubElement(parent, tag, serialized)
