"""A vehicle's key file, which `carom key create` writes: ZeroMQ CURVE keys in Z85."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from carom_onboard.model.documents import read_document
from carom_onboard.model.schema import FormatVersion, Schema, parse

from .wire import VEHICLE_NAME

Z85Key = Annotated[str, Field(pattern=r"^[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}$", repr=False)]


class VehicleKey(Schema):
    version: FormatVersion = 1
    name: str = Field(pattern=VEHICLE_NAME)
    public: Z85Key
    secret: Z85Key
    station: Z85Key  # the station's public key


def read_key(path: Path) -> VehicleKey:
    return parse(VehicleKey, read_document(path), str(path))
