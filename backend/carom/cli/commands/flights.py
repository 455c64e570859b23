"""List stored flights; or rename, tag, annotate or delete one."""

import time
from contextlib import closing
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option, Typer

from carom.store.database import Database
from carom.store.errors import NoStoreError
from carom.store.folder import database_url
from carom.store.rows import list_flights as rows_of
from carom_onboard.model.errors import InputError

from ..options import Data, Db, Json
from ..output import print_json_rows, print_table, printable

# Listing needs neither NumPy nor pydantic, whose imports would double its time.
if TYPE_CHECKING:
    from carom.store.store import Store

app = Typer(add_completion=False, rich_markup_mode=None)
Flight = Annotated[str, Argument(help="Its id or the start of it, its name, or `last`.")]


@app.callback(invoke_without_command=True)
def list_flights(
    context: Context,
    search: Annotated[str, Option(help="Words that must all occur in it.")] = "",
    tag: Annotated[str | None, Option(help="Only those with this tag.")] = None,
    limit: Annotated[int | None, Option(min=1, max=10**9, help="Only the newest so many.")] = None,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """List the stored flights, newest first."""
    if context.invoked_subcommand is not None:
        # Options before the subcommand must not be dropped: it could act on another store.
        context.obj = {"data": data, "db": db, "as_json": as_json}
        return
    rows, none = [], "No flights yet"
    try:
        with closing(Database(database_url(data, db, create=False), "existing")) as database:
            rows = rows_of(database, search, limit=limit, tag=tag)
    except NoStoreError as error:
        if db is not None:
            raise
        none += f": {error}"
    if as_json:
        print_json_rows(rows)
    elif rows:
        heads = ("Id", "Stored", "Name", "Airframe", "Source", "Outcome", "Seconds", "Contacts")
        print_table((*heads, "Tags"), map(_cells, rows))
    else:
        print("No flights match." if search or tag else f"{none}. Try `carom fly map-box`.")


@app.command()
def edit(
    context: Context,
    flight: Flight,
    name: Annotated[str | None, Option(help="Its new name.")] = None,
    notes: Annotated[str | None, Option(help="Replaces its notes.")] = None,
    tag: Annotated[list[str] | None, Option(help="A tag to add. It may repeat.")] = None,
    untag: Annotated[list[str] | None, Option(help="A tag to remove. It may repeat.")] = None,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Rename, tag or annotate a flight."""
    from carom.store.summary import FlightEdit
    from carom_onboard.model.schema import parse

    from ..summary import print_summary

    if name is None and notes is None and not tag and not untag:
        raise InputError("give --name, --notes, --tag or --untag")
    with _store(context, data, db) as store:
        flight_id = store.flights.find(flight)
        tags = [
            t for t in store.flights.row(flight_id).tags + (tag or []) if t not in (untag or [])
        ]
        changes = {"name": name, "notes": notes, "tags": tags}
        store.flights.edit(flight_id, parse(FlightEdit, changes, "the flight"))
        print_summary(store.flights.summary(flight_id), as_json or context.obj["as_json"])


@app.command()
def delete(context: Context, flight: Flight, data: Data = None, db: Db = None) -> None:
    """Delete a flight for good."""
    with _store(context, data, db) as store:
        flight_id = store.flights.find(flight)
        store.flights.delete(flight_id)
    print(f"Deleted flight {flight_id}.")


def _store(context: Context, data: Data, db: Db) -> "Store":
    from carom.store.store import Store

    def chosen(name: str, own: Any) -> Any:
        source = context.get_parameter_source(name)
        return own if source is not None and source.name == "COMMANDLINE" else context.obj[name]

    return Store(chosen("data", data), chosen("db", db), create=False)


def _cells(row: dict[str, Any]) -> list[str]:
    stored = time.strftime("%Y-%m-%d %H:%M", time.localtime(row["created_at"]))
    cells = [row["id"], stored, row["name"], row["airframe"] or "-", row["source"], row["outcome"]]
    cells += [f"{row['duration']:.1f}", str(row["contact_count"]), ", ".join(row["tags"])]
    return list(map(printable, cells))
