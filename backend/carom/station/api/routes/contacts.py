"""The contacts of all flights."""

from typing import Annotated

from fastapi import APIRouter, Query

from carom.store.contacts import ContactSearch, FoundContact, search_contacts

from ..context import Context

router = APIRouter(tags=["flights"])


@router.get("/contacts")
def list_contacts(
    search: Annotated[ContactSearch, Query()], context: Context
) -> list[FoundContact]:
    """Those of the newest flight first, unless `sort` says otherwise."""
    context.station.recorder.settle()
    return search_contacts(context.store.database, search)
