"""Tells text files from binary ones."""

from carom_onboard.model.documents import text_encoding


def as_text(head: bytes) -> str | None:
    """`head` decoded, or None if it is not the start of a text file."""
    # A power cut leaves a tail of zeros.
    text = head.decode(text_encoding(head), errors="replace").rstrip("\0\ufffd")
    start = text[:4096]
    unprintable = sum((c < " " and c not in "\t\r\n\f\x1a") or c == "\ufffd" for c in start)
    return None if unprintable > 0.02 * len(start) else text
