"""Calibration under `field`, over MAVLink, by an agent whose airframe is 40% off.

CAROM_CALIBRATION_SEEDS=N flies N seeds of each case, and `-s` shows their errors.
"""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from carom.analysis.calibration.identify import identify
from carom.analysis.calibration.signals import Series
from carom.analysis.calibration.sources import from_log, from_recording
from carom.analysis.calibration.writing import require_replaceable, write_calibration
from carom.formats.logs.log import Source
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_sim.realism import default_realism
from support.bench_vehicle import BenchVehicle

SEEDS = range(1, 1 + int(os.environ.get("CAROM_CALIBRATION_SEEDS", 1)))


def bench_of(name, seed, airframe, observe=False):
    with default_realism("field"):
        return BenchVehicle(name, believed=airframe, pose=True, seed=seed, observe=observe)


def weighed_guess(name, seed):
    document, wrong = load_airframe(name).document(), 1.4 if seed % 2 else 0.6
    document["inertia"] = [wrong * each for each in document["inertia"]]
    document["rotors"]["max_thrust"] *= 2.0 - wrong
    mass = bench_of(name, seed, None).truth.mass
    return Airframe.model_validate(document | {"drag": wrong * document["drag"], "mass": mass})


@cache
def flown(name, seed, by):
    bench = bench_of(name, seed, weighed_guess(name, seed), observe=by == "pilot")
    bench.strength = bench.truth.model.actuator_gainprm[:4, 0].mean()  # before the floor adds any
    if by == "pilot":
        bench.wait(3)
        bench.pilot.tell("takeoff calibrate land")
        bench.until(lambda: not bench.pilot.busy, 100)
    else:
        bench.take_off().do("calibrate")
    return bench, from_recording(bench.recording(), "it")


def errors_of(airframe, bench, name, strength):
    true, flaws, found = load_airframe(name), bench.plant.flaws, airframe.calibration
    axis = np.degrees([flaws.thrust_tilt[1], -flaws.thrust_tilt[0]])
    return {
        "thrust": abs(airframe.max_thrust / (true.max_thrust * strength) - 1),
        "inertia": np.abs(np.divide(airframe.inertia, true.inertia) - 1).max(),
        "axis": np.linalg.norm(found.thrust_axis_deg - axis),
        "markers": np.linalg.norm(np.subtract(found.marker_offset, flaws.marker_offset)),
        "turn": np.linalg.norm(found.marker_turn_deg - np.degrees(flaws.marker_turn)),
        "lag": abs(found.motor_lag - flaws.motor_lag),
        "exponent": abs(found.thrust_exponent - flaws.thrust_exponent),
        "drag": abs(airframe.drag - true.drag * (1 + flaws.drag_error)),
    }


def check(errors):
    print({name: round(float(error), 4) for name, error in errors.items()})
    limits = {"thrust": 0.03, "inertia": 0.15, "axis": 0.3, "markers": 0.003}
    limits |= {"turn": 0.3, "lag": 0.008, "drag": 0.12}
    limits["exponent"] = 0.2  # what is found includes the sag, and so is about 0.1 lower
    assert {name: error for name, error in errors.items() if error > limits[name]} == {}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("name", "by"), [("xplorer", "agent"), ("rigid", "pilot")])
def test_the_pattern_shows_the_vehicle(name, by, seed):
    bench, recorded = flown(name, seed, by)
    check(errors_of(identify(recorded, bench.airframe).airframe, bench, name, bench.strength))


def test_a_calibrated_agent_sees_a_straight_vehicle_and_calibrates_to_the_same():
    first, recorded = flown("xplorer", 1, "agent")
    calibrated = identify(recorded, first.airframe).airframe
    bench = bench_of("xplorer", 1, calibrated)
    bench.take_off().do("calibrate")
    recording = bench.recording()
    again = identify(from_recording(recording, "it"), calibrated).airframe
    check(errors_of(again, bench, "xplorer", first.strength))
    # Read as if nothing had been corrected, its readings show what is left.
    recording.header = replace(recording.header, airframe=first.airframe.document())
    left = identify(from_recording(recording, "it"), first.airframe).airframe.calibration
    assert np.hypot(*calibrated.calibration.thrust_axis_deg) > 1.5
    assert np.hypot(*left.thrust_axis_deg) < 0.45  # the errors of two calibrations
    assert np.linalg.norm(left.marker_offset) < 0.003
    assert (left.thrust_exponent, left.marker_delay) == pytest.approx((1, 0), abs=0.04)


def test_late_poses_are_measured():
    bench, recorded = flown("xplorer", 1, "agent")
    late = replace(recorded, poses=Series(recorded.poses.t + 0.025, recorded.poses.values))
    delays = [
        identify(r, bench.airframe).airframe.calibration.marker_delay for r in (recorded, late)
    ]
    assert delays[1] - delays[0] == pytest.approx(0.025, abs=0.001)


def test_a_hover_shows_the_thrust_and_names_the_rest(tmp_path):
    bench = bench_of("rigid", 2, guess := weighed_guess("rigid", 2)).take_off()
    with pytest.raises(InputError, match="under 10 s of free flight"):
        identify(from_recording(bench.recording(), "it"), guess)
    bench.wait(15)
    found = identify(from_recording(bench.recording(), "it"), guess)
    shown = {figure.field for figure in found.figures if figure.value is not None}
    assert "rotors.max_thrust" in shown
    assert not shown & {"calibration.thrust_exponent", "calibration.thrust_axis_deg", "inertia.2"}
    write_calibration(found, out := tmp_path / "quad.toml", 'a "name"\nof two lines')
    assert load_airframe(out).document() == found.airframe.document()
    assert "# Not shown, and left as it was: inertia about z" in out.read_text(encoding="utf-8")
    require_replaceable(out)
    out.write_text("mass = 1")
    with pytest.raises(InputError, match="no earlier calibration"):
        require_replaceable(out)


def test_a_log_of_real_firmware_gives_the_simulated_thrust():
    if "CAROM_TEST_DATA" not in os.environ:
        pytest.skip("CAROM_TEST_DATA names no folder of real files")
    path = Path(os.environ["CAROM_TEST_DATA"]) / "explore_ulog" / "px4_sitl_explore.ulg"
    found = identify(from_log(Source(path, path.name)), weighed_guess("xplorer", 1))
    assert found.airframe.rotors.max_thrust == pytest.approx(8.125, rel=0.07)  # ±5% is drawn
