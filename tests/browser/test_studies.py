"""A campaign is started, stopped and resumed from the page, and any trial of it is replayed."""

import re

import pytest
from playwright.sync_api import expect

from support.stations import RunningStation

HOP = {"name": "Hop", "steps": [{"type": "takeoff", "height": 0.4}, {"type": "land"}]}


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    with RunningStation(tmp_path_factory.mktemp("station")) as running:
        yield running


def test_a_study_runs_and_any_trial_opens(station, dashboard):
    page, study = dashboard.page, dashboard.region("Study")
    station.post("/missions", HOP)
    dashboard.without_webgl()
    dashboard.open(station, "studies")
    dashboard.field("Mission").select_option(label="Hop")
    dashboard.field("Seeds").fill("2")
    dashboard.field("Swept name 1").fill("hieght")
    dashboard.field("Values 1").fill("0.3, 0.6")
    dashboard.button("Start the study").click()
    expect(study.get_by_role("alert")).to_contain_text("'hieght' can't be swept")

    page.get_by_role("link", name="Change it").click()
    dashboard.field("Swept name 1").fill("steps.1.height")
    dashboard.field("Compare on paired seeds").select_option("steps.1.height")
    dashboard.audit("new-study")
    dashboard.button("Start the study").click()
    dashboard.button("Stop").click()
    expect(study).to_contain_text(re.compile(r"Stopped.*\d of 4 flown"))
    dashboard.keep_picture("study-stopped")
    dashboard.button("Resume").click()
    rows = page.get_by_role("table", name="Settings").locator("tbody tr")
    expect(rows).to_have_text([re.compile(f"= {z}2 of 2100%") for z in (0.3, 0.6)])
    expect(page.get_by_role("table", name="Comparisons")).to_contain_text("0, 0")
    dashboard.button("steps.1.height = 0.6").click()
    dashboard.audit("study")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 5

    dashboard.button("Replay").last.click()
    expect(dashboard.region("Flight")).to_contain_text(re.compile("Hop, trial.*Completed"))
    (flight,) = station.get("/flights")
    results = station.get(f"/studies/{station.get('/studies')[0]['id']}/results")
    trial = results["settings"][1]["results"][1]
    assert (flight["notes"], flight["duration"]) == (
        "Seed 1; steps.1.height=0.6",
        trial["duration"],
    )


@pytest.mark.parametrize(
    ("wish", "cause"),
    [
        ({"world": "worlds/box.json"}, "is not one of"),
        ({"sweep": {"airframe": ["arq", "lab-quad.toml"]}}, "is not one of"),
        ({"sweep": {"mission": ["hover"]}}, "one mission"),
        ({"sweep": {"realism": ["mine.json"]}}, "field or lab"),
        ({"seeds": 5000, "sweep": {"speed": [1, 2]}}, "10,000 trials"),
    ],
)
def test_a_study_names_no_file_and_has_a_limit(station, wish, cause):
    refused = station.api.post("/studies", json={"name": "No", "mission": HOP, **wish})
    assert (refused.status_code, cause in refused.text) == (422, True), refused.text
