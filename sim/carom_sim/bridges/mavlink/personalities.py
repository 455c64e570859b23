"""The modes, parameters and outputs that make the model autopilot look like a given firmware."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from math import sqrt
from typing import ClassVar

from carom_onboard.model.errors import InputError
from carom_onboard.vehicle.mavlink import ardupilot, px4
from carom_onboard.vehicle.mavlink.connection import mavlink

_PX4_LOSS_MODES = {0: "Position", 4: "Land", 5: "Hold"}
_IDLE_PIN = 1000


class Personality(ABC):
    """`parameters` start as a vehicle that is set up for Carom has them. Integers stay integers."""

    autopilot: ClassVar[int]
    version: ClassVar[tuple[int, int, int]]
    bytewise: ClassVar[bool]
    obeying_mode: ClassVar[str]
    resting_mode: ClassVar[str]
    piloted_mode: ClassVar[str]
    loss_time: ClassVar[str]  # the parameters for these two delays
    idle_time: ClassVar[str]
    notices_landing: ClassVar[bool]  # while it obeys
    refusal: ClassVar[int]  # the result of a plain disarm in the air
    default_rates: ClassVar[Mapping[str, float]]
    integrates_rates: ClassVar[bool]  # it keeps turning its last attitude by the last rates
    streams_invalid_position: ClassVar[bool]

    def __init__(self, changes: Mapping[str, float]) -> None:
        self.parameters = self._defaults()
        self.indoors = False  # relayed poses are all that it has
        for name, value in changes.items():
            if name not in self.parameters:
                known = ", ".join(self.parameters)
                raise InputError(f"the simulated autopilot has no parameter {name}; it has {known}")
            self.set(name, value)

    def set(self, name: str, value: float) -> None:
        whole = isinstance(self.parameters[name], int)
        self.parameters[name] = min(max(round(value), -(2**31)), 2**31 - 1) if whole else value

    @abstractmethod
    def _defaults(self) -> dict[str, float]: ...

    @abstractmethod
    def mode_of(self, first: int, second: int) -> str | None:
        """From DO_SET_MODE's parameters."""

    @abstractmethod
    def custom_mode(self, mode: str) -> int: ...

    @abstractmethod
    def mode_after_loss(self) -> str: ...

    @abstractmethod
    def outputs(self, shares: Sequence[float], armed: bool) -> dict[int, list[int]]:
        """The 16 raw outputs of each port."""

    @abstractmethod
    def lock_of(self, command: int, values: Sequence[float]) -> bool | None: ...

    @abstractmethod
    def boost(self, upright: float) -> float: ...

    @abstractmethod
    def takes_thrust(self) -> bool: ...


def _throttle(share: float, curve: float) -> float:
    if not curve:
        return share
    return (curve - 1.0 + sqrt(max((1.0 - curve) ** 2 + 4.0 * curve * share, 0.0))) / (2.0 * curve)


