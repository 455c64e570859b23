"""PX4's modes, outputs and parameters."""

from collections.abc import Iterator, Sequence
from math import nan

from .firmware import Finding, Firmware, MotorOutput, Rule
from .parameters import Values
from .streams import VALIDITY

MAIN_MODES = {
    1: "Manual",
    2: "Altitude",
    3: "Position",
    5: "Acro",
    6: "Offboard",
    7: "Stabilized",
    10: "Termination",
}
AUTO, AUTO_MODES = 4, {2: "Takeoff", 3: "Hold", 4: "Mission", 5: "Return", 6: "Land"}
FIRST_MOTOR, FIRST_ACTUATOR = 101, 301
_SET_ACTUATOR = 187
_OUTPUTS = [(group, n) for group in ("PWM_MAIN", "PWM_AUX") for n in range(1, 9)]
_TIMERS = range(5)
_DSHOT_FULL = 1999.0
_TERMINATION_OFF = 121_212
_QUADRANTS = ((True, True), (False, False), (True, False), (False, True))  # ahead, to the right


class Px4(Firmware):
    name = "PX4"
    bytewise_parameters = True
    obeying_mode = "Offboard"
    obeying_command = (1, 6, 0)
    landing_command = (1, AUTO, 6)
    lead_time = 1.1
    attitude_mask = 3  # it takes a yaw rate beside the attitude
    # The heavy ones of the onboard profile: ATTITUDE, GLOBAL_POSITION_INT, RC_CHANNELS, VFR_HUD,
    # both POSITION_TARGETs, ALTITUDE, WIND_COV, ESC_INFO, ESC_STATUS and ODOMETRY.
    unwanted_streams = (30, 33, 65, 74, 85, 87, 141, 231, 290, 291, 331)
    rate_advice = "set this port's MAV_n_MODE to Onboard, MAV_n_RATE to 0 and its baud to 921600"
    motors_on_any_port = flags_position = True
    loss_timeout = "COM_OF_LOSS_T"
    extra_streams = (VALIDITY,)

    def mode_name(self, custom_mode: int) -> str:
        main, sub = (custom_mode >> 16) & 0xFF, custom_mode >> 24
        known = AUTO_MODES.get(sub) if main == AUTO else MAIN_MODES.get(main)
        return known or f"{main}.{sub}"

    def tilt_time(self, values: Values) -> float:
        return 1.0 / max(values.get("MC_ROLL_P", 6.5), values.get("MC_PITCH_P", 6.5), 1.0)

    def uses_vision(self, values: Values) -> bool:
        return bool(_bits(values.get("EKF2_EV_CTRL", 0), 2))

    def lock_command(self, locked: bool, values: Values) -> tuple[int, tuple[float, ...]]:
        wanted = 1.0 if locked else -1.0
        return _SET_ACTUATOR, (*(wanted if n == self._actuator else nan for n in range(1, 7)), 0.0)

    def motor_outputs(self, values: Values) -> Sequence[MotorOutput] | None:
        places = [_output_of(FIRST_MOTOR + motor, values) for motor in rotor_order(values)]
        found = [place for place in places if place is not None]
        if len(found) < 4 or len({group for group, _ in found}) > 1:
            return None
        curve, outputs = values.get("THR_MDL_FAC", 0.0), []
        for group, n in found:
            if any(values.get(f"{group}_TIM{timer}", 0) < -1 for timer in _TIMERS):
                low, high = max(values.get("DSHOT_MIN", 0.055) * _DSHOT_FULL, 1.0), _DSHOT_FULL
            else:
                low, high = values.get(f"{group}_MIN{n}", 1000), values.get(f"{group}_MAX{n}", 2000)
            outputs.append(MotorOutput(n, low, high, curve))
        return outputs if all(output.high > output.low for output in outputs) else None

    @property
    def _actuator(self) -> int:
        return self.fitting.lock_output or 1

    def _rotors_reversed(self, values: Values) -> bool | None:
        moment = values.get(f"CA_ROTOR{rotor_order(values)[0]}_KM")  # positive is anticlockwise
        return moment < 0 if moment else None

    def _rules(self) -> Iterator[Rule]:
        yield Rule(
            "MAV_FWDEXTSP", lambda v: v == 1, "1", "setpoints are ignored without it", advised=1
        )
        yield Rule(
            "COM_OBL_RC_ACT",
            lambda v: v in (4, 5),
            "4 (Land) or 5 (Hold)",
            "if the agent stops, any other action sinks, climbs or drops the vehicle",
            advised=4,
        )
        yield self._loss_rule()
        yield Rule(
            "CBRK_FLIGHTTERM",
            lambda v: v == _TERMINATION_OFF,
            str(_TERMINATION_OFF),
            "the tilt after a hit would terminate the flight",
            advised=_TERMINATION_OFF,
        )
        yield Rule("CA_ROTOR_COUNT", lambda v: v == 4, "4", "Carom flies quadrotors")
        yield Rule(
            "COM_RC_OVERRIDE",
            lambda v: bool(_bits(v, 2)),
            "3",
            "moving a stick then takes the vehicle from the agent",
            advised=3,
            blocks=False,
        )
        yield Rule(
            "COM_DISARM_LAND",
            lambda v: v > 0,
            "2",
            "the motors keep turning after a failsafe landing",
            advised=2,
            blocks=False,
        )
        yield Rule(
            "IMU_INTEG_RATE",
            lambda v: v <= 250,
            "200 or 250",
            "samples between those that are streamed are lost, and a hit with them",
            advised=250,
            blocks=False,
        )
        yield Rule(
            "MC_AIRMODE",
            lambda v: v == 0,
            "0",
            "with no thrust asked for, a shaking frame can lift itself off the floor",
            advised=0,
            blocks=False,
        )
        if self.fitting.relays_poses:
            yield Rule(
                "EKF2_EV_CTRL",
                lambda v: _bits(v, 11) == 11,
                "11",
                "the autopilot must take position, height and heading from the relayed poses",
                advised=lambda v: int(v) | 11,
            )
            yield Rule(
                "EKF2_HGT_REF",
                lambda v: v == 3,
                "3 (Vision)",
                "its height drifts otherwise",
                advised=3,
            )

    def _other_parameters(self, values: Values) -> Iterator[str]:
        yield from ("THR_MDL_FAC", "EKF2_EV_CTRL", "DSHOT_MIN", "MC_ROLL_P", "MC_PITCH_P")
        yield from (f"CA_ROTOR{n}_{name}" for n in range(4) for name in ("PX", "PY", "KM"))
        for group, n in _OUTPUTS:
            if n == 1 or f"{group}_FUNC1" in values:
                yield f"{group}_FUNC{n}"
            if FIRST_MOTOR <= (function := values.get(f"{group}_FUNC{n}", 0)) < FIRST_MOTOR + 4:
                yield from (f"{group}_MIN{n}", f"{group}_MAX{n}")
                if function == FIRST_MOTOR:
                    yield from (f"{group}_TIM{timer}" for timer in _TIMERS)

    def _other_findings(self, values: Values) -> Iterator[Finding]:
        if self.motor_outputs(values) is None:
            text = (
                "motors 1 to 4 are not all on the MAIN or all on the AUX outputs, so forces come"
                " from the collective thrust, and there is no torque estimate"
            )
            yield Finding("motor outputs", text, blocks=False)
        function = FIRST_ACTUATOR + self._actuator - 1
        if self.fitting.has_lock and self._actuator > 6:
            yield Finding("lock", "--lock-output must be 1 to 6 on PX4", blocks=True)
        elif self.fitting.has_lock and _output_of(function, values) is None:
            text = (
                f"no output drives the lock; set its PWM_MAIN_FUNCn or PWM_AUX_FUNCn to {function}"
            )
            yield Finding("lock", text, blocks=True)


def _bits(value: float, mask: int) -> int:
    return int(value) & mask


def _output_of(function: int, values: Values) -> tuple[str, int] | None:
    return next((o for o in _OUTPUTS if values.get(f"{o[0]}_FUNC{o[1]}") == function), None)


def rotor_order(values: Values) -> list[int]:
    """PX4's index of each of the airframe's rotors, from where it says that they are."""
    corners = [
        (values.get(f"CA_ROTOR{n}_PX", 0) > 0, values.get(f"CA_ROTOR{n}_PY", 0) > 0)
        for n in range(4)
    ]
    return [corners.index(q) for q in _QUADRANTS] if len(set(corners)) == 4 else [0, 1, 2, 3]
