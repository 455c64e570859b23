"""Score a flight's map and force estimate against the true world."""

from typing import Annotated

from typer import Argument, Option

from carom.analysis.scoring import Score
from carom.client.flight import Flight
from carom.store.store import Store

from ..options import Data, Db, Json
from ..output import print_json, print_table


def command(
    flight: Annotated[str, Argument(help="An id, its first characters, a name, or `last`.")],
    world: Annotated[
        str | None, Option(help="A built-in world, or a file. [default: the simulated flight's]")
    ] = None,
    force: Annotated[
        str, Option(help="The estimate to score, such as a plug-in's momentum.force.")
    ] = "force",
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Score a flight's map and force estimate against the true world."""
    with Store(data, db, create=False) as store:
        row = store.flights.row(store.flights.find(flight))
        score = Flight(row, store.flights).score(world, force=force)
    if as_json:
        return print_json({"id": row.id, **score.model_dump()})
    rows = [
        (name, "-" if value is None else f"{value:.4g}", Score.model_fields[name].description or "")
        for name, value in score
    ]
    return print_table(("Figure", "Value", "Meaning"), rows)
