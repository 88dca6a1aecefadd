"""The board in a real browser, whose own time zone is not the region's."""

import re
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from drayline.formats.sheets.templates import template
from tests.support.board import assert_accessible, confirm, figure, open_day, press, trip
from tests.support.days import DATE, company, haul, order, raw_day, stop
from tests.support.live import cloud_event
from tests.support.servers.hosts import Gateway, embedded_host, eventually

MARKUP = "<img src=x onerror=alert(1)>"
A, B = haul("a", "ramp", "mid", ["06:10", "06:30"]), haul("b", "mid", "ramp")
FLEET = [company(), company("bob", hourly=120)]


@pytest.fixture
def show(page, gateway):
    return lambda *orders, drivers=FLEET, **day: open_day(page, gateway, raw_day(orders, drivers, **day))


def test_a_day_is_followed_overridden_and_looked_back_on(page, gateway, address):
    page.goto(address)
    press(page, "Upload…")
    files = ("orders.csv", "drivers.csv", "locations.csv")
    page.get_by_label("Files").set_input_files(
        [{"name": n, "mimeType": "text/csv", "buffer": template(n)} for n in files]
    )
    for field, text in {"region": gateway.region, "date": DATE, "timezone": "America/Chicago"}.items():
        page.locator(f"dialog [name={field}]").fill(text)
    press(page, "Check the files")
    press(page, "Load this day")
    plan = gateway.until("plan", lambda plan: plan["gap"] == 0)
    orders = gateway.until("state")["day"]["orders"]
    expect(page.locator(".trip")).to_have_count(len(orders))
    expect(figure(page, "Left to save")).to_have_text("nothing")
    page.evaluate("window.neverReloaded = true")

    first = min(plan["routes"], key=lambda route: route["start"])
    cancelled = next(stop["order"] for stop in reversed(first["stops"]) if stop["order"])
    gateway.report(cloud_event("order.cancelled", first["start"], gateway.subject, order=cancelled))
    expect(trip(page, cancelled)).to_have_count(0)
    expect(page.locator("#changes")).to_contain_text(f"{cancelled} is off the plan: it was cancelled")
    gateway.until("plan", lambda plan: plan["gap"] == 0 and cancelled not in str(plan["routes"]))

    name = page.locator(".trip.planned").last.get_attribute("data-order")
    trip(page, name).click()
    press(page, "Pin…")
    other = page.locator("dialog option").last
    driver = other.inner_text()
    page.get_by_label("Driver", exact=False).last.select_option(label=driver)
    press(page, "Preview")
    expect(page.locator(".preview h3")).to_contain_text(f"Pin {name} to {driver}")
    cost_before, cost_after = page.locator(".preview tr", has_text="Cost").locator("td").all_inner_texts()[:2]
    assert cost_before != cost_after and gateway.get(f"{gateway.day}/overrides").json() == []
    press(page, "Confirm")
    expect(trip(page, name, driver)).to_contain_text(f"◆ {name}")
    expect(figure(page, "Cost")).to_have_text(cost_after)

    press(page, "Close details")
    press(page, "Undo")
    confirm(page)
    expect(page.locator("#overrides .undone")).to_contain_text(f"Pin {name}")
    expect(figure(page, "Cost")).to_have_text(cost_before)

    press(page, "Next-best plans…")
    cell = page.locator(".comparison tr", has_text="Empty miles").locator("td").nth(2)
    empty_miles = cell.inner_text().split()[0]
    expect(page.locator(".comparison tr", has_text="How it differs").locator("li").first).not_to_be_empty()
    assert_accessible(page)
    with page.expect_request(re.compile("/preview")) as asked:
        press(page, "Adopt plan 2…")
    confirm(page)
    adopted = {
        (r["driver"], r["unit"]): set(r["orders"]) for r in asked.value.post_data_json["data"]["routes"]
    }

    def is_adopted(plan):
        given = {(r["driver"], r["unit"]): {s["order"] for s in r["stops"]} for r in plan["routes"]}
        return all(orders <= given.get(who, set()) for who, orders in adopted.items())

    gateway.until("plan", is_adopted)
    expect(figure(page, "Empty miles")).to_have_text(empty_miles)

    gateway.report(cloud_event("clock.ticked", "23:00", gateway.subject))
    expect(figure(page, "Time")).to_have_text("23:00")
    page.get_by_label("Time of day").press("Home")
    expect(page.locator("#banner")).to_contain_text("You are looking at")
    expect(trip(page, cancelled)).to_have_count(1)
    expect(page.get_by_role("button", name="Add order…")).to_be_disabled()
    page.get_by_label("Time of day").press("End")
    expect(trip(page, cancelled)).to_have_count(0)
    assert page.evaluate("window.neverReloaded")


