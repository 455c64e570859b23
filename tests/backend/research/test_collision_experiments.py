import pytest

from carom.research.campaigns.runner import Runner
from carom.research.studies.experiments import dart, ricochet

EXPERIMENTS = {one.name: one for one in (*ricochet.EXPERIMENTS, *dart.EXPERIMENTS)}


def rows(name, seeds):
    return list(EXPERIMENTS[name].run(Runner(), range(seeds)))


@pytest.mark.parametrize(
    ("name", "seeds"),
    [
        ("worked-example", 1),
        ("ricochet-near-wall", 1),
        ("ricochet-policies", 4),
        ("drop-tests", 4),
        ("peak-force", 3),
    ],
)
def test_the_targets_hold_on_the_first_seeds(name, seeds):
    judged = [row for row in rows(name, seeds) if row.met is not None]
    assert judged
    assert [row for row in judged if not row.met] == []


def test_the_two_wall_flight_stops_at_its_goal():
    assert rows("two-walls", 2)[0].met


def test_the_shipped_net_still_describes_the_simulated_body():
    """If this fails after a change to the body, train it again as xplorer.toml says."""
    (row,) = rows("collision-net", 6)
    assert row.values["rmse"] < 0.5 * row.values["constant_rmse"]
    assert row.values["slip_r2"] > 0.99
