"""A flight named in a request, as the command line takes it."""

from typing import Annotated

from fastapi import Depends, Path

from .context import Context, Services


def find_flight(context: Services, reference: str) -> str:
    context.station.recorder.settle(None if reference == "last" else reference)
    return context.store.flights.find(reference)


def _in_path(
    id: Annotated[str, Path(description="An id, four or more of its first characters, or `last`.")],
    context: Context,
) -> str:
    return find_flight(context, id)


FlightId = Annotated[str, Depends(_in_path)]
