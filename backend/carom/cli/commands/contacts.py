"""Search the contacts of all flights."""

import sys
from datetime import datetime
from typing import Annotated, Literal

from typer import Option

from carom.store.contacts import ContactSearch, FoundContact, search_contacts
from carom.store.store import Store
from carom_onboard.model.schema import parse

from ..options import Data, Db, Json
from ..output import print_json, print_table, printable
from ..summary import contact_cells, contact_heads

Bound = float | None


def command(
    kind: Annotated[
        Literal["impact", "sustained", "touchdown"] | None, Option(help="Only this kind.")
    ] = None,
    min_g: Annotated[Bound, Option(help="The least peak acceleration, in g.")] = None,
    max_g: Annotated[Bound, Option(help="The greatest. A clipped peak is under none.")] = None,
    min_force: Annotated[Bound, Option(help="The least peak force, N.")] = None,
    max_force: Annotated[Bound, Option(help="The greatest.")] = None,
    min_speed: Annotated[Bound, Option(help="The least speed before the contact, m/s.")] = None,
    max_speed: Annotated[Bound, Option(help="The greatest.")] = None,
    min_confidence: Annotated[Bound, Option(help="The least confidence, 0 to 1.")] = None,
    since: Annotated[str | None, Option(help="The flight's first date, as 2024-05-31.")] = None,
    until: Annotated[str | None, Option(help="Its last date.")] = None,
    tag: Annotated[str | None, Option(help="Only flights with this tag.")] = None,
    vehicle: Annotated[str | None, Option(help="Only this vehicle's flights.")] = None,
    sort: Annotated[
        Literal["date", "g", "force", "speed"],
        Option(help="What comes first: the newest or greatest."),
    ] = "date",
    limit: Annotated[int, Option(help="Only the first so many.")] = 10_000,
    offset: Annotated[int, Option(help="Passes over so many.")] = 0,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Search the contacts of all flights by kind, peak, speed, date and tag."""
    given = {name: value for name, value in locals().items() if name in ContactSearch.model_fields}
    search = parse(ContactSearch, given, "the search")
    with Store(data, db, create=False) as store:
        found = search_contacts(store.database, search)
    if as_json:
        print_json([contact.model_dump(mode="json") for contact in found])
    elif found:
        units = [
            u
            for u, field in (("g", "peak_g"), ("N", "peak_force"))
            if any(getattr(c, field) is not None for c in found)
        ]
        heads = ("Flight", "Date", "Name", *contact_heads(found, units))
        rows = zip(found, contact_cells(found, units), strict=True)
        print_table(heads, ([*_flight_cells(contact), *cells] for contact, cells in rows))
    else:
        print("No contacts match.")
    if len(found) == limit:
        print(f"These are the first {limit:,}; --limit and --offset give more.", file=sys.stderr)


def _flight_cells(contact: FoundContact) -> list[str]:
    try:
        day = datetime.fromtimestamp(contact.date).strftime("%Y-%m-%d %H:%M")
    except (ValueError, OverflowError, OSError):  # a damaged log can claim any date
        day = "-"
    return [contact.flight_id, day, printable(contact.flight_name)]