def test_markup_in_a_name_is_text_everywhere(page, gateway, show):
    line = {"yard": 0, "ramp": 10, MARKUP: 40}
    show(
        haul(MARKUP, "ramp", MARKUP),
        haul(f"{MARKUP}2", "ramp", MARKUP, requires=[MARKUP]),
        drivers=[company(MARKUP), FLEET[1]],
        line=line,
    )
    expect(page.locator("#attention")).to_contain_text(f"{MARKUP}2 no available driver has {MARKUP}")
    page.locator(".trip").click()
    expect(page.locator("#details h2")).to_have_text(f"Order {MARKUP}")
    expect(page.locator(".leaflet-tooltip", has_text=MARKUP)).to_have_count(1)
    expect(page.locator("#orders tbody tr").first).to_have_text(MARKUP * 3)
    page.get_by_text("Why this driver?").click()
    expect(page.locator("#why")).to_contain_text(MARKUP)
    press(page, "Run sheets")
    expect(page.locator(".sheet h2")).to_have_text(MARKUP)
    assert page.locator("img").count() == 0
    press(page, "Back to the board")
    press(page, "Forbid…")
    press(page, "Preview")
    expect(page.locator(".preview h3")).to_have_text(f"Keep {MARKUP} from {MARKUP} #1")
    assert page.locator("img").count() == 0


def test_the_timeline_is_in_the_regions_time_and_tells_done_from_planned(page, gateway, show):
    show(A, B)
    pickup = trip(page, "a").locator(".bar.stop").first
    expect(pickup).to_have_attribute("title", "06:10\u201306:40  Hook load at ramp")
    gateway.report(cloud_event("stop.completed", "06:40", gateway.subject, driver="ann", order="a", stop=0))
    expect(pickup).to_contain_class("done")
    expect(trip(page, "a")).to_contain_class("under_way")
    expect(trip(page, "b")).to_contain_class("planned")
    box = pickup.bounding_box()
    assert box["x"] + box["width"] == pytest.approx(page.locator(".now").bounding_box()["x"], abs=2)


def test_an_order_is_pinned_and_unpinned_by_keyboard_alone(page, show):
    show(A, B)
    keys = page.keyboard
    keys.press("t")
    expect(page.get_by_role("button", name="ann", exact=True)).to_be_focused()
    for key in ("ArrowRight", "ArrowRight", "Enter"):
        keys.press(key)
    expect(page.locator("#details h2")).to_be_focused()
    for key in ("Tab", "Tab", "Tab", "Tab", "Enter"):
        keys.press(key)
    expect(page.locator("dialog select")).to_be_focused()
    for key in ("ArrowDown", "Tab", "Tab", "Enter"):
        keys.press(key)
    expect(page.get_by_role("button", name="Confirm")).to_be_focused()
    keys.press("Enter")
    expect(trip(page, "b", "bob")).to_be_visible()

    keys.press("z")
    expect(page.get_by_role("button", name="Confirm")).to_be_focused()
    keys.press("Enter")
    expect(trip(page, "b", "ann")).to_be_visible()


def test_an_order_is_added_amended_and_cancelled(page, gateway, show):
    show(A, travel={"mph": 60, "circuity": 1})
    press(page, "Add order…")
    page.get_by_label("Order", exact=True).fill("new")
    page.get_by_label("Kind").select_option("Move a load")
    for field, name in zip(page.get_by_label("Place").all(), ("ramp", "farm"), strict=True):
        field.fill(name)
    page.get_by_label("latitude and longitude").fill("0.1, 0.5")
    page.get_by_label("Windows").last.fill("teatime")
    press(page, "Preview")
    expect(page.get_by_role("alert")).to_contain_text("stop 2, windows: 'teatime'")
    assert_accessible(page)
    page.get_by_label("Windows").last.fill(f"9-10:30, 2pm to 3 pm; {DATE} 16:00-17:00")
    confirm(page)

    trip(page, "new").click()
    press(page, "Amend…")
    expect(page.get_by_label("Windows").last).to_have_value(
        "09:00\u201310:30, 14:00\u201315:00, 16:00\u201317:00"
    )
    page.get_by_label("Minutes").last.fill("75")
    confirm(page)
    amended = gateway.until("overview")["orders"][-1]["stops"][-1]
    assert (amended["minutes"], len(amended["windows"])) == (75, 3)

    press(page, "Cancel…")
    confirm(page)
    expect(trip(page, "new")).to_have_count(0)


