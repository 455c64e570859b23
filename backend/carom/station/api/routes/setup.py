"""Setting a real vehicle up. The commands `set_airframe` and `set_up` do the rest."""

from fastapi import APIRouter
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from carom.analysis.calibration.findings import Identification
from carom.store.errors import ConflictError
from carom.store.store import Store, StoreAddress
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.schema import Schema
from carom_onboard.vehicle.setup.state import SetupState

from ..bodies import Route
from ..choices import AirframeChoice, chosen_airframe
from ..context import Context
from ..references import FlightId

router = APIRouter(tags=["set-up"], route_class=Route)


class CalibrationRequest(Schema):
    airframe: AirframeChoice | None = Field(None, description="The guess. Default: the flight's.")


@router.get("/vehicles/{name}/setup")
async def read_setup(name: str, context: Context) -> SetupState:
    """The doctor's checks as they are now, and the guided tests."""
    status = context.station.roster.named(name).status
    if status is None or status.setup is None:
        raise ConflictError("only `carom agent` is set up; rehearse with `carom physics`")
    return status.setup


@router.post("/flights/{id}/calibrate")
async def calibrate_flight(
    id: FlightId, context: Context, request: CalibrationRequest | None = None
) -> Identification:
    """What `carom calibrate` finds. It stores and changes nothing."""
    guess = None
    if request is not None and request.airframe is not None:
        guess = await run_in_threadpool(chosen_airframe, request.airframe, context.store)
    return await context.heavy.run(_calibrate, context.store.address, id, guess)


def _calibrate(address: StoreAddress, flight_id: str, guess: Airframe | None) -> Identification:
    from carom.analysis.calibration.identify import identify  # SciPy is slow to import
    from carom.analysis.calibration.sources import flown_airframe, from_recording

    with Store.at(address) as store:
        recording = store.flights.recording(flight_id)
        recorded = from_recording(recording, f"flight {flight_id}")
    return identify(recorded, guess or flown_airframe(recording.header))
