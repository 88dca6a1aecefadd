from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.support.days import company, haul, raw_day
from tests.support.hosts import PATIENCE, Gateway, embedded_host
from tests.support.live import cloud_event

MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=PATIENCE * 500)


@pytest.fixture
def page(browser):
    page, errors = browser.new_page(timezone_id="Asia/Tokyo"), []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert errors == []


def test_the_timeline_follows_events_without_a_reload_and_shows_names_as_text(page, gateway, address):
    gateway.load(raw_day([haul("a")], [company(MARKUP)]))
    page.goto(f"{address}/?day={quote(gateway.subject)}")
    pickup = page.locator('[data-order="a"]').first
    expect(pickup).to_have_attribute("title", "06:10\u201306:40  PL at ramp (a)")
    expect(page.locator(".row:not(.axis) .name")).to_have_text(f"{MARKUP} #1")

    gateway.report(
        cloud_event("stop.completed", "06:40", gateway.subject, driver=MARKUP, order="a", stop=0),
        cloud_event("order.released", "06:40", gateway.subject, order=haul(MARKUP, requires=["hazmat"])),
    )

    expect(pickup).to_contain_class("done")
    expect(page.locator("#unassigned")).to_have_text(f"{MARKUP} no available driver has hazmat")
    expect(page.locator("#figures")).to_contain_text("06:40")
    assert page.locator("img").count() == 0
    assert pickup.bounding_box()["x"] < page.locator(".now").bounding_box()["x"]


def test_an_empty_or_disconnected_board_says_so(page, tmp_path):
    with embedded_host(tmp_path) as address, Gateway(address) as gateway:
        page.goto(address)
        expect(page.locator("#notice")).to_contain_text("No day is loaded")
        gateway.load(raw_day([haul("a")]))
        expect(page.locator('[data-order="a"]')).to_have_count(2)
        expect(page.locator("#advice")).to_contain_text("ann #1: at 06:00, deadhead to ramp. Rule: seesaw.")
        expect(page.locator("#connection")).to_have_text("Live")
    expect(page.locator("#connection")).to_contain_text("Disconnected")