def test_a_route_is_entered_by_hand_and_its_broken_window_shown_first(page, show):
    show(A, B)
    press(page, "bob")
    press(page, "Enter route…")
    for _ in "ab":
        press(page, "Add")
    press(page, "Move b up")
    press(page, "Preview")
    expect(page.locator(".preview .errors")).to_have_text("a is 160 minutes late")
    press(page, "Confirm anyway")
    expect(page.get_by_role("group", name="bob").locator(".trip")).to_have_text(["◆ b", "◆ a"])
    press(page, "Close details")
    expect(page.locator(".concern.late")).to_contain_text("a ramp at 09:10 is 160 min late")
    # The name comes after the bars, so on the same layer it is drawn over the red one.
    layer = trip(page, "a").locator(".bar.late").evaluate("bar => getComputedStyle(bar).zIndex")
    expect(trip(page, "a").locator(".label")).to_have_css("z-index", layer)


def test_times_pools_and_marks_are_set_from_the_details(page, show):
    show(
        order("o", stop("PL_W", "near"), stop("DL", "ramp")),
        drivers=[company(), company("bob", hourly=999)],
        pools=("yard", "mid"),
    )
    times = page.locator("#details .time")
    press(page, "ann")
    press(page, "Free at…")
    page.get_by_label("Free at").fill("7:00 am")
    confirm(page)
    expect(times).to_have_text(["07:00", "07:55", "08:55"])

    press(page, "o", page.locator("#details"))
    press(page, "Wait…")
    confirm(page)
    expect(times).to_have_text(["07:55", "09:25"])
    press(page, "Pool…")
    page.get_by_label("At the pool").select_option("mid")
    confirm(page)
    expect(times).to_have_text(["08:55", "10:25"])
    press(page, "Done…")
    confirm(page)
    expect(page.locator("#details li").first).to_contain_text("done")

    with page.expect_download() as download:
        press(page, "CSV")
    assert "near" in download.value.path().read_text()


def test_the_phone_page_reports_stops_even_after_losing_the_signal(page, gateway, address):
    gateway.load(raw_day([A, B], FLEET))
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"{address}/driver?day={quote(gateway.subject)}&driver=ann")
    expect(page.locator(".card h2")).to_have_text(
        ["06:10 ramp", "07:40 mid", "08:10 mid", "09:40 ramp", "10:20 yard"]
    )
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    press(page, "Arrived")
    gateway.until("plan", lambda plan: plan["routes"][0]["stops"][0]["status"] == "under_way")

    page.context.set_offline(True)
    press(page, "Done")
    expect(page.locator(".lost")).to_contain_text("1 report will be sent")
    expect(page.locator(".card h2").first).to_have_text("07:40 mid")
    page.context.set_offline(False)
    gateway.until("plan", lambda plan: plan["routes"][0]["stops"][0]["status"] == "done")
    expect(page.locator(".lost")).to_have_count(0)


def test_an_empty_unknown_or_disconnected_board_says_what_to_do(page, tmp_path):
    with embedded_host(tmp_path) as address, Gateway(address) as gateway:
        page.goto(f"{address}/?day=nowhere/{DATE}")
        expect(page.get_by_role("status")).to_contain_text("has not been opened. Choose another day")
        page.goto(address)
        expect(page.get_by_role("status")).to_contain_text("No day is loaded. Press Upload")
        press(page, "Upload…")
        broken = template("orders.csv").replace(b"nbound", b"sideways", 1)
        page.get_by_label("Files").set_input_files(
            {"name": "orders.csv", "mimeType": "text/csv", "buffer": broken}
        )
        press(page, "Check the files")
        expect(page.get_by_role("alert")).to_contain_text("date: is not in the files")
        page.get_by_label("Date", exact=True).fill(DATE)
        expect(page.get_by_role("dialog")).to_contain_text("isideways")
        press(page, "Back")

        gateway.load(raw_day([haul("a")]))
        expect(page.locator("#advice")).to_contain_text("ann: at 06:00, deadhead to ramp. Rule: seesaw.")
        expect(page.locator("#connection")).to_have_text("Connected")
    expect(page.locator("#banner")).to_contain_text(
        "Disconnected, so this may be out of date. Check the network"
    )


