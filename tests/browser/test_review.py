"""Stored flights: the list, replay, comparison, a very long flight, and what views leave behind."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from carom.store.store import Store
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block, FlightHeader, Recording
from support.commands import wait_until
from support.stations import RunningStation

RATE = 500  # Hz
SPIKE_AT, SPIKE = 2345.678, 87.0  # s, N
CHANNELS = ("position.x", "position.y", "position.z", "force.x")
OTHER_FLIGHT, LOADED = "#cc79a7", "#ff7d45"


def recording(name, seconds, impacts):
    """A circle at 1 m height, with a force of one sample's length at each time in `impacts`."""
    t = np.arange(seconds * RATE) / RATE
    force = 0.2 * np.sin(t)
    events = []
    for time, peak in impacts.items():
        force[round(time * RATE)] = peak
        facts = {"kind": "impact", "peak_force": peak, "duration": 1 / RATE}
        events.append(Event(time, EventKind.CONTACT, "", facts))
    events.append(Event(float(t[-1]), EventKind.DISARMED, "", {"outcome": "completed"}))
    values = np.array([np.cos(t / 4), np.sin(t / 4), np.ones_like(t), force], dtype=np.float32)
    return Recording(FlightHeader("sim", CHANNELS, name), [Block(CHANNELS, t, values)], events)


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    running = RunningStation(tmp_path_factory.mktemp("station"))
    with Store(running.data, None) as store:
        store.flights.save(recording("Early", 20, {4.0: 12.0, 9.0: 30.0}))
        store.flights.save(recording("Late <b>", 20, {6.5: 21.0}))
        store.flights.save(recording("One hour", 3600, {SPIKE_AT: SPIKE}))
    with running:
        yield running


def replay(station, dashboard, name, query=""):
    (flight,) = station.get("/flights", q=name)
    dashboard.open(station, f"flights/{flight['id']}{query}")
    expect(dashboard.page.get_by_role("heading", level=1)).to_have_text(flight["name"])
    return flight["id"]


def force_shown(dashboard):
    return dashboard.page.get_by_role("figure", name="force plot").locator("li .value")


def test_replay_steps_through_a_flight_and_never_commands(station, dashboard):
    page, clock = dashboard.page, dashboard.page.get_by_role("timer")
    dashboard.without_webgl()
    replay(station, dashboard, "Early", "?t=2")
    expect(clock).to_have_text("0:02.000")
    expect(page.get_by_role("application", name="Top view")).to_be_visible()
    dashboard.button("Next contact").click()
    expect(force_shown(dashboard)).to_have_text("12.00")
    page.keyboard.press(".")
    page.keyboard.press(".")
    expect(clock).to_have_text("0:04.004")
    expect(force_shown(dashboard)).to_have_text("−0.15")
    dashboard.button("Previous contact").click()
    expect(clock).to_have_text("0:04.000")

    dashboard.tab("Contacts")
    row = page.get_by_role("table", name="Contacts").get_by_role("row").last
    expect(row).to_contain_text("30.0")
    row.get_by_role("button").click()
    expect(page).to_have_url(re.compile("t=9$"))
    dashboard.audit("replay")
    page.reload()
    expect(clock).to_have_text("0:09.000")
    dashboard.field("Speed").select_option("10")
    dashboard.button("Play").click()
    expect(clock).to_have_text("0:19.998")

    page.keyboard.press("Shift+K")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert {method for method, _ in dashboard.requests} == {"GET"}


@pytest.mark.parametrize(
    ("airframe", "channel", "reading"),
    [
        ("xplorer", "arm.1", 0.3),
        ("arq", "arm.3", 0.02),
        ("s-arq", "probe.compression", 0.02),
        ("tensegrity", "switches", 0b101),
    ],
)
def test_each_airframes_touching_parts_react(station, dashboard, airframe, channel, reading):
    channels, t = (*CHANNELS[:3], channel), np.arange(20) / 10
    values = np.array([0 * t, 0 * t, 0 * t + 1, reading * (t >= 1)], dtype=np.float32)
    header = FlightHeader("sim", channels, "Parts", airframe=load_airframe(airframe).document())
    with Store(station.data, None) as store:
        flight_id = store.flights.save(Recording(header, [Block(channels, t, values)]))
    try:
        dashboard.without_webgl()
        replay(station, dashboard, "Parts", "?t=1.5")
        wait_until(lambda: dashboard.scene_pixels(LOADED) > 10, "a part to show its load")
        dashboard.field("Moment").fill("0.5")
        wait_until(lambda: dashboard.scene_pixels(LOADED) == 0, "the part to be at rest")
    finally:
        dashboard.page.close()
        station.api.delete(f"/flights/{flight_id}")


def test_the_ruler_measures_the_scene(station, dashboard):
    dashboard.without_webgl()
    replay(station, dashboard, "Early")
    dashboard.button("Ruler").click()
    length = dashboard.page.locator(".pin.ruler")
    readings = []
    for pixels in (80, 240):
        dashboard.click_scene(0, 0)
        expect(length).to_have_count(0)
        dashboard.click_scene(pixels, 0)
        readings.append(float(length.text_content().removesuffix(" m")))
    assert readings[0] > 0.1
    assert readings[1] == pytest.approx(3 * readings[0], abs=0.03)


