"""A port day on the board and on the phone page, in a real browser."""

from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.support.board import confirm, figure, open_day, press, trip
from tests.support.live import cloud_event
from tests.support.small_port import ALDER, CAN_WAIT, DROP, EXPORT, IMPORT, PICK, raw_port

BOX = "ALDU1234565 · 40HC · alder"
IN_TOW = "40HC alder box ALDU1234565 on a 40 ft chassis"


@pytest.fixture
def show(page, gateway):
    return lambda *orders, **day: open_day(page, gateway, raw_port(*orders, **day))


def report(gateway, face, **which):
    gateway.report(cloud_event("stop.completed", face, gateway.subject, driver="ann", **which))


def field(page, name):
    return page.locator(f"dialog [name={name}]")


def test_a_street_turn_is_requested_and_refused(page, gateway, show):
    show(IMPORT, EXPORT, CAN_WAIT)
    expect(page.locator("#deferred")).to_contain_text("wait ramp → far · $75")
    expect(page.locator("#turns")).to_contain_text(
        f"in → out not requested{BOX} · ann · empty at 07:55 · fee $30"
    )
    expect(trip(page, "out")).to_contain_text("↻ out")
    press(page, "Request…")
    confirm(page)
    report(gateway, "06:55", order="in", stop=0)
    expect(page.locator(".concern.street_turn")).to_contain_text("has no answer")
    expect(page.locator(".row .tow[title]")).to_have_attribute("title", f"In tow: a loaded {IN_TOW}")

    press(page, "Refused…", page.locator("#attention"))
    expect(page.locator(".preview tr", has_text="Street turns")).to_contain_text("10")
    confirm(page)
    expect(page.locator("#turns")).to_contain_text("refused")
    expect(figure(page, "Dual transactions")).to_have_text("1")
    expect(page.locator(".lane .bar.dual")).to_have_count(1)

    press(page, "Street turn…")
    field(page, "status").select_option("approved")
    confirm(page)
    expect(trip(page, "out")).to_contain_text("↻ out")


def test_an_empty_is_sent_elsewhere_when_its_terminal_stops_taking_it(page, gateway, show):
    show(IMPORT)
    report(gateway, "07:55", order="in", stop=1)
    expect(page.locator(".row .tow[title]")).to_have_text("40HC alder")
    press(page, "Returns…")
    field(page, "owner").select_option("alder")
    press(page, "Preview")
    expect(page.locator(".preview .errors")).to_contain_text("nowhere to return it")
    press(page, "Confirm anyway")
    expect(page.locator("#returns")).to_contain_text("has stopped alder")

    press(page, "Returns…", page.locator(".concern.no_return"))
    for name, value in {"change": "started", "location": "depot", "size": "40HC"}.items():
        field(page, name).select_option(value)
    confirm(page)
    expect(page.locator(".concern.no_return")).to_have_count(0)
    press(page, "ann")
    expect(page.locator("#details")).to_contain_text("Drop empty (40HC alder) at depot")


def test_a_pick_is_entered_released_early_and_amended_without_losing_its_terms(page, gateway, show):
    show(DROP)
    press(page, "Add order…")
    page.get_by_label("Kind").select_option("Pick up an empty")
    typed = {
        "id": "pick",
        "location": "near",
        "size": "40hc",
        "owner": "Alder",
        "lag": "120",
        "defer_cost": "900",
    }
    for name, text in typed.items():
        field(page, name).fill(text)
    press(page, "Preview")
    expect(page.locator("dialog .errors")).to_contain_text("Name the order that this one comes after")
    field(page, "after").fill("drop")
    confirm(page)
    expect(page.locator("#picks")).to_contain_text("due to be ready at 09:55 · pick at 09:55")

    press(page, "Ready…")
    field(page, "at").fill("8:30")
    confirm(page)
    expect(page.locator("#picks")).to_contain_text("ready at 08:30, says the customer · pick at 08:30")

    trip(page, "pick").click()
    expect(trip(page, "drop")).to_contain_class("linked")
    press(page, "Amend…")
    field(page, "grace").fill("30")
    field(page, "late_cost").fill("20")
    confirm(page)
    saved = gateway.until("overview", lambda day: "late" in day["orders"][1])["orders"][1]
    assert (saved["after"], saved["defer_cost"], saved["late"]) == (
        PICK["after"],
        900,
        {"minutes": 30, "cost": 20},
    )
    assert saved["equipment"].items() >= ALDER.items()


def test_a_driver_is_told_what_to_come_with_and_reports_a_chassis(page, gateway, address):
    gateway.load(raw_port(IMPORT, EXPORT))
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"{address}/driver?day={quote(gateway.subject)}&driver=ann")
    cards = page.locator("li.card")
    expect(cards.nth(0)).to_contain_text("Hook chassis (40 ft)")
    expect(cards.nth(1)).to_contain_text("gate 06:00\u201318:00")
    expect(cards.nth(1)).to_contain_text("Come with a bare 40 ft chassis")
    expect(cards.nth(3)).to_contain_text(f"Come with an empty {IN_TOW}")
    expect(cards.nth(3)).to_contain_text("Street turn from in")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    press(page, "Done")
    gateway.until("plan", lambda plan: plan["routes"][0]["stops"][0]["status"] == "done")
    expect(cards.first).to_contain_text("Hook load")
