"""Numbers in a replay are the recorded ones, and what is written about a flight is kept."""

import re
from datetime import datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from carom.store.store import Store
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block
from support.commands import wait_until
from support.made_flights import noise, recording_of
from support.stations import RunningStation

CHANNELS = tuple(f"{name}.{axis}" for name in ("force", "position", "accel") for axis in "xyz")
HIT = 20_001  # its sample


def noisy(seconds):
    """Its times need more than four decimals, and its position is missing at first and later."""
    block = noise(500 * seconds, CHANNELS)
    block = Block(CHANNELS, block.t * 1.0000203, block.values)
    block.values[3:6] = 1 + 0.01 * block.values[3:6]
    block.values[3:6, :1000] = block.values[3:6, 5000:5400] = np.nan
    return block


def impact(t, peak_g, clipped=False):
    facts = {"peak_force": 13.0, "peak_accel": 9.81 * peak_g, "clipped": clipped}
    return Event(float(t), EventKind.CONTACT, "", {"kind": "impact", "duration": 0.01, **facts})


LONG = noisy(90)
LONG.values[:3, HIT : HIT + 3] = [[3, 9, -9], [4, 0, 0], [12, 0, 0]]  # thinning drops the 3


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    running = RunningStation(tmp_path_factory.mktemp("station"))
    with Store(running.data, None) as store:
        hard, may = impact(LONG.t[HIT], 16, clipped=True), datetime(2024, 5, 6, 12).timestamp()
        store.flights.save(recording_of(LONG, hard, name="Long", started_at=may))
        store.flights.save(recording_of(noisy(3), impact(1, 3), name="Short"))
        for _ in range(30):
            store.flights.save(recording_of(noise(5), name="  "))
    with running:
        yield running


@pytest.fixture
def viewer(dashboard):
    dashboard.without_webgl()
    return dashboard


def id_of(station, name):
    return station.get("/flights", q=name)[0]["id"]


def values(dashboard, plot):
    return dashboard.page.get_by_role("figure", name=f"{plot} plot", exact=True).locator(".value")


def add_plot(dashboard, name):
    search = dashboard.page.get_by_role("combobox", name="Add a channel")
    search.fill(name)
    search.press("Enter")


def test_readouts_are_exact_and_a_link_brings_back_all_of_the_view(station, viewer):
    page = viewer.page
    viewer.context.grant_permissions(["clipboard-read", "clipboard-write"])
    viewer.open(station, f"flights/{id_of(station, 'Long')}?t=1")
    expect(viewer.region("Scene")).to_contain_text("No position yet. The path begins at about 0:02")
    for name in ("force.norm", "position", "accel"):
        add_plot(viewer, name)
    expect(viewer.region("Traces")).to_contain_text("Remove a plot to add another")
    viewer.field("Moment").fill("10.5")
    expect(viewer.region("Scene")).to_contain_text("No position was recorded")
    expect(values(viewer, "position")).to_have_text(["–"] * 3)

    viewer.field("Speed").focus()
    page.keyboard.press("n")
    expect(values(viewer, "force")).to_have_text(["3.00", "4.00", "12.00"])
    expect(viewer.region("Details")).to_contain_text("Peak force≥ 13.0 N")
    peak = page.get_by_role("figure", name="force.norm plot").get_by_text("peak ≥ 13.0 N")
    expect(peak).to_be_in_viewport(ratio=1)
    viewer.audit("four-plots")

    viewer.button("Zoom in").click()
    viewer.button("Copy a link to this moment").click()
    expect(page.get_by_text("Copied the link")).to_be_visible()
    link, first = page.evaluate("navigator.clipboard.readText()"), page.get_by_text("Copied the")
    viewer.new_tab()
    viewer.page.goto(link)
    expect(values(viewer, "force.norm")).to_have_text("13.00")
    expect(viewer.region("Traces")).to_contain_text("45 s in view")
    expect(first).to_be_hidden()


