import re

import pytest

from tests.support.servers.guarded import guarded_host
from tests.support.servers.hosts import Gateway, embedded_host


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


@pytest.fixture
def page(browser):
    """It, and any other page of its context, must raise no error and ask nothing of the internet."""
    context = browser.new_context(timezone_id="Asia/Tokyo", viewport={"width": 1366, "height": 768})
    errors = []
    context.on("weberror", lambda failure: errors.append(failure.error))
    context.on("console", lambda line: "Content Security Policy" in line.text and errors.append(line.text))
    context.on(
        "request",
        lambda asked: (
            re.match(r"http://127.0.0.1|blob:|data:|https://\w.tiles.example/", asked.url)
            or errors.append(asked.url)
        ),
    )
    yield context.new_page()
    context.close()
    assert errors == []
