"""The examples in the docs run, and their links lead somewhere."""

import json
import re
import shlex

import pytest

from drayline.events.projection.projector import project_day
from drayline.events.projection.snapshot import Snapshot
from drayline.events.types.base import PAYLOADS
from drayline.events.types.event import Event
from drayline.events.upload import upload_events
from drayline.formats.files import parse_day
from drayline_cli.main import main
from tests.support.checkout import DOCS, ROOT, blocks

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.glob("*.md"))]


def test_the_example_events_fit_the_example_day():
    text, *examples = blocks("formats.md", "json") + blocks("lanes.md", "json")
    day = parse_day(text.encode())
    events = [
        *upload_events(day, Snapshot(), day.calendar.moment(-1)),
        *(Event.read(json.loads(e)) for e in examples),
    ]
    state = project_day(Snapshot.of(events))
    assert (state.set_aside, len(state.reports), len(state.lanes)) == ([], 1, 1)


def test_every_type_of_event_is_documented():
    page = "".join(page.read_text() for page in DOCS.glob("*.md"))
    assert [name for name in PAYLOADS if f"`{name.removeprefix('drayline.')}`" not in page] == []


def test_the_python_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(blocks("solver.md", "python")[0])
    assert capsys.readouterr().out.endswith("0.0 0.0\n")


@pytest.mark.parametrize("page", ["replay.md", "lanes.md", "loads.md"])
def test_the_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = "".join(blocks(page, "sh")).splitlines()
    assert [main(shlex.split(line)[1:]) for line in lines] == [0] * len(lines) != []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            assert anchor in [
                re.sub("[',]", "", title.lower()).replace(" ", "-")
                for title in re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            ]
