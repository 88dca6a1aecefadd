"""The list of orders, the layout, the map and the phone's pages, in a real browser."""

from itertools import combinations
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.support.board import assert_accessible, confirm, listed, open_day, press, row, trip
from tests.support.days import at, company, haul, order, raw_day, stop
from tests.support.live import cloud_event
from tests.support.regions import raw_load, raw_setup
from tests.support.servers.hosts import Gateway, embedded_host
from tests.support.servers.osrm import PLACES, Server, build_map, river_day
from tests.support.small_port import EXPORT, IMPORT, raw_port

ORDERS = [
    haul("o2", "ramp", "near", equipment={"number": "ALDU1234565"}, notes="Ring twice"),
    order(
        "o10", stop("PL", "ramp"), stop("DL", "mid", 30, ["09:00", "15:00"]), references={"Booking": "BK-77"}
    ),
    haul("o9", "ramp", "far", requires=["hazmat"]),
]
FLEET = [company(), company("bob", hourly=120)]


def names(page):
    return page.locator("#orders tbody th")


def test_the_list_sorts_filters_and_searches(page, gateway):
    open_day(page, gateway, raw_day(ORDERS, FLEET))
    expect(names(page)).to_have_text(["o2", "o9", "o10"])
    press(page, "Customer")
    expect(names(page)).to_have_text(["o9", "o10", "o2"])
    press(page, "Customer")
    expect(names(page)).to_have_text(["o2", "o10", "o9"])
    page.get_by_label("Show").select_option("No driver")
    expect(names(page)).to_have_text(["o9"])
    page.get_by_label("Show").select_option("All orders")
    for words, found in {"aldu 123456-5": "o2", "FAR": "o9", "bk77": "o10"}.items():
        page.get_by_label("Find").fill(words)
        expect(names(page)).to_have_text([found])
    expect(row(page, "bob")).to_have_count(0)
    page.keyboard.press("Enter")
    expect(page.locator("#details h2")).to_have_text("Order o10")


def test_a_search_finds_a_load_that_is_not_in_the_day(page, gateway):
    region = f"/v1/regions/{gateway.region}"
    gateway.put(f"{region}/setup", json=raw_setup(region=gateway.region)).raise_for_status()
    held = raw_load("L7", holds=["customs"], equipment={"number": "ATLU0000017"})
    gateway.post(f"{region}/loads", json=held).raise_for_status()
    open_day(page, gateway, raw_day(ORDERS, FLEET))
    page.get_by_label("Find").fill("atlu")
    expect(page.locator("#orders tbody tr")).to_have_text(["L7ATLU0000017millon hold"])
    assert_accessible(page)
    page.locator("#orders").get_by_role("link", name="L7").click()
    expect(page.get_by_label("On hold: customs")).to_be_checked()


def test_cells_are_edited_in_place(page, gateway):
    open_day(page, gateway, raw_day(ORDERS, FLEET))
    press(page, "Wider")

    def retype(label, text):
        page.get_by_role("button", name=label).click()
        page.get_by_role("textbox", name=label).fill(text)

    retype("Notes of o2", "never saved")
    page.keyboard.press("Escape")
    retype("Container of o10", "ALDU7654321")
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Container of o10: ALDU7654321")).to_be_focused()

    retype("Last free day of o2", "someday")
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_contain_class("lost")
    expect(page.locator("#orders [aria-invalid=true]")).to_have_value("someday")
    assert_accessible(page)
    page.keyboard.press("Escape")

    retype("Window of o10", "2-4pm")
    page.keyboard.press("Enter")
    confirm(page)
    expect(listed(page, "o10")).to_contain_text("14:00\u201316:00")
    saved = {each["id"]: each for each in gateway.until("overview")["orders"]}
    assert (saved["o2"]["notes"], saved["o10"]["references"]) == ("Ring twice", {"Booking": "BK-77"})
    assert len(gateway.get(f"{gateway.day}/overrides").json()) == 2


def test_a_long_list_draws_only_the_rows_in_view(page, gateway):
    never = [haul(f"o{number}", requires=["hazmat"]) for number in range(300)]
    open_day(page, gateway, raw_day([haul("a"), *never], [company(f"d{number}") for number in range(100)]))
    assert names(page).count() < 60 and page.locator("#timeline .row").count() < 60
    for pane in page.locator(".scroll").all():
        pane.evaluate("pane => { pane.scrollTop = pane.scrollHeight }")
    expect(listed(page, "o299")).to_be_in_viewport()
    expect(row(page, "d99")).to_be_in_viewport()


@pytest.mark.parametrize("size", [(1366, 768), (1280, 620)])
def test_no_parts_overlap_on_a_laptop(page, gateway, size):
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    open_day(page, gateway, raw_port(IMPORT, EXPORT), "manual")
    gateway.report(cloud_event("clock.ticked", "09:20", gateway.subject))
    expect(page.locator("#slider")).to_be_visible()
    parts = "#top :is(h1, a, select, button, dl div), #tools :is(input, button), main > *, #foot > *"
    for key in ("Escape", "w", "m"):
        page.keyboard.press(key)
        boxes = page.locator(parts).evaluate_all(
            "all => all.map((part) => part.getBoundingClientRect().toJSON())"
        )
        assert all(box["right"] <= size[0] and box["bottom"] <= size[1] for box in boxes)
        for a, b in combinations(boxes, 2):
            across, down = (
                min(a[to], b[to]) - max(a[at], b[at]) for at, to in (("x", "right"), ("y", "bottom"))
            )
            assert min(across, down) < 1, (a, b)
    assert_accessible(page)


