"""Running lists over HTTP, and the loads page in a real browser whose time zone is not the region's."""

import datetime as dt
import json

import pytest
from playwright.sync_api import expect

from drayline.formats.sheets.templates import template
from drayline.model.region import RegionSetup
from drayline.regions.memory.event import RegionEvent
from drayline.regions.memory.setup_events import RegionConfigured
from tests.support.board import assert_accessible, press
from tests.support.sheets import NOW, listed, load, sheet

MARKUP = "<img src=x onerror=alert(1)>"
BOOK = {"running-list.xlsx": template("running-list.xlsx")}


def upload(gateway, files, route="running-list", **fields):
    parts = [("files", file) for file in files.items()]
    return gateway.post(f"/v1/regions/{gateway.region}/{route}", files=parts, data=fields)


def got(gateway, what):
    return gateway.get(f"/v1/regions/{gateway.region}/{what}").raise_for_status().json()


@pytest.fixture
def monday(gateway):
    """The sample list, in a region whose clock stands at the sample's Monday morning."""
    file = listed(*BOOK.values(), drivers=None, locations=None, options={"region": gateway.region})
    setup = RegionSetup(**{name: getattr(file, name) for name in RegionSetup.model_fields})
    event = RegionEvent.of(RegionConfigured(setup=setup, clock="events"), gateway.region, NOW, "test", "1")
    gateway.report(json.loads(event.encode()))
    assert upload(gateway, BOOK).status_code == 202


def test_a_preview_writes_nothing_and_a_second_upload_changes_nothing(gateway):
    preview = upload(gateway, BOOK, "running-list/preview", date="2026-03-02").json()
    assert (preview["changes"]["is_new_region"], len(preview["changes"]["booked"])) == (True, 7)
    assert gateway.get(f"/v1/regions/{gateway.region}/loads").status_code == 404
    first, second = (upload(gateway, BOOK, date="2026-03-02") for _ in range(2))
    assert (first.status_code, first.json()["changes"]) == (202, preview["changes"])
    assert (second.status_code, second.json()["accepted"]) == (200, 0)
    assert sorted(view["id"] for view in got(gateway, "loads")["loads"]) == [
        str(n) for n in range(5102, 5109)
    ]


def test_a_list_starts_from_the_regions_latest_day_and_a_doubt_comes_as_a_question(gateway):
    gateway.load(
        load(mapping={"statuses": {"Need PIN": "cannot move"}}).day.model_dump(mode="json", exclude_none=True)
    )
    gateway.until("state")
    refused = upload(gateway, {"list.csv": sheet("status", "Need PIN", "Parked")})
    assert refused.status_code == 422
    assert [entry["key"] for entry in refused.json()["entries"] if "question" in entry] == ["Parked"]
    assert upload(gateway, {"list.csv": sheet("status", "Need PIN")}).status_code == 202
    assert got(gateway, "loads/o1")["load"]["holds"] == ["Need PIN"]
    assert [shift["id"] for shift in got(gateway, "setup")["drivers"]] == ["d1"]
    assert upload(gateway, BOOK, region="elsewhere").json()["errors"][0]["field"] == "region"


def row(page, name):
    return page.locator(f'[data-load="{name}"]')


