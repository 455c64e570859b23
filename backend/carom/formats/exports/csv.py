"""CSV: the column `t`, then one for each channel. A missing value is an empty cell."""

from collections.abc import Iterator

from carom_onboard.model.recording import Block, Recording

EXACT = "%.9g"  # enough digits to give every float32 back


def csv_pieces(recording: Recording) -> Iterator[bytes]:
    channels = recording.header.channels
    yield ",".join(("t", *channels)).encode() + b"\n"
    row = ",".join(("%r", *[EXACT] * len(channels))) + "\n"
    for block in recording.blocks:
        yield "".join(filled(row, block)).replace("nan", "").encode()


def filled(template: str, block: Block) -> list[str]:
    """The template with each sample's time and values."""
    return [template % row for row in zip(block.t.tolist(), *block.values.tolist(), strict=True)]
