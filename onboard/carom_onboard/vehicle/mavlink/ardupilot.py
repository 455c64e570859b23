"""ArduCopter's modes, outputs and parameters."""

from collections.abc import Iterator, Sequence

from .firmware import Finding, Firmware, MotorOutput, Rule
from .parameters import Values
from .streams import Stream

MODES = {
    0: "Stabilize",
    1: "Acro",
    2: "AltHold",
    3: "Auto",
    4: "Guided",
    5: "Loiter",
    6: "RTL",
    9: "Land",
    16: "PosHold",
    17: "Brake",
    20: "Guided_NoGPS",
}
FIRST_MOTOR = 33
THRUST_AS_THRUST = 8  # of GUID_OPTIONS
LOCK_CHANNEL = 9
_SET_SERVO = 183
_CHANNELS = range(1, 17)
_FIRST_DSHOT = 4  # of MOT_PWM_TYPE; from here on outputs are reported from 1000 to 2000
_EXTERNAL_NAVIGATION = 6
_LEAST_TILT_ACCELERATION = 250_000  # centidegrees/s²
# By FRAME_TYPE: the motors at front right, rear left, front left and rear right.
_MOTOR_ORDER = {1: (0, 1, 2, 3), 12: (1, 2, 3, 0), 13: (0, 2, 1, 3), 14: (0, 2, 3, 1)}
_REVERSED_FRAME = 18  # Betaflight's X, with each rotor turning the other way
_MOTOR_ORDER[_REVERSED_FRAME] = _MOTOR_ORDER[12]


