import pytest

from tests.support.guarded import guarded_host
from tests.support.hosts import Gateway, embedded_host


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with embedded_host(tmp_path_factory.mktemp("host")) as address:
        yield address


@pytest.fixture
def gateway(address):
    with Gateway(address) as client:
        yield client


@pytest.fixture(scope="session")
def guarded(tmp_path_factory):
    with guarded_host(tmp_path_factory.mktemp("guarded")) as host:
        yield host