class Px4Personality(Personality):
    autopilot = mavlink.MAV_AUTOPILOT_PX4
    version = (1, 16, 1)
    bytewise = True
    obeying_mode, resting_mode, piloted_mode = "Offboard", "Hold", "Position"
    loss_time, idle_time = "COM_OF_LOSS_T", "COM_DISARM_PRFLT"
    notices_landing = streams_invalid_position = True
    integrates_rates = False
    refusal = mavlink.MAV_RESULT_TEMPORARILY_REJECTED
    default_rates: ClassVar[Mapping[str, float]] = {
        "HIGHRES_IMU": 50,
        "ATTITUDE": 50,
        "ATTITUDE_QUATERNION": 50,
        "LOCAL_POSITION_NED": 30,
        "GLOBAL_POSITION_INT": 10,
        "SERVO_OUTPUT_RAW": 10,
        "ATTITUDE_TARGET": 10,
        "DEBUG_FLOAT_ARRAY": 10,
        "SYS_STATUS": 5,
        "EXTENDED_SYS_STATE": 5,
        "BATTERY_STATUS": 0.5,
        "ESTIMATOR_STATUS": 1,
    }

    def _defaults(self) -> dict[str, float]:
        parameters: dict[str, float] = {
            "MAV_FWDEXTSP": 1,
            "COM_OBL_RC_ACT": 5,
            "COM_OF_LOSS_T": 0.5,
            "COM_DISARM_PRFLT": 10.0,
            "COM_DISARM_LAND": 2.0,
            "COM_RC_OVERRIDE": 3,
            "CBRK_FLIGHTTERM": 121_212,
            "CA_ROTOR_COUNT": 4,
            "IMU_INTEG_RATE": 250,
            "EKF2_EV_CTRL": 11,
            "EKF2_HGT_REF": 3,
            "MC_AIRMODE": 0,
            "MC_ROLL_P": 11.0,
            "MC_PITCH_P": 11.0,
            "THR_MDL_FAC": 0.0,
            "DSHOT_MIN": 0.055,
        }
        for n, (ahead, right) in enumerate(((1, 1), (-1, -1), (1, -1), (-1, 1))):
            parameters |= {f"CA_ROTOR{n}_PX": 0.1 * ahead, f"CA_ROTOR{n}_PY": 0.1 * right}
            parameters[f"CA_ROTOR{n}_KM"] = 0.05 * ahead * right
        for group in ("PWM_MAIN", "PWM_AUX"):
            parameters |= {f"{group}_TIM{timer}": 400 for timer in range(5)}
            for n in range(1, 9):
                parameters |= {f"{group}_FUNC{n}": 0, f"{group}_MIN{n}": 1000}
                parameters[f"{group}_MAX{n}"] = 2000
        parameters |= {f"PWM_MAIN_FUNC{n + 1}": px4.FIRST_MOTOR + n for n in range(4)}
        return parameters | {"PWM_MAIN_FUNC5": px4.FIRST_ACTUATOR}

    def mode_of(self, first: int, second: int) -> str | None:
        return px4.AUTO_MODES.get(second) if first == px4.AUTO else px4.MAIN_MODES.get(first)

    def custom_mode(self, mode: str) -> int:
        for sub, name in px4.AUTO_MODES.items():
            if name == mode:
                return px4.AUTO << 16 | sub << 24
        return next(main for main, name in px4.MAIN_MODES.items() if name == mode) << 16

    def mode_after_loss(self) -> str:
        mode = _PX4_LOSS_MODES.get(int(self.parameters["COM_OBL_RC_ACT"]), "Land")
        # Hold needs a global position, which vision does not give.
        return "Land" if mode == "Hold" and self.indoors else mode

    def outputs(self, shares: Sequence[float], armed: bool) -> dict[int, list[int]]:
        values, port, raw = self.parameters, 0, [0] * 16
        for number, group in enumerate(("PWM_MAIN", "PWM_AUX")):
            for n in range(1, 9):
                if 0 <= (motor := int(values[f"{group}_FUNC{n}"]) - px4.FIRST_MOTOR) < 4:
                    low, high, stopped = values[f"{group}_MIN{n}"], values[f"{group}_MAX{n}"], 900
                    if values[f"{group}_TIM0"] < -1:
                        low, high, stopped = int(values["DSHOT_MIN"] * 1999), 1999, 0
                    throttle = _throttle(shares[motor], values["THR_MDL_FAC"])
                    raw[n - 1] = round(low + (high - low) * throttle) if armed else stopped
                    port = number
        return {0: [_IDLE_PIN] * 8 + [0] * 8, port: raw}  # an IO chip reports its unused pins

    def lock_of(self, command: int, values: Sequence[float]) -> bool | None:
        moves = command == mavlink.MAV_CMD_DO_SET_ACTUATOR and abs(values[0]) <= 1.0
        return values[0] > 0.0 if moves else None

    def boost(self, upright: float) -> float:
        return 1.0

    def takes_thrust(self) -> bool:
        return self.parameters["MAV_FWDEXTSP"] == 1


