import os
import shutil

import pytest
from hypothesis import HealthCheck, settings

from deploy.kafka.broker import fetch_jars, free_port, missing_tools, running_broker
from drayline.runtime.redis.valkey import running_valkey
from tests.support.slow import SLOW

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Before the tests are shared out, so that not every process compiles the solver or fetches Kafka."""
    if config.getoption("numprocesses", None) and not hasattr(config, "workerinput"):
        from drayline import multiday
        from drayline.online.warming import warm_up

        warm_up(lambda: print("Compiling the solver; this is done once."))
        multiday.warm_up()
        if not missing_tools() and "not broker" not in config.getoption("markexpr"):
            fetch_jars()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Marks each test by what it needs, before `-m` chooses among them."""
    for item in items:
        # A test that runs on either log asks for the fixture that its parameter names.
        parameters = item.callspec.params.values() if hasattr(item, "callspec") else ()
        needs = {*item.fixturenames, *(value for value in parameters if isinstance(value, str))}
        if needs & {"java", "kafka"}:
            item.add_marker("broker")
        if "browser" in item.fixturenames:
            item.add_marker("browser")
        if SLOW & {item.path.name, item.originalname}:
            item.add_marker("slow")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"A skip is a failure in CI: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def no_outside_servers():
    """Tests start their own, and must never reach the ones that a developer's shell points at."""
    with pytest.MonkeyPatch.context() as patch:
        for variable in [name for name in os.environ if name.startswith("DRAYLINE_")]:
            patch.delenv(variable, raising=False)
        yield


@pytest.fixture(scope="session")
def java():
    """For whatever starts a broker."""
    if missing := missing_tools():
        pytest.skip(f"NOT TESTED ON KAFKA: {' and '.join(missing)} not found. Install Java 17+ and Maven.")


@pytest.fixture(scope="session")
def kafka(java, tmp_path_factory):
    port = free_port()
    with running_broker(tmp_path_factory.mktemp("kafka"), port):
        yield f"127.0.0.1:{port}"


@pytest.fixture(scope="session")
def valkey(tmp_path_factory):
    with running_valkey(tmp_path_factory.mktemp("valkey")) as url:
        yield url


@pytest.fixture(scope="module")
def browser():
    """For one module only: Playwright holds this thread's event loop while it runs."""
    from playwright.sync_api import sync_playwright

    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("THE BOARD IS NOT TESTED: Chromium not found. Install it, or set CHROMIUM to its path.")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=quiet)
        yield chromium
        chromium.close()