def test_the_theme_follows_the_system_until_one_is_chosen(page, gateway):
    page.emulate_media(color_scheme="dark")
    open_day(page, gateway, raw_day([haul("a")]))
    expect(page.locator("html")).not_to_have_css("background-color", "rgb(255, 255, 255)")
    press(page, "Light or dark")
    page.reload()
    expect(page.locator("html")).to_have_css("background-color", "rgb(255, 255, 255)")


def test_a_place_is_set_by_zip_code_and_then_by_a_click(page, gateway):
    open_day(page, gateway, river_day([haul("a", "ramp", "dock")]))

    def dock():
        return next(place for place in gateway.until("overview")["locations"] if place["id"] == "dock")

    trip(page, "a").click()
    page.get_by_role("button", name="Set place…").last.click()
    page.get_by_label("ZIP code").fill("93635")
    press(page, "Show on the map")
    expect(page.locator(".picker")).to_contain_text("only the centre of its area")
    confirm(page, "Confirm anyway")
    centre = dock()
    assert centre["approximate"] and centre["lat"] != PLACES["dock"][0]

    press(page, "Close details")
    press(page, "Set dock")
    page.locator("dialog .canvas").click(position={"x": 200, "y": 40})
    confirm(page)
    expect(page.locator("#places-to-set")).to_have_count(0)
    assert dock()["lat"] > centre["lat"] and dock()["lon"] < centre["lon"]


def test_with_osrm_a_route_is_drawn_along_its_roads(page, tmp_path):
    day = river_day([haul("a", "ramp", "dock")], places=("yard", "ramp", "dock", "lake"))
    with (
        Server(build_map(tmp_path)).running() as osrm,
        embedded_host(tmp_path / "data", "--osrm", osrm.address) as address,
        Gateway(address) as gateway,
    ):
        open_day(page, gateway, day)
        # The three places lie on one parallel, and the bridge is far to the north.
        page.wait_for_function("() => document.querySelector('.leg.loaded')?.getBBox().height > 30")
        roads = f"{gateway.day}/roads"
        over_the_bridge, none = gateway.get(f"{roads}?from=ramp&to=dock&from=ramp&to=lake").json()
        assert max(lat for lat, _ in over_the_bridge) == PLACES["bridge"][0] and none is None
        assert "'moon' is not a place" in gateway.get(f"{roads}?from=ramp&to=moon").text


def test_a_driver_navigates_enters_numbers_and_reports_a_delay(page, gateway):
    day = river_day([haul("a", "ramp", "dock", notes="Ring twice")], drivers=FLEET)
    day["locations"][2] |= {"address": "1 Quay Rd & Pier", "approximate": True}
    open_day(page, gateway, day)
    phone = page.context.new_page()
    phone.clock.set_fixed_time(at("06:02"))
    phone.set_viewport_size({"width": 360, "height": 740})
    phone.goto(str(gateway.base_url.join(f"/driver?day={quote(gateway.subject)}&driver=ann")))
    cards = phone.locator("li.card")
    expect(cards.first).to_contain_text("Ring twice")
    expect(cards.nth(0).get_by_role("link")).to_have_attribute("href", "geo:0,0?q=37,-120.95")
    expect(cards.nth(1).get_by_role("link")).to_have_attribute(
        "href", f"geo:0,0?q={quote('1 Quay Rd & Pier')}"
    )

    phone.get_by_text("Enter container or chassis").click()
    phone.get_by_label("Container number").fill("ALDU1234560")
    phone.get_by_label("Chassis number").fill("CH-9")
    phone.get_by_text("Report a delay").click()
    assert_accessible(phone)
    assert phone.evaluate("document.documentElement.scrollWidth") <= 360
    press(phone, "Send the numbers")
    expect(cards.first).to_contain_text("check digit")
    expect(listed(page, "a")).to_contain_text("ALDU1234560")

    phone.get_by_label("I will be late by").select_option("45")
    phone.get_by_label("Reason").fill("flat tyre")
    press(phone, "Tell dispatch")
    expect(page.locator(".concern.delay")).to_contain_text("flat tyre")


def test_a_customers_link_shows_one_load_until_it_is_withdrawn(page, gateway):
    open_day(page, gateway, raw_day(ORDERS, FLEET))
    trip(page, "o2").click()
    press(page, "Customer link…")
    press(page, "Make the link")
    customer = page.context.new_page()
    customer.goto(page.get_by_role("textbox", name="Link").input_value())
    expect(customer.locator("h2")).to_have_text("Scheduled")
    expect(customer.locator("dl")).to_contain_text("ALDU1234565")
    expect(customer.locator("dl")).to_contain_text("CST")
    assert not any(word in customer.locator("body").inner_text() for word in ("o10", "ann", "Ring", "$"))
    assert_accessible(customer)

    press(page, "Done")
    press(page, "Close details")
    press(page, "Undo")
    confirm(page)
    customer.reload()
    expect(customer.get_by_role("status")).to_contain_text("This link has expired")
