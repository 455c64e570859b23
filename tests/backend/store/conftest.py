import pytest

from carom.store.store import Store, StoreAddress
from support.postgres import Postgres


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def address(request, tmp_path):
    if request.param == "sqlite":
        return StoreAddress(tmp_path)
    return StoreAddress(db=request.getfixturevalue("postgres").new_database())


@pytest.fixture
def store(address):
    with Store.at(address) as opened:
        yield opened