def test_a_token_is_asked_for_and_a_reader_cannot_act(page, guarded):
    page.route("https://*.tiles.example/**", lambda tile: tile.fulfill(status=204))
    with guarded.client() as gateway:
        gateway.load(raw_day([A, B], FLEET))
    reader = guarded.access.token("board-reader", "reader", "--region", gateway.region)
    page.goto(guarded.address)
    page.get_by_label("Token").fill("wrong")
    press(page, "Sign in")
    expect(page.get_by_role("alert")).to_contain_text("That token is not known here")
    assert_accessible(page)
    eventually(lambda: guarded.client(reader).get("/v1/me").is_success)
    page.get_by_label("Token").fill(reader)
    press(page, "Sign in")

    trip(page, "a").click()
    expect(page.locator("#connection")).to_have_text("Connected")
    expect(page.locator("#details .buttons")).to_have_count(0)
    expect(page.get_by_role("button", name="Add order…")).to_be_disabled()
    expect(page.locator("#map")).to_contain_text("Example maps")
    assert page.locator("img.leaflet-tile").count() > 0

    token = guarded.access.token("board-phone", "terminal", "--region", gateway.region, "--driver", "ann")
    eventually(lambda: guarded.client(token).get("/v1/me").is_success)
    page.goto(f"{guarded.address}/driver#token={token}")
    press(page, "Done")
    with guarded.client(region=gateway.region) as office:
        office.until("plan", lambda plan: plan["routes"][0]["stops"][0]["status"] == "done")
    assert token not in page.url


def test_a_load_is_rescued_from_the_roadside(page, gateway, show):
    show(A, travel={"mph": 60, "circuity": 1})
    said = [
        ("stop.completed", "06:40", {"order": "a", "stop": 0}),
        ("driver.position", "06:58", {"lat": 0, "lon": 0.4}),
        ("driver.unavailable", "07:00", {}),
    ]
    gateway.report(*(cloud_event(k, face, gateway.subject, driver="ann", **data) for k, face, data in said))
    expect(page.locator(".concern.unassigned")).to_contain_text("needs rescue")
    press(page, "a", page.locator("#attention"))
    press(page, "Load dropped…")
    page.get_by_label("Place", exact=False).last.fill("roadside")
    expect(page.get_by_label("Latitude and longitude")).to_have_value("0, 0.4")
    confirm(page)
    expect(trip(page, "a", "bob")).to_be_visible()
    expect(page.locator("#details")).to_contain_text("Hook load at roadside")

    gateway.report(cloud_event("clock.ticked", "09:00", gateway.subject))
    press(page, "Delivered…")
    page.get_by_label("Done at").fill("09:00")
    confirm(page)
    gateway.until("state", lambda state: state["orders"][0]["status"] == "done")
    press(page, "Close details")
    expect(page.locator("#attention")).to_contain_text("Nothing just now")


def test_any_report_can_be_taken_back(page, gateway, show):
    show(haul("a", "ramp", "mid", ["10:00", "12:00"]))
    gateway.report(
        cloud_event("stop.completed", "06:00", gateway.subject, driver="ann", order="a", stop=1),
        cloud_event("driver.unavailable", "2031-01-01T00:00:00Z", gateway.subject, driver="bob"),
        cloud_event("order.cancelled", "06:00", gateway.subject.upper(), order="a"),
    )
    expect(page.locator(".concern.conflict")).to_contain_text("is reported too soon")
    expect(page.locator(".concern.unopened")).to_contain_text(gateway.subject.upper())
    press(page, "Take back…", page.locator(".concern.clock"))
    confirm(page)
    expect(page.locator(".concern.clock")).to_have_count(0)

    press(page, "a", page.locator("#attention"))
    press(page, "Undo", page.locator("#reports li", has_text="ann #1 is done with stop 2 of a"))
    confirm(page)
    expect(page.locator("#reports .undone")).to_contain_text("is done with stop 2")
    expect(page.locator(".trip.planned")).to_have_count(1)
