"""A carrier's workbook on the board, in a real browser."""

import pytest
from playwright.sync_api import expect

from drayline.formats.sheets.templates import DISPATCH, template
from tests.support.board import press, trip
from tests.support.days import DATE, haul
from tests.support.live import cloud_event
from tests.support.servers.hosts import Gateway, embedded_host

LOADS, DRIVERS = "Load,I/E,Terminal,Consignee,Zip,Appt,Status\n", "Driver,Shift\n"


@pytest.fixture
def empty_host(tmp_path):
    with embedded_host(tmp_path) as address, Gateway(address, "home") as gateway:
        yield address, gateway


def choose(page, **files):
    press(page, "Upload…")
    page.get_by_label("Files").set_input_files(
        [{"name": name, "mimeType": "application/octet-stream", "buffer": raw} for name, raw in files.items()]
    )


def test_four_actions_take_a_workbook_from_an_empty_server_to_a_plan(page, empty_host):
    address, gateway = empty_host
    page.goto(address)
    choose(page, **{DISPATCH: template(DISPATCH)})
    page.get_by_label("Meaning of date", exact=True).select_option(str(DATE))
    expect(page.locator("#left-out")).to_contain_text("4105: 'Customs hold'")
    press(page, "Load this day")
    expect(page.locator(".trip")).to_have_count(8)
    expect(page.locator("#returns")).to_contain_text("the empties that are to return here")

    trip(page, "4103", "D2").click()
    details = page.locator("#details")
    for fact in (
        "ONEU2155409 · 20 · ONEY",
        "Empty to TraPac",
        "2026-03-04",
        "88 Anvil Way, Hayward",
        "approximate",
    ):
        expect(details).to_contain_text(fact)
    press(page, "Amend…")
    press(page, "Preview")
    press(page, "Confirm")
    expect(page.locator("dialog")).to_have_count(0)
    state = gateway.until("overview", lambda seen: seen["overrides"])
    assert next(order for order in state["orders"] if order["id"] == "4103")["equipment"]["size"] == "20"

    press(page, "Send to D2")
    expect(page.locator("#outcome")).to_contain_text("D2")
    page.goto(f"{address}/driver?day={gateway.subject}&driver=D2")
    card = page.locator(".card", has_text="88 Anvil Way")
    expect(card).to_contain_text("ONEU2155409")
    expect(card.get_by_role("link", name="Navigate")).to_have_attribute(
        "href", "geo:0,0?q=88%20Anvil%20Way%2C%20Hayward%2C%20CA%2094545"
    )


def test_answers_are_remembered_and_a_second_upload_says_what_it_will_do(page, empty_host):
    address, gateway = empty_host

    def upload(loads, drivers):
        choose(
            page,
            **{
                "loads.csv": f"Monday 3/2/2026\n{LOADS}{loads}".encode(),
                "fleet.csv": (DRIVERS + drivers).encode(),
            },
        )

    page.goto(address)
    rows = [
        "L1,I,OICT,<b>Mill,,10am,Green light\n",
        "L2,I,OICT,Dairy,95376,1pm,Discharged\n",
        "L3,I,OICT,Dairy,,2pm,\n",
    ]
    upload("".join(rows), "d1,6-6\nd2,6-6\n")
    page.get_by_label("Meaning of Green light").select_option("ready")
    page.get_by_label("Meaning of <b>Mill").fill("Modesto, CA")
    page.keyboard.press("Enter")
    expect(page.locator("dialog .preview")).to_contain_text("3 orders, 2 drivers")
    page.get_by_text("How each column and status was read").click()
    expect(page.locator("#readings tr", has_text="Appt").last).to_contain_text("10am | 1pm | 2pm")
    page.get_by_label("Meaning of Discharged").select_option("cannot move")
    expect(page.locator("#left-out")).to_contain_text("L2")
    press(page, "Load this day")
    expect(page.locator(".trip")).to_have_count(2)

    gateway.report(
        cloud_event("order.released", "05:00", gateway.subject, order=haul("phoned", "OICT", "Dairy"))
    )
    expect(page.locator(".trip")).to_have_count(3)
    # With no loads in the files, the day's own orders are uploaded again, the phoned one among them.
    choose(page, **{"fleet.csv": f"{DRIVERS}d1,6-6\nd2,5-5\n".encode()})
    page.locator("dialog [name=date]").fill(str(DATE))
    expect(page.locator("#upload-changes")).to_contain_text("Drivers who will be changed: d2")
    press(page, "Load this day")
    expect(page.locator("dialog")).to_have_count(0)

    upload(rows[0].replace("10am", "11am") + rows[1] + "L4,I,OICT,<b>Mill,,3pm,\n", "d1,6-6\n")
    changes = page.locator("#upload-changes")
    for said in ("cancelled: L3", "removed: d2", "added: L4", "changed: L1 (stops)", "phoned (came from"):
        expect(changes).to_contain_text(said)
    expect(page.locator(".questions")).to_have_count(0)
    press(page, "Load this day")
    state = gateway.until("state", lambda state: len(state["day"]["drivers"]) == 1)
    assert sorted(order["id"] for order in state["day"]["orders"]) == ["L1", "L4", "phoned"]
