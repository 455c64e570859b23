"""Make, list or revoke the keys that vehicles connect with."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from carom.station.access.keyring import Keyring
from carom.store.folder import data_folder

from ..options import Data, Json
from ..output import print_json

app = Typer(add_completion=False, rich_markup_mode=None, no_args_is_help=True)
Vehicle = Annotated[str, Argument(help="The vehicle's name. Its key works for no other.")]


@app.command()
def create(
    name: Vehicle,
    out: Annotated[Path | None, Option(help="The file to write; NAME.key by default.")] = None,
    data: Data = None,
    as_json: Json = False,
) -> None:
    """Write a key file to copy to the vehicle."""
    out = out or Path(f"{name}.key")
    Keyring(data_folder(data)).create(name, out)
    if as_json:
        print_json({"name": name, "file": str(out)})
    else:
        print(f"Wrote {out}. Move it to the vehicle, and give its agent --name {name} --key FILE.")


@app.command("list")
def list_keys(data: Data = None, as_json: Json = False) -> None:
    """List the vehicles that have a key."""
    names = Keyring(data_folder(data, create=False)).names()
    print_json(names) if as_json else print("\n".join(names) or "No vehicle has a key.")


@app.command()
def revoke(name: Vehicle, data: Data = None) -> None:
    """Revoke a key. A running station stops hearing that vehicle within seconds."""
    Keyring(data_folder(data, create=False)).revoke(name)
    print(f"Revoked the key of {name}.")
