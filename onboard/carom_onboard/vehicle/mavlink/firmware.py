"""What differs between autopilots, and the rules that their parameters must meet."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from .parameters import Values
from .streams import Stream


@dataclass(frozen=True, slots=True)
class Fitting:
    """What this vehicle adds to a bare autopilot."""

    relays_poses: bool = False
    has_lock: bool = False
    lock_output: int | None = None
    reversed_rotors: bool = False


@dataclass(frozen=True, slots=True)
class Finding:
    subject: str
    text: str  # what is wrong, and what to change
    blocks: bool
    value: float | None = None  # to write, where `subject` is a parameter and that is safe


@dataclass(frozen=True, slots=True)
class Rule:
    parameter: str
    holds: Callable[[float], bool]
    wanted: str
    why: str
    blocks: bool = True
    renamed: "Rule | None" = None  # the same rule in newer firmware
    # What the Set-up page may write. Nothing that describes the frame or its wiring has one.
    advised: float | Callable[[float], float] | None = None

    def finding(self, values: Values) -> Finding | None:
        name, value = self.parameter, values.get(self.parameter)
        if value is None and self.renamed and self.renamed.parameter in values:
            return self.renamed.finding(values)
        if value is None:
            return Finding(name, f"{name} can't be read", True) if self.blocks else None
        if self.holds(value):
            return None
        advised = self.advised(value) if callable(self.advised) else self.advised
        text = f"{name} is {value:g}; set it to {self.wanted}: {self.why}"
        return Finding(name, text, self.blocks, advised)


@dataclass(frozen=True, slots=True)
class MotorOutput:
    channel: int  # from 1, in SERVO_OUTPUT_RAW
    low: float  # the raw value at no thrust
    high: float
    curve: float  # thrust is (1 - curve)·x + curve·x², for x from 0 at `low` to 1 at `high`

    def share(self, raw: float) -> float:
        x = min(max((raw - self.low) / (self.high - self.low), 0.0), 1.0)
        return x * (1.0 - self.curve + self.curve * x)


class Firmware(ABC):
    name: ClassVar[str]
    bytewise_parameters: ClassVar[bool]
    obeying_mode: ClassVar[str]
    obeying_command: ClassVar[tuple[int, ...]]  # DO_SET_MODE's parameters
    landing_command: ClassVar[tuple[int, ...]]
    lead_time: ClassVar[float]  # s of setpoints before the mode is asked for
    attitude_mask: ClassVar[int]
    rate_advice: ClassVar[str]
    loss_timeout: ClassVar[str]  # the parameter that says how long the last setpoint is flown
    imu_advice: ClassVar[str] = ""
    flags_position: ClassVar[bool] = False  # it streams a position even when that is not valid
    extra_streams: ClassVar[tuple[Stream, ...]] = ()
    unwanted_streams: ClassVar[tuple[int, ...]] = ()
    notices_landing: ClassVar[bool] = True  # while it follows our thrust
    needs_origin: ClassVar[bool] = False
    motors_on_any_port: ClassVar[bool] = False

    def __init__(self, fitting: Fitting) -> None:
        self.fitting = fitting
        self.rules = tuple(self._rules())

    def parameter_names(self, values: Values) -> Iterator[str]:
        yield from (rule.parameter for rule in self.rules)
        yield from (rule.renamed.parameter for rule in self.rules if rule.renamed)
        yield from self._other_parameters(values)

    def findings(self, values: Values) -> list[Finding]:
        ruled = (rule.finding(values) for rule in self.rules)
        return [*filter(None, ruled), *self._spin_findings(values), *self._other_findings(values)]

    def _spin_findings(self, values: Values) -> Iterator[Finding]:
        found = self._rotors_reversed(values)
        if found is not None and found != self.fitting.reversed_rotors:
            text = (
                f"the autopilot turns the front right rotor {'' if found else 'anti'}clockwise;"
                f" set rotors.reversed to {str(found).lower()} in the airframe"
            )
            yield Finding("rotors", text, blocks=True)

    def _loss_rule(self) -> Rule:
        return Rule(
            self.loss_timeout,
            lambda v: 0.199 < v < 0.501,
            "0.2 to 0.5",
            "when the link is cut, the last attitude is flown for this long",
            advised=0.5,
        )

    def boosts_tilt(self, values: Values) -> bool:
        """Whether it raises the thrust that it is given, to make up for tilt."""
        return False

    def tilt_time(self, values: Values) -> float:
        """The seconds by which its tilt lags a setpoint, where a larger setpoint would help."""
        return 0.0

    @abstractmethod
    def mode_name(self, custom_mode: int) -> str: ...

    @abstractmethod
    def motor_outputs(self, values: Values) -> Sequence[MotorOutput] | None:
        """In the airframe's order of rotors."""

    @abstractmethod
    def uses_vision(self, values: Values) -> bool:
        """Whether its origin is the room's, and not just where it was switched on."""

    @abstractmethod
    def lock_command(self, locked: bool, values: Values) -> tuple[int, tuple[float, ...]]: ...

    @abstractmethod
    def _rotors_reversed(self, values: Values) -> bool | None: ...

    @abstractmethod
    def _rules(self) -> Iterator[Rule]: ...

    @abstractmethod
    def _other_parameters(self, values: Values) -> Iterator[str]: ...

    @abstractmethod
    def _other_findings(self, values: Values) -> Iterator[Finding]: ...
