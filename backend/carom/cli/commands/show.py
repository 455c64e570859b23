"""Print a flight's summary."""

from typing import Annotated

from typer import Argument

from carom.store.store import Store

from ..options import Data, Db, Json
from ..summary import print_summary


def command(
    flight: Annotated[str, Argument(help="Its id or the start of it, its name, or `last`.")],
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Print a flight's steps, contacts, outlines and warnings."""
    with Store(data, db, create=False) as store:
        flight_id = store.flights.find(flight)
        store.flights.verify(flight_id)
        print_summary(store.flights.summary(flight_id), as_json)
