"""Words for messages and names."""

_LONGEST_NAME = 200


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def title_of(text: str) -> str:
    """A name that a flight or a mission may have, from a file's."""
    return "".join(c if c.isprintable() else " " for c in text).strip()[:_LONGEST_NAME] or "unnamed"