def test_a_first_list_sets_a_region_up_and_a_row_that_vanishes_is_raised(page, gateway, address):
    later = dt.datetime.now(dt.UTC).date() + dt.timedelta(30)
    lines = [
        "Load #,Direction,Terminal,Customer,City,Zip,Appt,Status",
        f"a,Import,OICT,{MARKUP},Tracy,95376,{later} 9am,Need PIN",
        f"b,Import,OICT,Tule Fog Tools,Hayward,94545,{later} 1pm,Available",
    ]

    def choose(lines):
        press(page, "Upload a list…")
        page.get_by_label("Files").set_input_files(
            {"name": "list.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}
        )

    page.goto(f"{address}/loads?region={gateway.region}")
    choose(lines)
    page.get_by_label("Meaning of Need PIN").select_option("cannot move")
    expect(page.locator("#upload-changes")).to_have_text("Will be booked: a, b")
    assert_accessible(page)
    press(page, "Book these changes")
    expect(row(page, "a")).to_contain_text(MARKUP)
    expect(row(page, "a")).to_contain_text("Need PIN")
    expect(page.locator("#notices")).to_contain_text("Not counted in the charges: storage at OICT")
    assert got(gateway, "setup")["sending"] == "manual"

    choose(lines[:2])
    expect(page.locator("#upload-changes")).to_contain_text("For you to settle: b")
    press(page, "Book these changes")
    expect(page.locator("[data-load]").first).to_contain_text("It is no longer on the running list")
    press(page, "b")
    press(page, "Cancel the load…")
    press(page, "Cancel the load")
    expect(page.locator("[data-load]")).to_have_count(1)


@pytest.mark.usefixtures("monday")
def test_a_dispatcher_changes_loads_tariffs_and_shifts(page, gateway, address):
    page.goto(f"{address}/loads?region={gateway.region}&load=5105")
    held = row(page, "5105")
    expect(held).to_contain_text("It is on hold: Customs.")
    expect(row(page, "5103")).to_contain_text("Oakland yard")
    expect(row(page, "5104")).to_contain_text("Pull to the yard")
    assert_accessible(page)

    held.get_by_label("On hold: Customs").uncheck()
    held.get_by_label("Last free day").fill("2026-02-28")
    held.get_by_label("Until").fill("2026-03-04T13:00")
    press(page, "Save", held)
    expect(held.locator("td.amount").first).to_have_text("$370")  # two days at $185
    changed = got(gateway, "loads/5105")["load"]
    assert (changed.get("holds"), changed["windows"]) == (
        None,
        [["2026-03-04T11:00:00-08:00", "2026-03-04T13:00:00-08:00"]],
    )

    press(page, "Tariffs…")
    page.get_by_label("Storage a day, OICT").fill("1 day at $200")
    press(page, "Save", page.locator("dialog"))
    expect(page.locator("dialog .errors")).to_contain_text("Storage a day of OICT: write a price")
    assert_accessible(page)
    page.get_by_label("Storage a day, OICT").fill("1 day at $200; then $300")
    press(page, "Save", page.locator("dialog"))
    expect(held.locator("td.amount").first).to_have_text("$500")

    press(page, "Shifts…")
    page.get_by_label("Days, D2").fill("Thu-Sat")
    page.get_by_label("A new driver's name").fill("D4")
    press(page, "Add a company driver")
    press(page, "Remove D1")
    press(page, "Save", page.locator("dialog"))
    expect(page.locator("dialog")).to_have_count(0)
    shifts = {shift["id"]: shift["weekdays"] for shift in got(gateway, "setup")["drivers"]}
    assert (list(shifts), shifts["D2"]) == (["D2", "D3", "D4"], ["thu", "fri", "sat"])

    press(page, "Add a load…")
    dialog = page.locator("dialog")
    for name, choice in {"terminal": "TraPac", "size": "40"}.items():
        dialog.locator(f"[name={name}]").select_option(choice)
    dialog.locator("[name=customer]").fill("Heron Paper")
    dialog.locator("[name=address]").fill("9 Pulp Rd, Fremont, CA 94538")
    dialog.get_by_label("Appointment from").fill("2026-03-06T09:00")
    dialog.get_by_label("Load number").fill("5104")
    press(page, "Book the load")
    expect(dialog.locator(".errors")).to_contain_text("There is a load 5104 already")
    dialog.get_by_label("Load number").fill("N/1")
    press(page, "Book the load")
    expect(row(page, "N/1")).to_contain_text("Fri Mar 6 09:00")
    assert round(got(gateway, "setup")["locations"][-1]["lat"], 1) == 37.5

    press(page, "Customer's link…", held)
    press(page, "Make the link")
    key = page.get_by_role("textbox", name="Link").input_value().partition("#")[2]
    assert gateway.get(f"/v1/links/{key}").json()["container"] == "ONEU5509316"
    press(page, "Done")

    press(page, "5102")
    press(page, "Mark as finished…", row(page, "5102"))
    press(page, "Mark as finished")
    expect(row(page, "5102")).to_have_count(0)
    page.get_by_label("Search").fill("tule oney")
    expect(page.locator("[data-load]")).to_have_count(2)

    press(page, "Ledger…")
    page.get_by_label("Format").select_option("csv")
    with page.expect_download() as saved:
        press(page, "Download")
    assert "5102" in saved.value.path().read_text()
