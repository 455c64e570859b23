"""The `set_stiffness` step."""

from dataclasses import replace
from math import degrees
from typing import Literal

from pydantic import Field

from carom_onboard.control.flight import Moves
from carom_onboard.control.locking import Switch, arm_deflection
from carom_onboard.control.moves import resting_target, stop
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.port import Mode, Setpoint
from carom_onboard.model.prediction import Prediction, Stiffness
from carom_onboard.planning.situation import Situation

from ..step import Step, StepFailedError, StepFields


class SetStiffness(StepFields):
    """Lock the arms (rigid) or free them (flexible), and wait until the servo has finished."""

    type: Literal["set_stiffness"] = "set_stiffness"
    mode: Stiffness = Field(description="Rigid rebounds faster; flexible hits more softly.")


class SetStiffnessStep(Step[SetStiffness]):
    schema = SetStiffness
    starts_on_ground = True

    @classmethod
    def unsupported(cls, airframe: Airframe) -> str | None:
        return None if airframe.lock else f"{airframe.name} has no stiffness lock"

    @classmethod
    def check(cls, fields: SetStiffness, situation: Situation) -> Situation:
        lock, locked = situation.airframe.lock, fields.mode == "rigid"
        bent = degrees(situation.arm_deflection)
        if lock and locked != situation.locked and bent > lock.most_deflection_deg:
            raise RefusalError(_deflected(situation.arm_deflection))
        return replace(situation, locked=locked)

    @classmethod
    def predict(cls, fields: SetStiffness, situation: Situation) -> Prediction:
        lock, moves = situation.airframe.lock, (fields.mode == "rigid") != situation.locked
        return Prediction(duration=lock.travel_time if lock and moves else 0.0)

    def default_timeout(self) -> float:
        lock = self.flight.airframe.lock
        return 10.0 + (2 * lock.travel_time if lock else 0.0)

    def run(self) -> Moves:
        flight, state = self.flight, self.flight.state
        if state.airborne:
            yield from stop(flight)
        wait = resting_target(flight) if state.airborne else Setpoint(Mode.IDLE)
        switch = Switch(flight, self.fields.mode)
        patience = state.time + flight.parameters.arm_settling_time
        switch.advance()
        while not switch.done:
            if not switch.begun and state.time > patience:
                raise StepFailedError(_deflected(arm_deflection(flight)))
            yield wait
            switch.advance()
        return f"the arms are {self.fields.mode}"


def _deflected(angle: float) -> str:
    return (
        f"an arm is deflected by {degrees(angle):.0f}°, so the lock can't move; leave contact first"
    )


STEP = SetStiffnessStep