def test_a_compared_flight_that_has_ended_or_gone_shows_nothing(station, viewer):
    viewer.tolerate("status of 404")
    long, short = id_of(station, "Long"), id_of(station, "Short")
    viewer.open(station, f"flights/{long}?t=41&vs={short}&plots=force.x")
    expect(values(viewer, "force.x")).to_have_text([re.compile(r"\d")] * 2)
    viewer.field("Moment").fill("42.5")
    expect(values(viewer, "force.x")).to_have_text([re.compile(r"\d"), "–"])
    viewer.open(station, f"flights/{long}?vs=deleted")
    viewer.button("Stop comparing").click()
    expect(viewer.page.get_by_role("alert")).to_have_count(0)

    viewer.button("Export").press("ArrowDown")
    expect(viewer.page.get_by_role("menuitem", name="CSV")).to_be_focused()
    viewer.audit("export")
    assert not [url for _, url in viewer.requests if "/export" in url]


def test_notes_outlive_a_failed_save_and_never_undo_anothers(station, viewer, colleague):
    viewer.tolerate("net::ERR_", "status of 409")
    flight = id_of(station, "Short")
    path, notes = f"/flights/{flight}", viewer.page.get_by_role("textbox", name="Notes")
    for each in (viewer, colleague):
        each.open(station, path[1:])
        each.tab("Notes")
    colleague.page.get_by_role("textbox", name="Notes").fill("theirs")
    colleague.button("Save").click()
    wait_until(lambda: station.get(path)["notes"] == "theirs", "their notes")
    viewer.field("Name").fill("Short hop")
    viewer.field("Tags").fill("wall, day 2")
    viewer.button("Save").click()
    wait_until(lambda: station.get(path)["tags"] == ["wall", "day 2"], "the tags")
    assert (station.get(path)["name"], station.get(path)["notes"]) == ("Short hop", "theirs")

    expect(notes).to_have_value("theirs")
    viewer.page.route(f"**{path}", lambda route: route.abort(), times=1)
    notes.fill("mine")
    notes.blur()
    expect(viewer.page.get_by_role("alert")).to_contain_text("did not answer")
    viewer.page.reload()
    expect(notes).to_have_value("mine")
    station.api.patch(path, json={"notes": "newer"})
    viewer.button("Save").click()
    expect(viewer.region("Details")).to_contain_text("changed the notes to:newer")
    viewer.audit("notes")
    viewer.button("Keep mine").click()
    wait_until(lambda: station.get(path)["notes"] == "mine", "the notes")


def test_the_list_sorts_narrows_and_keeps_its_place(station, viewer):
    page = viewer.page
    rows = page.locator("tbody tr")
    viewer.open(station, "flights")
    viewer.button("Hardest impact").click()
    expect(rows.first).to_contain_text(re.compile("Long.*≥ 16.0 g"))
    viewer.audit("sorted")
    page.get_by_role("link", name="Unnamed flight").last.click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Unnamed flight")
    page.go_back()
    expect(rows.last).to_be_in_viewport()
    expect(rows.first).to_contain_text("Long")

    page.get_by_label("Impact of at least").fill("2,5")
    expect(rows).to_have_count(2)
    for day in ("From", "To"):
        viewer.field(day).fill("2024-05-06")
    expect(rows).to_have_text([re.compile("Long")])


def test_a_failed_import_stays_is_mapped_and_gets_an_airframe(station, viewer):
    viewer.tolerate("status of 422")
    page, imported = viewer.page, re.compile("Imported log")

    def log(head, height):
        lines = (f"{n / 100},0,0,{height},0,0,9.81" for n in range(200))
        return "\n".join([head, *lines]).encode()

    good = {f"good-{n}.csv": log("t,x,y,z,ax,ay,az", n) for n in range(1, 5)}
    viewer.open(station, "flights")
    viewer.drop({"odd.csv": log("tick,aa,bb,cc,dd,ee,ff", 1), **good})
    expect(page.get_by_text("Imported 4 of 5 logs")).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text("odd.csv was not imported")
    expect(page.get_by_role("alert")).not_to_contain_text("--")
    viewer.button("Options…").click()
    mapped = ("t", *CHANNELS[3:])
    for channel, column in zip(mapped, ("tick:s", "aa", "bb", "cc", "dd", "ee", "ff"), strict=True):
        viewer.field(channel).fill(column)
    viewer.audit("import")
    viewer.button("Import").click()
    expect(viewer.region("Details")).to_contain_text(imported)
    expect(viewer.region("Scene")).to_contain_text("Height1.00 m")

    viewer.button("Give it an airframe").click()
    viewer.field("Airframe").select_option("xplorer")
    viewer.audit("reprocess")
    viewer.button("Make the new flight").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("airframe xplorer")
    assert station.get("/flights")[0]["airframe"] == "xplorer"
