"""Copy the whole store, or rescue a damaged one, to a new folder or database."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

from carom.store.backups import back_up
from carom.store.store import StoreAddress

from ..options import Data, Db
from ..output import progress


def command(
    target: Annotated[str, Argument(help="A data folder or a database URL that holds no store.")],
    data: Data = None,
    db: Db = None,
) -> None:
    """Copy the store, even while a station writes to it. To restore, copy it back the same way.

    Of a damaged store it copies all that can be read, names what is lost, and exits 1.
    """
    logging.getLogger("carom.store").setLevel(logging.ERROR)  # the losses are printed below
    goal = StoreAddress(db=target) if "://" in target else StoreAddress(Path(target))
    with progress("Copying") as report:
        made = back_up(StoreAddress(data, db), goal, report)
    print(f"Copied {made.flights} flights to {made.label}.")
    for folder in made.left:
        print(
            f"The {folder.name} are not in it, as a database has no place for them. Keep {folder},"
            " and give the station the folder that holds it as --data, beside --db."
        )
    if made.rescued or made.losses:
        print("The store is damaged. The copy is sound: use it in its place.")
        print(*(f"  {loss}" for loss in made.losses or ["no flight lost anything"]), sep="\n")
        raise Exit(1)
