import numpy as np
import pytest

from carom.research.campaigns.runner import Runner
from carom.research.studies.experiment import all_experiments
from carom.research.studies.impacts.crash import Crash, fly_crash
from carom.research.studies.impacts.free_flight import fly_freely
from carom.research.studies.impacts.tracking import fly_steps
from carom_onboard.model.airframes.loading import airframe_names


def rows(name, seeds=1):
    [experiment] = (experiment for experiment in all_experiments() if experiment.name == name)
    return list(experiment.run(Runner(), range(seeds)))


@pytest.mark.parametrize(
    ("name", "seeds"),
    [
        ("impact-model", 1),
        ("arq-hits", 1),
        ("probe-force", 3),
        ("settling", 1),
    ],
)
def test_the_targets_are_met(name, seeds):
    judged = [row for row in rows(name, seeds) if row.met is not None]
    assert judged
    assert [row for row in judged if not row.met] == []


@pytest.mark.parametrize(("speed", "height"), [(0.5, 1.0), (6.0, 1.0), (8.0, 1.75)])
def test_the_shell_reacts_at_once_and_recovers(speed, height):
    outcome = fly_crash(Crash("tensegrity", speed, height), 0)
    assert outcome.recovered
    assert not outcome.reaction_ticks > 0


def test_the_impulse_model_halves_the_velocity_error_after_a_hit():
    aware, plain = (
        sum(fly_crash(Crash("tensegrity", 6, 1.75, kind), seed).velocity_error for seed in (0, 1))
        for kind in ("tactile", "accelerometer")
    )
    assert aware < plain / 2


def test_arq_tracks_as_well_after_a_hit_as_before():
    before, after = (np.array(fly_steps("arq", after_hit, 0)) for after_hit in (False, True))
    assert after[1] == pytest.approx(before[1], rel=0.1)
    assert (before[1] < (0.098, 0.107, 0.064)).all()


def test_the_probe_recovers_from_all_but_30_degrees_of_yaw_or_dive():
    judged = [row for row in rows("probe-hits") if row.met is not None]
    steep = [row for row in judged if row.what.endswith(" 30°")]
    assert steep[0].values["rotor_struck"] == 1
    assert [row.what for row in judged if not row.met] == [row.what for row in steep]


def test_the_spring_lowers_the_peak_of_a_drop():
    peaks = [row.values for row in rows("drops", 3)]
    assert len(peaks) == 3
    assert all(100 < peak["sprung"] < peak["rigid"] for peak in peaks)


def test_a_fall_counts_as_a_failure():
    assert not fly_crash(Crash("tensegrity", 10, height=0.5), 0).recovered


@pytest.mark.parametrize(
    "crash",
    [
        Crash("tensegrity", 3.7, incidence_deg=40),
        Crash("tensegrity", 3.7, pole=True, offset=0.15),
        Crash("rigid", 1.5, yaw_deg=25),
        Crash("arq", 3.5, incidence_deg=50, material="concrete"),
    ],
    ids=str,
)
def test_a_glancing_hit_is_recovered_from(crash):
    outcome = fly_crash(crash, 0)
    assert outcome.recovered
    assert outcome.height_lost < 0.3


@pytest.mark.parametrize("name", airframe_names())
def test_brisk_flight_sets_off_no_reflex(name):
    flight = fly_freely(name, 0, seconds=8)
    assert flight.landed
    assert flight.hits == 0
