"""The vehicle has the plug-ins, and the station has none."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from support.browser import PATIENT
from support.commands import wait_until
from support.stations import RunningStation

PLUGINS = Path(__file__).parents[2] / "examples" / "plugins"
GAMEPAD = """
window.axes = [0, 0, 0, 0];
navigator.getGamepads = () => [null, { mapping: "standard", axes: window.axes }];
"""


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    with RunningStation(tmp_path_factory.mktemp("station")) as running:
        running.add_sim("one", "--speed", 3, *(f"--plugin={f}" for f in PLUGINS.glob("*.py")))
        running.run("one", "set_parameters", parameters=PATIENT)
        running.run("one", "takeoff", height=0.7)
        yield running


def test_a_plugins_form_parameters_and_channels_appear(dashboard, station):
    dashboard.without_webgl()
    dashboard.open(station)
    page = dashboard.page
    page.get_by_role("combobox", name="Add a channel").fill("momentum")
    option = page.get_by_role("option").first
    expect(option).to_contain_text("momentum.force N")
    option.click()
    dashboard.button("Tap wall").click()
    dashboard.field("Taps").fill("1")
    expect(dashboard.region("Prediction")).to_contain_text("plug-in")
    dashboard.keep_picture("plugin-form")
    dashboard.button("Confirm tap wall").click()
    expect(dashboard.receipt("Tap wall")).to_contain_text("tapped 1 times")
    dashboard.tab("Parameters")
    page.get_by_label("Momentum.gain").first.fill("7")
    dashboard.button("Apply").click()
    wait_until(lambda: station.vehicle("one")["parameters"]["momentum.gain"] == 7, "the gain")


def test_keys_and_a_gamepad_steer(dashboard, station):
    dashboard.without_webgl()
    page = dashboard.page
    page.add_init_script(GAMEPAD)
    dashboard.open(station)
    dashboard.button("Steer").click()
    page.get_by_label("Patience").first.fill("600")
    dashboard.button("Confirm steer").click()
    expect(dashboard.region("Steering")).to_contain_text("Gamepad:")
    dashboard.audit("steer")
    x, y, _ = station.vehicle("one")["position"]
    page.keyboard.down("s")
    wait_until(lambda: station.vehicle("one")["position"][0] < x - 0.3, "it to fly back")
    page.keyboard.up("s")
    wait_until(lambda: station.vehicle("one")["primitive"] == "hover", "it to hold")
    page.evaluate("window.axes = [0, 0, 1, 0]")
    wait_until(lambda: station.vehicle("one")["position"][1] < y - 0.3, "it to fly right")
    page.evaluate("window.axes = [0, 0, 0.1, 0]")
    wait_until(lambda: station.vehicle("one")["primitive"] == "hover", "it to hold")
    dashboard.button("Stop steering").click()
    expect(dashboard.region("Steering")).to_be_hidden()
