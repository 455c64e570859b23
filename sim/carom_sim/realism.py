"""The realism profile that every quoted result uses. Spreads are uniform, noise is Gaussian."""

from math import radians

from carom_onboard.model.vectors import GRAVITY

POSE_NOISE = 0.001  # m
POSE_ANGLE_NOISE = radians(0.2)
POSE_DELAY = 0.010  # s

ACCEL_NOISE = 0.8  # m/s²
ACCEL_BIAS = 0.05  # m/s², to each side
ACCEL_RANGE = 16.0 * GRAVITY
GYRO_NOISE = 0.02  # rad/s
GYRO_RANGE = radians(2000.0)

ARM_ANGLE_RATE = 50.0  # Hz
ARM_ANGLE_NOISE = radians(0.2)
ARM_BACKLASH = radians(0.5)  # the whole play
ARM_LENGTH_RATE = 200.0  # Hz
ARM_LENGTH_NOISE = 0.0003  # m
PROBE_RATE = 25.0  # Hz
PROBE_STEP = 0.001  # m
PROBE_NOISE = 0.002  # m
SWITCH_DELAY = 0.002  # s

COMMAND_DELAY = 0.010  # s, from the mixer to the motors
MOTOR_LAG = 0.020  # s
THRUST_SPREAD = 0.05

MASS_SPREAD = 0.02
SPRING_SPREAD = 0.10
STRONGEST_DRAUGHT = 0.05  # N
