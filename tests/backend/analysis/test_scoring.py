import numpy as np
import pytest

from carom.analysis.scoring import force_error, score
from carom_onboard.mapping.document import Dimensions, FreeCell, MapDocument, Outline
from carom_onboard.model.arena import Fence
from carom_onboard.model.recording import Block
from carom_onboard.model.world import World

CHANNELS = (
    "airborne",
    "position.z",
    *(f"{g}.{a}" for g in ("force", "truth.force") for a in "xyz"),
)
SAMPLES = Block.from_samples(
    CHANNELS,
    [
        (0, 0, 0.1, 0, 0, 0, 0, 0, 13),  # on the floor
        (1, 1, 0.7, 9, 0, 0, 0, 0, 0),  # touching nothing
        (2, 1, 0.7, 2, 0, 0, 1, 0, 0),
        (3, 1, 0.7, 1, 7, 0, 1, 0, 0),
    ],
)


def box(x, y, **fields):
    return {"type": "box", "center": [x, y], "size": [1, 1], **fields}


def square(x, y, half=0.5, **fields):
    points = [
        (x - half, y - half),
        (x + half, y - half),
        (x + half, y + half),
        (x - half, y + half),
    ]
    size = Dimensions(length=1, width=1, yaw_deg=0, center=(x, y))
    usual = {"name": "a", "closed": True, "z": 0.7, "area": 1, "length": 4, "start": 0, "end": 1}
    return Outline(**usual | fields, dimensions=size, points=points)


def scored(obstacles, outlines, fence=None, free=()):
    document = MapDocument(outlines=outlines, free=[FreeCell(t=0, position=p) for p in free])
    return score(SAMPLES, document, World.model_validate({"obstacles": obstacles}), fence)


def test_each_figure_of_a_map_with_known_faults():
    world = [box(0, 0), box(3, 0), box(0, 3, base=1.5), box(3, 3, no_fly=True)]
    fence, free = Fence(min=(-5, -5, 0), max=(5, 5, 2)), [(2, 2, 0.7), (2, 2, 0.8), (2.1, 2, 0.7)]
    figures = dict(scored(world, [square(0.1, 0), square(-3, 0)], fence, free))
    assert 280 < figures.pop("false_claims") < 310  # the phantom, and two sides of the other
    assert figures == pytest.approx(
        {
            "worst_claim": 3.0,
            "untouched_obstacles": 1,
            "overlap": (0.9 / 1.1 + 0) / 2,
            "worst_edge_error": 0.1,
            "missed_obstacles": 1,
            "phantom_obstacles": 1,
            "unknown_area": 100 - 2 - 0.02,
            "force_error": np.sqrt((1 + 49) / 2),
        }
    )


def test_an_empty_room_and_an_open_outline_earn_no_overlap():
    assert scored([], []).overlap is None
    result = scored([box(0, 0)], [square(0, 0, closed=False, area=None)])
    assert (result.overlap, result.missed_obstacles, result.unknown_area) == (0, 0, None)


def test_the_walls_of_a_room_are_one_obstacle_and_its_hollow_is_scored():
    corners = [(-2, -2), (2, -2), (2, 2), (-2, 2)]
    walls = [{"type": "wall", "from": corners[i - 1], "to": corners[i]} for i in range(4)]
    result = scored(walls, [square(0, 0, 1.975, room=True)])
    assert result.overlap > 0.999 and result.worst_edge_error < 0.002


def test_a_leaning_box_is_scored_by_its_section_at_the_outlines_height():
    leaning = box(0, 0, pitch_deg=10)
    middle = World.model_validate({"obstacles": [leaning]}).obstacles[0].section(0.7).centroid
    result = scored([leaning], [square(middle.x, 0)])
    assert result.overlap > 0.98 and result.worst_edge_error < 0.01


def test_a_peak_that_is_a_tick_late_is_no_force_error_but_a_missed_one_is():
    def error(late_peak):
        rows = [
            (n / 500, 1, 1, late_peak * (n == 51), 0, 0, 50 * (n == 50), 0, 0) for n in range(99)
        ]
        return force_error(Block.from_samples(CHANNELS, rows))

    assert (error(50), error(0)) == pytest.approx((0, 2))
