import pytest

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.airframes.loading import airframe_names, load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import parse

BUILT_IN = ["arq", "arq-rigid", "dart", "rigid", "s-arq", "s-arq-rigid", "tensegrity", "xplorer"]


def test_the_built_in_airframes():
    assert airframe_names() == BUILT_IN


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_flight_can_keep_its_airframe_whole(name):
    airframe = load_airframe(name)
    assert airframe.name == name
    assert parse(Airframe, airframe.document(), name).document() == airframe.document()


@pytest.mark.parametrize(
    ("name", "section", "change", "cause"),
    [
        ("xplorer", "rotors", {"max_thrust": 0.8}, "too little to fly"),
        ("xplorer", "rotors", {"min_thrust": 2}, "too high for the vehicle to come down"),
        ("xplorer", "rotors", {"positions": [[0.1, 0.1, 0]] * 4}, "must be front right"),
        ("xplorer", "hinged_arms", {"length": 112.5}, "hinged_arms.length"),
        ("xplorer", "parameters", {"max_tilt_deg": 89}, "parameters.max_tilt_deg"),
        ("arq", "sliding_arms", {"mass": 0.5}, "sliding_arms.mass"),
        ("arq", "sliding_arms", {"travel": 30}, "sliding_arms.travel"),
    ],
)
def test_an_airframe_that_cannot_fly_is_refused(name, section, change, cause):
    document = load_airframe(name).document()
    document[section] |= change
    with pytest.raises(InputError, match=cause):
        parse(Airframe, document, name)
