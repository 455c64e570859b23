"""Lets a trial fly moves of its own, as a step that the reflex can interrupt."""

from collections.abc import Callable

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.steps.step import LONGEST_STEP, Step, StepFields
from carom_sim.lockstep import Simulation


class _Script(Step[StepFields]):
    def __init__(self, flight: Flight, moves: Callable[[Flight], Moves]) -> None:
        super().__init__(StepFields(type="script", timeout=LONGEST_STEP), flight)
        self._moves = moves

    def run(self) -> Moves:
        return self._moves(self.flight)


def start_script(simulation: Simulation, moves: Callable[[Flight], Moves]) -> None:
    simulation.agent.run_unchecked(_Script(simulation.agent.flight, moves))
