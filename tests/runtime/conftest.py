import pytest

from tests.support.storage import Rig


@pytest.fixture
def rig(valkey, tmp_path):
    """Use it with `async with`."""
    return Rig(tmp_path / "log.sqlite", f"{valkey}/3")
