"""A step that taps its way along a wall: `carom fly MISSION --plugin tap_wall.py`."""

from math import cos, radians, sin
from typing import Literal

from carom_onboard import AfterHit, Step, StepFailedError, StepFields, Target, fly_to, quantity


class TapWall(StepFields):
    """Tap a wall, back off, move to the left, and tap again."""

    type: Literal["tap_wall"] = "tap_wall"
    heading_deg: float = quantity(0.0, "°", "Where the wall is.", ge=-360, le=360)
    taps: int = quantity(3, "", "How many.", ge=1, le=50)
    spacing: float = quantity(0.2, "m", "Between taps.", ge=-2, le=2)
    speed: float = quantity(0.3, "m/s", "Toward the wall.", ge=0.05, le=1)
    reach: float = quantity(3.0, "m", "How far to look for the wall.", gt=0, le=20)


class TapWallStep(Step[TapWall]):
    schema = TapWall
    done = 0  # `run` starts anew after a pause, so progress is kept here

    @classmethod
    def impact_speed(cls, fields, situation):
        return fields.speed

    def default_timeout(self):
        return self.fields.taps * (self.fields.reach / self.fields.speed + 10)

    def on_hit(self, hit):
        return AfterHit.CARRY_ON

    def run(self):
        flight, fields, state = self.flight, self.fields, self.flight.state
        c, s, yaw = cos(radians(fields.heading_deg)), sin(radians(fields.heading_deg)), state.yaw
        while self.done < fields.taps:
            flight.enter("approach")
            (x, y, z), gone = flight.target.position, 0.0
            while not (state.contact and state.force[0] * c + state.force[1] * s < 0):
                gone += fields.speed * state.dt
                if gone > fields.reach:
                    raise StepFailedError(f"there is no wall within {fields.reach:g} m")
                velocity = (fields.speed * c, fields.speed * s, 0.0)
                yield Target((x + gone * c, y + gone * s, z), yaw, velocity)
            self.done += 1
            flight.enter("backing_off")
            (x, y, _), left = state.position, fields.spacing
            yield Target((x, y, z), yaw, trimming=False)
            yield from fly_to(flight, (x - 0.2 * c - left * s, y - 0.2 * s + left * c, z), 0.5)
        return f"tapped {self.done} times"
