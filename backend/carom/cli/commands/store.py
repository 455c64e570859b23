"""Check the store for damage."""

import logging

from typer import Exit, Typer

from carom.store.checking import Findings, check_store
from carom.store.database import RESCUE_HINT
from carom.store.errors import DamageError
from carom.store.store import Store

from ..options import Data, Db, Json
from ..output import print_json, printable, progress

app = Typer(add_completion=False, rich_markup_mode=None, no_args_is_help=True)


@app.callback()
def group() -> None:
    """Look after the store."""


@app.command()
def check(data: Data = None, db: Db = None, as_json: Json = False) -> None:
    """Read every flight and mission, and name what is damaged. Exits 1 if anything is."""
    logging.getLogger("carom.store").setLevel(logging.ERROR)  # the losses are printed below
    try:
        with Store(data, db, create=False) as store, progress("Checking") as report:
            found = check_store(store, report)
    except DamageError as error:
        fault = str(error).removesuffix(f"; {RESCUE_HINT}")
        found = Findings(store="the store", flights=0, faults=[fault], losses=[], unchecked=0)
    print_json(found.model_dump()) if as_json else _print(found)
    raise Exit(1 if found.faults else 0)


def _print(found: Findings) -> None:
    print(f"Read {found.flights} flights of {found.store}.")
    for fault in found.faults:
        print(printable(f"Damaged: {fault}"))
    for flight in found.losses:
        for loss in flight.losses:
            print(printable(f"Flight {flight.id} {flight.name}".rstrip() + f": {loss}."))
    if found.unchecked:
        print(f"{found.unchecked} of them have no checksums yet; a copy by `carom backup` does.")
    rescue = "`carom backup NEW_FOLDER` copies all that can be read to a sound store."
    print(rescue if found.faults else "The store is sound.")
