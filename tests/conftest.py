import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from carom_sim.realism import default_realism

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support")

_REAL_TIME = [Path(__file__).parent / name for name in ("browser", "system", "backend/station")]


def pytest_collection_modifyitems(items):
    """A stalled machine upsets real processes, so a timeout, and only that, gets a second try.

    The summary lists each one that needed it. They go first, so that no worker ends with one.
    """
    items.sort(key=lambda item: item.path.parent not in _REAL_TIME)
    for item in items:
        if item.path.parent in _REAL_TIME:
            item.add_marker(pytest.mark.flaky(reruns=1, only_rerun=["TimeoutError", "Timeout"]))


@pytest.fixture
def lab():
    """For a test of a paper's fit, or of figures that are exact only on a flawless vehicle."""
    with default_realism("lab"):
        yield


@pytest.fixture(scope="session")
def test_data():
    """The folder of real logs, which is not part of the repository."""
    folder = os.environ.get("CAROM_TEST_DATA")
    if not (folder and Path(folder).is_dir()):
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("CAROM_TEST_DATA does not name the folder of real logs")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def _keep_off_the_users_store(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CAROM_DATA", str(tmp_path_factory.mktemp("default-data")))
        patch.delenv("CAROM_DB", raising=False)
        yield
