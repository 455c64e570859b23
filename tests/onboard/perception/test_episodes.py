import random

import pytest
from pytest import approx

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.vectors import add, from_euler
from carom_onboard.perception.episodes.tracker import ContactEpisodes
from carom_onboard.perception.estimate import Estimate

AIRFRAME = load_airframe("rigid")


def contacts(script, seconds=12.0, vibration=0.8):
    """`script(t, state)` changes a hover, and may give an acceleration to add."""
    episodes, chance, events = ContactEpisodes(AIRFRAME), random.Random(0), []
    for tick in range(round(seconds * 250)):
        state = Estimate(tick / 250, 1 / 250, located=True, position=(0.0, 0.0, 1.0), airborne=True)
        extra = script(state.time, state) or (0.0, 0.0, 0.0)
        state.accel = add(extra, tuple(chance.gauss(mean, vibration) for mean in (0, 0, 9.81)))
        events += episodes.update(state, AIRFRAME.parameters)
    return [{"t": event.t, **event.data} for event in events + episodes.finish(state)]


def kinds(found):
    return [(contact["kind"], round(contact["t"], 1)) for contact in found]


def test_a_wall_hit_has_its_direction_speeds_and_recovery():
    def script(t, state):
        state.velocity = (2.0, 0.0, 0.0) if t < 2 else (-0.5, 0.0, 0.0)
        state.attitude = from_euler(0, 0.7 * (2.03 < t < 2.6), 0)
        return (-100.0 * (2 <= t < 2.025), 0.0, 0.0)

    (hit,) = contacts(script, 4)
    assert (hit["kind"], hit["t"]) == ("impact", 2.0)
    assert (hit["speed_before"], hit["speed_after"]) == (2.0, 0.5)
    assert hit["normal"] == approx([-1, 0, 0], abs=0.02)
    assert hit["position"] == approx([AIRFRAME.reach, 0, 1], abs=0.01)
    assert hit["peak_force"] == approx(100 * AIRFRAME.mass, rel=0.03)
    assert hit["recovery_time"] == approx(0.6, abs=0.01)


@pytest.mark.parametrize(
    ("sink", "jolt", "stays_down", "kind"),
    [
        (0.9, 110, True, "touchdown"),
        (0.3, 0, True, "touchdown"),
        (0.9, 110, False, "impact"),
        (6.0, 150, True, "impact"),
    ],
    ids=["a 12 g landing", "a landing with no jolt", "a bounce off the floor", "a crash"],
)
def test_meeting_the_ground_is_judged_by_speed_and_by_what_follows(sink, jolt, stays_down, kind):
    def script(t, state):
        state.velocity = (0.0, 0.0, -sink if t < 2 else 0.0 if stays_down else 0.5)
        state.airborne = t < 3.5 or not stays_down
        return (0.0, 0.0, jolt * (2 <= t < 2.01) + 0.5 * jolt * (2.3 <= t < 2.31) * stays_down)

    found = contacts(script)
    assert kinds(found)[0] == (kind, 2.0)
    assert len(found) == 1 or all(
        c["kind"] == "impact" and c["recovery_time"] is None for c in found
    )


def test_a_record_that_ends_just_after_the_landing_has_its_touchdown():
    def script(t, state):
        state.velocity = (0.0, 0.0, -0.8 * (t < 2))
        return (0.0, 0.0, 90.0 * (2 <= t < 2.01))

    assert kinds(contacts(script, 2.5)) == [("touchdown", 2.0)]


def test_a_burst_of_thrust_is_no_impact():
    assert contacts(lambda t, _: (0.0, 0.0, 25.0 * (2 < t < 2.4)), 4) == []


def test_heavy_vibration_is_no_impact_but_hides_no_hard_one():
    found = contacts(lambda t, _: (0.0, 150.0 * (10 <= t < 10.01), 0.0), vibration=9.0)
    assert kinds(found) == [("impact", 10.0)]


@pytest.mark.parametrize(
    ("speed", "expected"), [(0.3, ["sustained"]), (1.5, ["impact", "sustained"])]
)
def test_a_slow_bump_is_part_of_the_contact_that_it_begins(speed, expected):
    def script(t, state):
        state.velocity = (speed * (t < 2), 0.0, 0.0)
        state.contact = 2 <= t < 3 or 3.1 < t < 4
        state.force, state.contact_normal = (-2.0 * state.contact, 0.0, 0.0), (-1.0, 0.0, 0.0)
        return (-30.0 * (2 <= t < 2.01), 0.0, 0.0)

    found = contacts(script, 5)
    assert [contact["kind"] for contact in found] == expected
    assert found[-1]["duration"] == approx(2.0, abs=0.01)
