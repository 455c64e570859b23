import pytest

from carom_onboard.model.errors import InputError
from carom_onboard.runtime.link.settings import link_settings


@pytest.mark.parametrize(
    "station", ["", "127.0.0.1:5770", "http://lab:5770", "tcp://lab", "tcp://lab:0", "tcp://*:5770"]
)
def test_a_bad_station_address_is_named(station):
    with pytest.raises(InputError, match="--station"):
        link_settings("a", station)


@pytest.mark.parametrize("name", ["", "..", "a/b", "a b", "x" * 65, "a\n"])
def test_a_name_must_be_fit_for_a_folder_and_a_url(name):
    with pytest.raises(InputError, match="vehicle name"):
        link_settings(name, None)
