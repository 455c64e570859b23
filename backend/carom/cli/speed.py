"""The `--speed` of a simulated vehicle."""

from typing import Annotated

from typer import Option

from carom_onboard.model.errors import InputError

Speed = Annotated[float, Option("--speed", help="Times real time, as far as the machine allows.")]


def checked_speed(speed: float) -> float:
    if not 0.01 <= speed <= 1000:
        raise InputError(f"--speed must be from 0.01 to 1000, not {speed:g}")
    return speed
