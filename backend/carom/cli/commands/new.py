"""Write a commented airframe, world or mission file to start from."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from carom.shipped import EXAMPLES
from carom_onboard.model.airframes.loading import airframe_path
from carom_onboard.model.errors import InputError


class Kind(StrEnum):
    AIRFRAME = "airframe"
    WORLD = "world"
    MISSION = "mission"


_TEMPLATES = {
    Kind.AIRFRAME: EXAMPLES / "airframes" / "lab-quad.toml",
    Kind.WORLD: EXAMPLES / "templates" / "world.yaml",
    Kind.MISSION: EXAMPLES / "templates" / "mission.yaml",
}


def command(
    kind: Kind,
    file: Annotated[Path | None, Argument(help="Default: airframe.toml, world.yaml, …")] = None,
    like: Annotated[str | None, Option(help="A built-in airframe to start from.")] = None,
) -> None:
    """Write a commented file to start from. It never replaces one."""
    if like is not None and kind is not Kind.AIRFRAME:
        raise InputError("--like goes with `carom new airframe`")
    template = _TEMPLATES[kind] if like is None else airframe_path(like)
    path = (file or Path(kind)).expanduser()
    path = path if path.suffix else path.with_name(path.name + template.suffix)
    if path.suffix.lower().replace(".yml", ".yaml") != template.suffix:
        raise InputError(f"{path} must end in {template.suffix}, a format that holds comments")
    try:
        with path.open("xb") as new:
            new.write(template.read_bytes())
    except FileExistsError:
        raise InputError(f"{path} exists; give another name") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    print(f"Wrote {path}.")
