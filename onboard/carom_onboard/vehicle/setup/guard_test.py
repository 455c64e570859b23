"""A push on each guard, which shows that the vehicle feels it at the right place and way round."""

from collections.abc import Generator
from math import radians

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.vectors import dot, rotate_back, unit
from carom_onboard.perception.estimate import Estimate

from .guided import CheckFailedError, GuidedTest, Prompt

GUARDS = ("front right", "rear left", "front left", "rear right")
PUSH_CUES = tuple(f"push the {guard} guard" for guard in GUARDS)
_BENT = radians(6.0)
_COMPRESSED = 0.2  # of the travel
_PUSHED = 0.07  # of the weight
_HELD = 0.4  # s
_RELEASED = 0.5  # of the threshold


class GuardTest(GuidedTest):
    """Sprung arms are tested on the ground. Without them only a hovering vehicle feels a push."""

    name, stages = "guards", len(GUARDS)

    def __init__(self, airframe: Airframe, estimate: Estimate) -> None:
        super().__init__()
        self._airframe, self._estimate, self._rest = airframe, estimate, estimate.arms
        if airframe.hinged_arms:
            self._how = "Hold the body, and bend the {} guard anticlockwise, seen from above."
            self._threshold = _BENT
        elif airframe.sliding_arms:
            self._how = "Hold the body, and press the {} guard toward the centre."
            self._threshold = _COMPRESSED * airframe.sliding_arms.travel
        else:
            self._how = "With a padded stick, press the {} guard toward the centre until it gives."
            self._threshold = _PUSHED * airframe.weight

    @staticmethod
    def needs_hover(airframe: Airframe) -> bool:
        return not (airframe.hinged_arms or airframe.sliding_arms)

    def run(self) -> Generator[Prompt, None, str]:
        for index, (guard, cue) in enumerate(zip(GUARDS, PUSH_CUES, strict=True)):
            prompt, since = Prompt(cue, self._how.format(guard) + " Then let go."), self.time
            while self.time - since < _HELD:
                yield prompt
                if max(map(abs, self._felt())) < self._threshold:
                    since = self.time
            self._judge(index)
            since = self.time
            while self.time - since < _HELD:
                yield prompt
                if max(map(abs, self._felt())) > _RELEASED * self._threshold:
                    since = self.time
        return "Each push was felt at its own guard."

    def _felt(self) -> list[float]:
        """At each guard: its arm's travel, or the force from it toward the centre."""
        state = self._estimate
        if not self.needs_hover(self._airframe):
            return [now - rest for now, rest in zip(state.arms, self._rest, strict=True)]
        force = rotate_back(state.attitude, state.force)
        outward = (unit((x, y, 0.0)) for x, y, _ in self._airframe.rotors.positions)
        return [max(-dot(force, way), 0.0) for way in outward]

    def _judge(self, index: int) -> None:
        felt = self._felt()
        found = max(range(len(felt)), key=lambda each: abs(felt[each]))
        mixed_up = f"The push on the {GUARDS[index]} guard was felt at the {GUARDS[found]} one."
        if found != index and self.needs_hover(self._airframe):
            raise CheckFailedError(f"{mixed_up} Check which way the autopilot's nose points.")
        if found != index:
            raise CheckFailedError(f"{mixed_up} Send the arms as {', '.join(GUARDS)}.")
        if felt[index] < 0.0:
            raise CheckFailedError(f"The {GUARDS[index]} arm reads backwards; change its sign.")