class ArduPilot(Firmware):
    name = "ArduCopter"
    bytewise_parameters = False
    obeying_mode = "Guided"
    obeying_command = (1, 4)
    landing_command = (1, 9)
    lead_time = 0.0
    attitude_mask = 7  # it would keep turning a dead agent's last attitude by any rates
    loss_timeout = "GUID_TIMEOUT"
    imu_advice = "; that needs ArduCopter 4.6 or later, on a board with over 1 MB of flash"
    extra_streams = (Stream("HEARTBEAT", 10, 21),)
    rate_advice = "set this port's SERIALn_BAUD to 921, and SCHED_LOOP_RATE to 400"
    notices_landing = False
    needs_origin = True

    def mode_name(self, custom_mode: int) -> str:
        return MODES.get(custom_mode, str(custom_mode))

    def uses_vision(self, values: Values) -> bool:
        return values.get("EK3_SRC1_POSZ") == _EXTERNAL_NAVIGATION

    def boosts_tilt(self, values: Values) -> bool:
        return values.get("ATC_ANGLE_BOOST", 1) != 0

    def lock_command(self, locked: bool, values: Values) -> tuple[int, tuple[float, ...]]:
        servo = f"SERVO{self._channel}"
        high = locked != bool(values.get(f"{servo}_REVERSED"))
        pulse = values.get(f"{servo}_MAX", 1900) if high else values.get(f"{servo}_MIN", 1100)
        return _SET_SERVO, (self._channel, pulse)

    def motor_outputs(self, values: Values) -> Sequence[MotorOutput] | None:
        channels = {values.get(f"SERVO{n}_FUNCTION"): n for n in reversed(_CHANNELS)}
        order = _MOTOR_ORDER.get(int(values.get("FRAME_TYPE", 1)))
        if order is None or any(FIRST_MOTOR + motor not in channels for motor in order):
            return None
        least, most = values.get("MOT_PWM_MIN", 1000), values.get("MOT_PWM_MAX", 2000)
        if values.get("MOT_PWM_TYPE", 0) >= _FIRST_DSHOT or not 0 < least < most:
            least, most = 1000, 2000
        low = least + (most - least) * values.get("MOT_SPIN_MIN", 0.15)
        high = least + (most - least) * values.get("MOT_SPIN_MAX", 0.95)
        curve = values.get("MOT_THST_EXPO", 0.65)
        outputs = [MotorOutput(channels[FIRST_MOTOR + motor], low, high, curve) for motor in order]
        return outputs if high > low else None

    @property
    def _channel(self) -> int:
        return self.fitting.lock_output or LOCK_CHANNEL

    def _rotors_reversed(self, values: Values) -> bool | None:
        frame = values.get("FRAME_TYPE")
        return frame == _REVERSED_FRAME if frame in _MOTOR_ORDER else None

    def _rules(self) -> Iterator[Rule]:
        yield Rule(
            "GUID_OPTIONS",
            lambda v: bool(int(v) & THRUST_AS_THRUST),
            "that plus 8",
            "without bit 3 the agent's thrust is read as a climb rate",
            advised=lambda v: int(v) | THRUST_AS_THRUST,
        )
        yield self._loss_rule()
        yield Rule("FRAME_CLASS", lambda v: v == 1, "1 (Quad)", "Carom flies quadrotors")
        yield Rule(
            "FRAME_TYPE",
            lambda v: v in _MOTOR_ORDER,
            "that of an X frame: 1, 12, 13, 14 or 18",
            "the agent must know which motor is where",
        )
        unchecked = "the autopilot's own pre-arm checks are off"
        newer = Rule("ARMING_SKIPCHK", lambda v: v != -1, "0", unchecked, blocks=False, advised=0)
        yield Rule(
            "ARMING_CHECK", lambda v: v != 0, "1", unchecked, blocks=False, renamed=newer, advised=1
        )
        yield Rule(
            "ATC_INPUT_TC",
            lambda v: v < 0.051,
            "0.05",
            "smoothing of the attitude makes the agent's position loop swing ever wider",
            advised=0.05,
        )
        for axis in "RP":
            newer = _agility_rule(f"ATC_ACC_{axis}_MAX", _LEAST_TILT_ACCELERATION // 100)
            yield _agility_rule(f"ATC_ACCEL_{axis}_MAX", _LEAST_TILT_ACCELERATION, newer)
        yield Rule(
            "INS_ACCEL_FILTER",
            lambda v: v >= 40,
            "40 or more",
            "a slow filter hides hits",
            advised=40,
            blocks=False,
        )
        if self.fitting.relays_poses:
            yield Rule(
                "VISO_TYPE",
                lambda v: v in (1, 3),
                "3",
                "relayed poses are dropped otherwise",
                advised=3,
            )
            for source in ("POSXY", "POSZ", "YAW"):
                yield Rule(
                    f"EK3_SRC1_{source}",
                    lambda v: v == _EXTERNAL_NAVIGATION,
                    "6 (ExternalNav)",
                    "the autopilot must follow the relayed poses",
                    advised=_EXTERNAL_NAVIGATION,
                )
        if self.fitting.has_lock:
            yield Rule(
                f"SERVO{self._channel}_FUNCTION",
                lambda v: v in (0, 1),
                "0",
                "the lock's servo must be on a free output; --lock-output names another",
            )

    def _other_parameters(self, values: Values) -> Iterator[str]:
        yield from ("MOT_PWM_TYPE", "MOT_PWM_MIN", "MOT_PWM_MAX", "MOT_SPIN_MIN", "MOT_SPIN_MAX")
        yield from ("MOT_THST_EXPO", "ATC_ANGLE_BOOST", "EK3_SRC1_POSZ")
        yield from (f"SERVO{n}_FUNCTION" for n in _CHANNELS)
        if self.fitting.has_lock:
            yield from (f"SERVO{self._channel}_{end}" for end in ("MIN", "MAX", "REVERSED"))

    def _other_findings(self, values: Values) -> Iterator[Finding]:
        if self.motor_outputs(values) is None:
            text = (
                "motors 1 to 4 are not on the first 16 outputs, so forces come from the collective"
                " thrust, and there is no torque estimate"
            )
            yield Finding("motor outputs", text, blocks=False)


def _agility_rule(name: str, least: int, renamed: Rule | None = None) -> Rule:
    why = "a slower tilt makes the agent's position loop swing ever wider"
    return Rule(
        name,
        lambda v: v == 0 or v >= least,
        f"{least} or more",
        why,
        renamed=renamed,
        advised=least,
    )
