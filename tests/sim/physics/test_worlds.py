import numpy as np
import pytest
import shapely

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.port import Mode, Setpoint
from carom_onboard.model.vectors import from_up_and_yaw, unit
from carom_onboard.model.world import World
from carom_sim.physics.start import Start
from carom_sim.physics.worlds.convex import convex_parts
from carom_sim.vehicle import SimulatedVehicle
from support.path_flights import POCKET, pole, wall

FRONT = 0.115 + 0.0875  # m from the centre to the guards' front
BOX = {"type": "box", "center": [4.5, 0], "size": [3, 1], "yaw_deg": 90}


def vehicle(obstacles, start=None, airframe="rigid", stands_at=(0, 0, 0)):
    world = World.model_validate({"obstacles": obstacles, "start": stands_at})
    return SimulatedVehicle(load_airframe(airframe), world, 0, start)


def coast(flying, ticks, up=(0, 0, 1)):
    """Rows of position, velocity and contact force, with height held."""
    rows, attitude = [], from_up_and_yaw(unit(up), 0.0)
    for _ in range(ticks):
        flying.read()
        rows.append(flying.extra_values())
        flying.write(Setpoint(Mode.ATTITUDE, 11.0 - 8 * flying.truth.velocity[2], attitude))
    return np.array(rows)


@pytest.mark.parametrize(
    "obstacle",
    [BOX, pole(54, 0, 50), wall([4.025, -2], [4.025, 2]), POCKET],
    ids=lambda o: o["type"],
)
def test_each_shape_turns_the_vehicle_back_at_its_surface(obstacle):
    flying = vehicle([obstacle], Start((1.7, 0, 1), (3, 0, 0)))
    rows = coast(flying, 500)
    touching = np.flatnonzero(rows[:, 6])
    assert rows[touching[0], 0] == pytest.approx(4 - FRONT, abs=0.01)
    before, after = rows[touching[0] - 1, 3], rows[touching[-1], 3]
    assert after / before == pytest.approx(-0.5, abs=0.06)
    assert rows[:, 6].sum() * 0.002 == pytest.approx(flying.truth.mass * (after - before), rel=0.03)


def test_a_leaning_box_pushes_along_its_own_normal():
    panel = {"type": "box", "center": [4, 0], "size": [0.1, 3], "pitch_deg": 20, "friction": 0}
    rows = coast(vehicle([panel], Start((3.4, 0, 1), (1, 0, 0))), 400)
    x, _, z = rows[np.flatnonzero(rows[:, 6])[0], 6:9]
    assert np.degrees(np.arctan2(z, -x)) == pytest.approx(20, abs=2)


def test_a_raised_obstacle_can_be_flown_under():
    rows = coast(vehicle([{**BOX, "base": 1.3}], Start((3.5, 0, 1), (3, 0, 0))), 400)
    assert rows[-1, 0] > 5.3 and not rows[:, 6:].any()


def test_a_mat_is_softer_than_concrete():
    start = Start((3.7, 0, 1), (2, 0, 0))
    mat, concrete = (
        -coast(vehicle([{**BOX, "material": m}], start), 80)[:, 6].min()
        for m in ("mat", "concrete")
    )
    assert mat < 0.9 * concrete


@pytest.mark.parametrize(
    ("surface", "friction"), [({}, 0.3), ({"material": "acrylic"}, 0.2), ({"friction": 0}, 0)]
)
def test_sliding_feels_the_surfaces_friction(surface, friction):
    start = Start((3.76, -1, 1), (0, 0.3, 0))
    rows = coast(vehicle([{**BOX, **surface}], start, "xplorer"), 900, (0.11, 0.035, 1))
    normal, along = rows[500:, 6:8].mean(axis=0)
    assert normal == pytest.approx(-1.2, abs=0.2)
    assert along / normal == pytest.approx(friction, abs=0.03)


@pytest.mark.parametrize("seed", range(10))
def test_convex_parts_tile_a_ragged_polygon(seed):
    turn, radii = np.arange(14) * np.pi / 7, np.random.default_rng(seed).uniform(0.2, 2, 14)
    points = np.column_stack([radii * np.cos(turn), radii * np.sin(turn)])[:: (-1) ** seed]
    parts = [shapely.Polygon(part) for part in convex_parts(points.tolist())]
    whole = shapely.Polygon(points)
    assert sum(part.convex_hull.area for part in parts) == pytest.approx(whole.area)
    assert shapely.union_all(parts).symmetric_difference(whole).area < 1e-9


def test_it_stands_on_whatever_is_under_the_start_and_feels_its_weight():
    standing = vehicle([{**BOX, "height": 0.6}], stands_at=[4.5, 0, 0.6])
    for _ in range(300):
        standing.write(Setpoint())
    assert standing.truth.position[2] == pytest.approx(0.68, abs=0.003)
    assert standing.truth.force[2] == pytest.approx(standing.truth.mass * 9.81, rel=0.01)
    assert not standing.truth.on_floor


def test_a_start_on_the_floor_stands_on_a_mat_that_lies_there():
    standing = vehicle([{**BOX, "height": 0.02}], stands_at=[4.5, 0, 0])
    assert standing.truth.position[2] == pytest.approx(0.1)


@pytest.mark.parametrize(
    ("start", "reason"),
    [
        ([4.5, 0, 0], "box 'crate' is in the way"),
        ([3.82, 0, 0], "no room"),
        ([0, 0, -1], "under the floor"),
    ],
)
def test_a_start_with_no_room_is_refused(start, reason):
    with pytest.raises(InputError, match=reason):
        vehicle([{**BOX, "name": "crate"}], stands_at=start)
