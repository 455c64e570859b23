"""Studies: campaigns that the station runs, with their progress and results."""

import json
import re
from math import prod
from typing import Annotated, Any, Literal, Self

from fastapi import APIRouter
from fastapi.responses import FileResponse
from pydantic import Field, StrictBool, StrictInt, model_validator
from starlette.concurrency import run_in_threadpool

from carom.examples import world_names
from carom.station.studies import Study, fly_again
from carom.store.errors import NotFoundError
from carom.store.known_map import with_known_map
from carom.store.store import Store
from carom.store.summary import Reply
from carom_onboard.model.airframes.loading import airframe_names
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import Name, Schema
from carom_onboard.steps.mission import Mission

from ..bodies import Route
from ..choices import Seed, chosen_airframe, chosen_world
from ..context import Context

MOST_TRIALS = 5000
router = APIRouter(tags=["studies"], route_class=Route)
Swept = StrictBool | StrictInt | float | Name
Interval = tuple[float, float] | None


class NewStudy(Schema):
    """A campaign that names nothing but what the station has: no file of its machine."""

    name: Name
    mission: Mission
    airframe: Name = "xplorer"
    world: Name | None = Field(None, description="By default, the mission's obstacles.")
    realism: Literal["field", "lab"] = "field"
    seeds: int = Field(20, ge=1, le=MOST_TRIALS, description="Trials of each setting.")
    sweep: dict[Name, Annotated[list[Swept], Field(min_length=1, max_length=100)]] = Field(
        {}, max_length=10, description="As in a campaign file, but for `mission`."
    )
    compare: Name | None = Field(None, description="A swept name. Its first value is the baseline.")

    @model_validator(mode="after")
    def _is_small_enough(self) -> Self:
        if (trials := self.seeds * prod(map(len, self.sweep.values()))) > MOST_TRIALS:
            raise ValueError(f"its {trials:,} trials are over a study's limit of {MOST_TRIALS:,}")
        return self


class StudyMean(Reply):
    count: int
    mean: float
    interval: Interval


class StudyTrial(Reply):
    seed: int
    outcome: str
    reason: str | None
    duration: float | None
    impacts: int


class StudySetting(Reply):
    setting: dict[str, Swept]
    trials: int = Field(description="That flew.")
    successes: int
    success_rate: float | None
    interval: Interval
    refused: str | None
    metrics: dict[str, StudyMean]
    results: list[StudyTrial]


class StudyComparison(Reply):
    setting: dict[str, Swept]
    baseline: dict[str, Swept]
    pairs: int
    only_setting_completed: int
    only_baseline_completed: int
    p_value: float
    differences: dict[str, StudyMean]


class StudyResults(Reply):
    """A part of what `carom campaign --json` prints. Intervals are 95%."""

    settings: list[StudySetting]
    comparisons: list[StudyComparison]


class TrialChoice(Schema):
    setting: int = Field(ge=0, description="Its place among the results' `settings`.")
    seed: Seed


class TrialFlight(Reply):
    flight_id: str


@router.post("/studies", status_code=202)
def start_study(study: NewStudy, context: Context) -> Study:
    """A sweep that can't be flown shows as the state `failed`, within seconds."""
    store, files = context.store, dict[str, str]()
    sweep: dict[str, list[Any]] = dict(study.sweep)
    if "mission" in sweep or not set(sweep.get("realism", ())) <= {"field", "lab"}:
        raise InputError("a study flies one mission, under the realism field or lab").at("sweep")
    for kind in sweep.keys() & {"airframe", "world"}:
        sweep[kind] = [_named(kind, str(name), store, files) for name in sweep[kind]]
    campaign = {
        **study.model_dump(mode="json", include={"name", "realism", "seeds", "compare"}),
        "mission": with_known_map(study.mission, store.flights).model_dump(mode="json"),
        "airframe": _named("airframe", study.airframe, store, files),
        "world": study.world and _named("world", study.world, store, files),
        "sweep": sweep,
    }
    return context.studies.add(campaign, files)


@router.get("/studies")
def list_studies(context: Context) -> list[Study]:
    """Newest first."""
    return context.studies.all()


@router.get("/studies/{id}")
def read_study(id: str, context: Context) -> Study:
    return context.studies.get(id)


@router.get("/studies/{id}/results")
def read_study_results(id: str, context: Context) -> StudyResults:
    return StudyResults.model_validate(context.studies.results(id))


@router.get("/studies/{id}/files/{name}", response_class=FileResponse)
def download_study_file(
    id: str, name: Literal["report.html", "trials.csv"], context: Context
) -> FileResponse:
    context.studies.results(id)
    return FileResponse(context.studies.folder(id) / name, filename=f"{id[:8]}-{name}")


@router.post("/studies/{id}/stop")
def stop_study(id: str, context: Context) -> Study:
    context.studies.stop(id)
    return context.studies.get(id)


@router.post("/studies/{id}/resume", status_code=202)
def resume_study(id: str, context: Context) -> Study:
    context.studies.resume(id)
    return context.studies.get(id)


@router.post("/studies/{id}/flights")
async def open_trial(id: str, trial: TrialChoice, context: Context) -> TrialFlight:
    """Any trial's flight. It is flown again from its seed, and stored once."""
    settings = (await run_in_threadpool(context.studies.results, id))["settings"]
    chosen = settings[trial.setting] if trial.setting < len(settings) else {"results": []}
    if not any(result["seed"] == trial.seed for result in chosen["results"]):
        raise NotFoundError("the study has no such trial")
    which = (context.studies.folder(id), chosen["setting"], trial.seed)
    return TrialFlight(flight_id=await context.heavy.run(fly_again, context.store.address, *which))


@router.delete("/studies/{id}", status_code=204)
def delete_study(id: str, context: Context) -> None:
    """Its stored flights stay."""
    context.studies.delete(id)


def _named(kind: str, name: str, store: Store, files: dict[str, str]) -> str:
    """How a campaign names an airframe or world. One of the user's own is added to `files`."""
    if name.lower() in (airframe_names() if kind == "airframe" else world_names()):
        return name.lower()
    if kind == "airframe":
        text = json.dumps(chosen_airframe(name, store).document())
    else:
        text = chosen_world(name, store).model_dump_json(exclude_none=True)
    stem = re.sub(r"[^\w-]+", "-", name)[:50]
    while files.setdefault(file := f"{stem}.{kind}.json", text) != text:
        stem += "-"
    return file
