import os

import pytest


@pytest.fixture
def setting(monkeypatch):
    """Sets variables, as in `setting(kafka_tls=True)`."""

    def set_all(**values):
        for name, value in values.items():
            monkeypatch.setitem(os.environ, f"DRAYLINE_{name.upper()}", str(value))

    return set_all