class ArduPilotPersonality(Personality):
    autopilot = mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
    version = (4, 6, 2)
    bytewise = False
    obeying_mode, resting_mode, piloted_mode = "Guided", "Stabilize", "Loiter"
    loss_time, idle_time = "GUID_TIMEOUT", "DISARM_DELAY"
    notices_landing = streams_invalid_position = False
    integrates_rates = True
    refusal = mavlink.MAV_RESULT_FAILED
    default_rates: ClassVar[Mapping[str, float]] = {}

    def _defaults(self) -> dict[str, float]:
        parameters: dict[str, float] = {
            "GUID_OPTIONS": ardupilot.THRUST_AS_THRUST,
            "GUID_TIMEOUT": 0.5,
            "DISARM_DELAY": 10,
            "FRAME_CLASS": 1,
            "FRAME_TYPE": 1,
            "ARMING_CHECK": 1,
            "ATC_INPUT_TC": 0.05,
            "ATC_ACCEL_R_MAX": 250_000.0,
            "ATC_ACCEL_P_MAX": 250_000.0,
            "ATC_ANGLE_BOOST": 1,
            "INS_ACCEL_FILTER": 40,
            "VISO_TYPE": 3,
            "MOT_PWM_TYPE": 0,
            "MOT_PWM_MIN": 1000,
            "MOT_PWM_MAX": 2000,
            "MOT_SPIN_MIN": 0.15,
            "MOT_SPIN_MAX": 0.95,
            "MOT_THST_EXPO": 0.65,
        }
        parameters |= {f"EK3_SRC1_{source}": 6 for source in ("POSXY", "POSZ", "YAW")}
        parameters |= {f"SERVO{n}_FUNCTION": 0 for n in range(1, 17)}
        parameters |= {f"SERVO{n + 1}_FUNCTION": ardupilot.FIRST_MOTOR + n for n in range(4)}
        return parameters | {"SERVO9_MIN": 1100, "SERVO9_MAX": 1900, "SERVO9_REVERSED": 0}

    def mode_of(self, first: int, second: int) -> str | None:
        return ardupilot.MODES.get(first)

    def custom_mode(self, mode: str) -> int:
        return next(number for number, name in ardupilot.MODES.items() if name == mode)

    def mode_after_loss(self) -> str:
        return self.obeying_mode

    def outputs(self, shares: Sequence[float], armed: bool) -> dict[int, list[int]]:
        values, raw = self.parameters, [0] * 16
        low, high = values["MOT_SPIN_MIN"], values["MOT_SPIN_MAX"]
        least, span = values["MOT_PWM_MIN"], values["MOT_PWM_MAX"] - values["MOT_PWM_MIN"]
        for n in range(16):
            if 0 <= (motor := int(values[f"SERVO{n + 1}_FUNCTION"]) - ardupilot.FIRST_MOTOR) < 4:
                spin = low + (high - low) * _throttle(shares[motor], values["MOT_THST_EXPO"])
                raw[n] = round(least + span * spin * armed)
        return {0: raw}

    def lock_of(self, command: int, values: Sequence[float]) -> bool | None:
        moves = command == mavlink.MAV_CMD_DO_SET_SERVO and values[0] == ardupilot.LOCK_CHANNEL
        return values[1] > 1500 if moves else None

    def boost(self, upright: float) -> float:
        return 1.0 / max(upright, 0.1) if self.parameters["ATC_ANGLE_BOOST"] else 1.0

    def takes_thrust(self) -> bool:
        return bool(int(self.parameters["GUID_OPTIONS"]) & ardupilot.THRUST_AS_THRUST)


PERSONALITIES: dict[str, type[Personality]] = {
    "px4": Px4Personality,
    "ardupilot": ArduPilotPersonality,
}