def test_notes_are_kept_and_searched_and_a_flight_exports(station, dashboard):
    page = dashboard.page
    dashboard.without_webgl()
    replay(station, dashboard, "Late")
    dashboard.tab("Notes")
    page.get_by_role("textbox", name="Notes").fill("Bent a <i>guard</i>")
    dashboard.button("Save").click()
    wait_until(lambda: station.get("/flights", q="guard"), "the note to be stored")
    with page.expect_download() as download:
        dashboard.choose("Export", "CSV")
    lines = download.value.path().read_text().splitlines()
    assert (lines[0].split(",")[0], len(lines)) == ("t", 1 + 20 * RATE)

    dashboard.go("Review")
    expect(page.get_by_role("row")).to_have_count(4)
    dashboard.audit("flights")
    dashboard.field("Search flights").fill("guard")
    expect(page.get_by_role("row")).to_have_count(2)
    expect(page.get_by_role("row").last).to_contain_text(re.compile("Late <b>.*a <i>guard</i>"))


def test_two_flights_are_overlaid_and_aligned_on_first_contact(station, dashboard):
    dashboard.without_webgl()
    dashboard.open(station, "flights")
    dashboard.field("Compare Early").check()
    dashboard.field("Compare Late <b>").check()
    dashboard.button("Compare").click()
    expect(dashboard.region("Details")).to_contain_text("2.50 s later")
    wait_until(lambda: dashboard.scene_pixels(OTHER_FLIGHT) > 100, "the other flight's trail")
    dashboard.field("Moment").fill("4")
    expect(force_shown(dashboard)).to_have_text(["12.00", "21.00"])
    dashboard.keep_picture("comparison")


def test_a_one_sample_spike_in_an_hour_shows_at_every_zoom(station, dashboard):
    dashboard.without_webgl()
    replay(station, dashboard, "One hour", f"?t={SPIKE_AT}")
    dashboard.button("log").click()
    chart = dashboard.page.get_by_role("img", name="force:")
    # Only the spike reaches the upper part of the plot. The playhead would hide it, so this
    # reads the plot's own canvas.
    drawn = """(chart) => {
      const canvas = chart.querySelector("canvas");
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height / 3);
      const isForce = (at) => data[at] > 200 && data[at + 2] < 120 && data[at + 3] > 60;
      return data.filter((_, at) => at % 4 === 0 && isForce(at)).length;
    }"""
    width = 3600.0
    while width > 0.02:
        digits = 2 if width < 10 else 0
        shown = dashboard.region("Traces").get_by_text("s in view")
        wait_until(
            lambda w=width, d=digits, s=shown: abs(float(s.inner_text().split()[0]) - w) <= 10**-d,
            f"{width} s in view",
        )
        expect(chart).to_have_accessible_name(re.compile(f"to {SPIKE:.2f} N"))
        wait_until(lambda: chart.evaluate(drawn) > 10, f"the spike with {width} s in view")
        dashboard.button("Zoom in").click()
        width /= 2
    expect(force_shown(dashboard)).to_have_text(f"{SPIKE:.2f}")


def test_fifty_view_changes_leave_the_heap_and_webgl_level(station, dashboard):
    page = dashboard.page
    page.set_viewport_size({"width": 920, "height": 600})
    page.add_init_script("""{
      const gl = (window.gl = { contexts: 0, buffers: 0, pictures: 0 });
      const watch = (owner, name, count) => {
        const real = owner[name];
        owner[name] = function (...given) {
          count(...given);
          return real.apply(this, given);
        };
      };
      const webgl = WebGL2RenderingContext.prototype;
      watch(HTMLCanvasElement.prototype, "getContext", (kind) => kind !== "2d" && gl.contexts++);
      watch(webgl, "createBuffer", () => gl.buffers++);
      watch(webgl, "deleteBuffer", () => gl.buffers--);
      watch(webgl, "clear", () => gl.pictures++);
    }""")
    flight_id = replay(station, dashboard, "Early")
    tools = dashboard.context.new_cdp_session(page)
    views = {"plan": ".plan canvas", "fly": ".fly", "flights": ".flights table"}

    def visit(place, selector):
        page.evaluate("(place) => { location.hash = `#/${place}`; }", place)
        page.locator(selector).first.wait_for()

    def tour(times):
        for _ in range(times):
            visit("plan", views["plan"])
            pictures = page.evaluate("gl.pictures")
            visit(f"flights/{flight_id}", "[role=img][aria-label*='30.00 N']")
            page.wait_for_function(f"gl.pictures > {pictures}")
            for place, selector in list(views.items())[1:]:
                visit(place, selector)

    def measure():
        tools.send("HeapProfiler.collectGarbage")
        heap = tools.send("Runtime.getHeapUsage")
        held = heap["usedSize"] + heap.get("backingStorageSize", 0)
        return held, tools.send("Memory.getDOMCounters")["nodes"], page.evaluate("gl")

    tour(3)
    heap, nodes, webgl = measure()
    tour(13)

    def level():
        heap_after, nodes_after, webgl_after = measure()
        assert webgl_after["contexts"] == 1
        # The shapes that vehicles are made of hold up to 20 buffers, from whenever they are
        # first drawn. Each replay that stayed behind would hold more than 5.
        assert webgl_after["buffers"] <= webgl["buffers"] + 20
        return nodes_after < nodes + 100 and heap_after < heap + 2_000_000

    wait_until(level, f"memory to come back to {heap} bytes and {nodes} nodes")
