"""The papers' own methods, each on a trial or two. `carom reproduce` runs them all."""

import numpy as np
import pytest

from carom.research.studies.collisions.mode_choice import bounce_with, two_wall_task
from carom.research.studies.collisions.ricochets import past_edge
from carom.research.studies.collisions.wall_traversal import SPAN, traverse_wall
from carom.research.studies.impacts.crash import Crash, set_up
from carom.research.studies.impacts.surprise import STEPS, meet_wall
from carom.research.studies.paths.trials import trap_trial
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.arena import Arena
from carom_onboard.model.errors import InputError
from carom_onboard.planning.curve import Curve
from carom_onboard.planning.limits import Limits
from carom_onboard.planning.potential_field import PotentialField
from carom_onboard.planning.ricochets.hit_search import Prices
from carom_onboard.planning.ricochets.planning import plan_bounce
from carom_onboard.planning.situation import Situation


def test_the_potential_field_is_the_papers_equation():
    line = Curve.through(np.linspace((0, 0, 1), (10, 0, 1), 101), False, Limits(4, 4, 4))
    field = PotentialField(line, 70, [(5.6, 0.5, 0.2)])
    # Along: 0.1 × 10 m / 0.5 m. Back: 10 × 0.5 m. Away: 2.5 / (1 m)², less its part along.
    wanted = np.array([2.0, -5.0, 2.5 * 0.8])
    assert field.direction((5.0, 0.5, 1.0), 99) == pytest.approx(wanted / np.linalg.norm(wanted))
    assert field.index in (49, 50)


def test_the_papers_field_and_filter_leave_the_trap():
    papers = {"path_field": "paper", "motion_filter": "paper"}
    trials = [trap_trial(seed, papers) for seed in range(3)]
    assert all(trial.finished for trial in trials)
    assert all(trial.hits[0] > 0 for trial in trials)


def test_the_papers_filter_predicts_a_rebound_with_no_accelerometer():
    simulation = set_up(Crash("tensegrity", 3.0, spread_deg=0), 0)
    flight, truth = simulation.agent.flight, simulation.truth
    flight.parameters = flight.airframe.tuned({"motion_filter": "paper"})
    simulation.run(5, lambda: truth.touching)
    assert flight.state.velocity[0] > 2.5
    simulation.run(0.05, lambda: flight.state.switches)
    assert flight.state.velocity[0] < truth.velocity[0] - 0.3


def test_the_papers_filter_needs_a_shell():
    with pytest.raises(InputError, match="needs a shell"):
        load_airframe("rigid").tuned({"motion_filter": "paper"})


@pytest.mark.parametrize(("start", "delay"), [("hit", (0, 0.01)), ("release", (0.05, 0.26))])
def test_a_probe_may_wait_for_its_release_before_it_retreats(start, delay):
    simulation = set_up(Crash("s-arq", 2.5), 0)
    flight = simulation.agent.flight
    flight.parameters = flight.airframe.tuned({"recovery_start": start})
    simulation.run(5, lambda: flight.hits)
    recognised = simulation.time
    simulation.run(1, lambda: flight.target.position[0] != flight.state.position[0])
    assert delay[0] <= simulation.time - recognised <= delay[1]
    simulation.run(8)
    assert simulation.truth.position[0] < -0.8
    assert simulation.truth.crash is None


@pytest.mark.parametrize("seed", [4, 5])
def test_a_free_choice_of_modes_costs_no_more_than_a_fixed_one(seed):
    airframe, (walls, step) = load_airframe("dart"), two_wall_task(seed)
    here = Situation(airframe, airframe.parameters, Arena(obstacles=walls), (0, 0, 0.8))
    prices = Prices(0.0, airframe.parameters.bounce_force_cost)
    free, *fixed = (
        prices.of(plan_bounce(here, step.goal, step.via, modes).route)
        for modes in (None, ["rigid"] * 2, ["flexible"] * 2)
    )
    assert free <= min(fixed)


@pytest.mark.parametrize("mode", ["rigid", "flexible"])
def test_a_rebound_that_is_a_little_off_takes_no_second_run_up(mode):
    flown = bounce_with(load_airframe("dart"), mode, 0)
    assert flown.as_planned
    assert flown.cost < flown.planned_cost + 0.7


def test_a_ricochet_off_an_edge_ends_beyond_the_wall():
    flight = past_edge(0, "always")
    assert (flight.hits, flight.edge_hits) == (1, 1)
    assert flight.error < 0.04


@pytest.mark.parametrize("seed", [0, 3])
def test_the_state_machine_slides_along_a_wall_and_maps_it(seed):
    trial = traverse_wall("xplorer", seed)
    assert trial.length > 0.8 * SPAN
    assert trial.error < 0.05


@pytest.mark.parametrize("step", STEPS)
@pytest.mark.parametrize("name", ["dart", "s-arq"])
def test_an_unknown_wall_is_survived_while_speeding_up(name, step):
    trials = [meet_wall(name, step, load_airframe(name).impact_rating, seed) for seed in (0, 1)]
    assert all(trial.survived for trial in trials)
    assert max(trial.tilt_deg for trial in trials) > 4
