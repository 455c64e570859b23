"""One seed of each trial. `carom reproduce` runs them all."""

from math import inf

import pytest

from carom.research.campaigns.runner import Runner
from carom.research.studies.experiments import navigation, path_recovery

EXPERIMENTS = {e.name: e for e in (*path_recovery.EXPERIMENTS, *navigation.EXPERIMENTS)}


def rows(name):
    return list(EXPERIMENTS[name].run(Runner(), range(1)))


@pytest.mark.parametrize("name", ["cluttered-ellipse", "concave-trap"])
def test_the_vehicle_gets_through(name):
    (row,) = rows(name)
    assert row.met, row.ours


def test_all_planners_arrive_and_only_the_contact_planner_hits():
    contact, *others, ratios = rows("four-poles")
    assert contact.met and contact.values["hits"] == 1
    assert [(row.met, row.values["hits"]) for row in others] == [(True, 0)] * 4
    assert all(row.values["clearance"] > 0.05 for row in others)
    assert ratios.values["flight_change_at_equal_speed"] > ratios.values["flight_change"]


@pytest.mark.parametrize(
    ("name", "timed"),
    [
        ("vector-field", "carom_onboard.planning.field.GuidingField"),
        ("contact-plan-time", "carom_onboard.planning.passage.contact_plan"),
    ],
)
def test_timings_run_the_code_that_flies(name, timed, monkeypatch):
    (row,) = rows(name)
    assert row.values and all(0 < value < inf for value in row.values.values())
    broken = lambda *_: 1 / 0  # noqa: E731
    monkeypatch.setattr(f"{timed}.__init__" if timed.endswith("Field") else timed, broken)
    with pytest.raises(Exception, match="division by zero"):
        rows(name)
