"""Moving orders and sending work, in a real browser. A driver costs a dollar a minute, but bob two."""

import pytest
from playwright.sync_api import expect

from tests.support.board import (
    assert_accessible,
    confirm,
    drag,
    figure,
    lift,
    listed,
    look_at,
    open_day,
    press,
    row,
    trip,
)
from tests.support.days import company, haul, raw_day
from tests.support.live import cloud_event

A, B = haul("a", "ramp", "mid", ["06:10", "06:30"]), haul("b", "mid", "ramp")
FLEET = [company(), company("bob", hourly=120), company("cy", earliest_start="12:00", hourly=180)]


@pytest.fixture
def show(page, gateway):
    def show(*orders, drivers=FLEET, sending="automatic"):
        open_day(page, gateway, raw_day(orders, drivers), sending)
        expect(figure(page, "Left to save")).to_have_text("nothing")

    return show


def overrides(gateway):
    return gateway.get(f"{gateway.day}/overrides").json()


def test_each_driver_shows_its_cost_or_its_rule_and_the_cost_comes_true(page, gateway, show):
    show(A)
    expect(figure(page, "Cost")).to_have_text("$200")
    lift(page, trip(page, "a"))
    expect(page.locator("#timeline .price")).to_have_text(["Has it", "+$200", "Window"])
    row(page, "cy").hover()
    expect(page.locator("#held")).to_contain_text("a → cy")
    page.mouse.up()
    expect(page.locator(".preview .errors")).to_have_text("a is 340 minutes late")
    press(page, "Back")
    drag(page, trip(page, "a"), "ann")
    expect(page.locator("#held")).to_be_hidden()
    assert overrides(gateway) == []

    drag(page, listed(page, "a").get_by_role("button").first, "bob")
    expect(trip(page, "a", "bob")).to_be_visible()
    expect(figure(page, "Cost")).to_have_text("$400")
    expect(page.locator("#details")).to_have_count(0)
    press(page, "Take back…")
    confirm(page)
    expect(trip(page, "a", "ann")).to_be_visible()


def test_a_driver_who_may_never_carry_an_order_does_not_take_the_drop(page, gateway, show):
    show(B | {"requires": ["hazmat"]}, drivers=[company(qualifications=["hazmat"]), FLEET[1]])
    drag(page, trip(page, "b"), "bob")
    expect(page.locator("#outcome")).to_have_text("b was not moved: the driver lacks hazmat.")
    assert overrides(gateway) == []


def test_an_order_is_dragged_along_its_route(page, show):
    show(haul("a", "ramp", "mid"), B)
    expect(page.locator(".trip")).to_have_text(["a", "b"])
    lift(page, trip(page, "b"))
    page.locator(".position").first.hover()
    expect(page.locator("#held")).to_contain_text("b → ann, before a +$120")
    page.mouse.up()
    expect(page.locator(".trip")).to_have_text(["◆ b", "◆ a"])
    expect(figure(page, "Cost")).to_have_text("$380")


def test_the_keyboard_does_the_same(page, gateway, show):
    show(A, B)
    keys, held = page.keyboard, page.locator("#held")
    keys.press("o")
    expect(listed(page, "a").get_by_role("button").first).to_be_focused()
    for key in ("ArrowDown", "g"):
        keys.press(key)
    expect(held).to_contain_text("b → bob")
    keys.press("Escape")
    expect(held).to_be_hidden()

    keys.press("g")
    expect(held).to_contain_text("b → bob")
    for key in ("ArrowUp", "ArrowRight"):
        keys.press(key)
    expect(held).to_contain_text("b → ann, before a Window")
    assert_accessible(page)
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        keys.press(key)
    expect(trip(page, "b", "cy")).to_be_visible()
    assert len(overrides(gateway)) == 1


def test_two_clicks_do_the_same(page, show):
    show(B)
    trip(page, "b").click()
    press(page, "Move")
    row(page, "cy").locator(".price").click()
    expect(trip(page, "b", "cy")).to_be_visible()


def test_why_this_driver_and_why_not_that_one(page, show):
    show(A)
    trip(page, "a").click()
    page.get_by_text("Why this driver?").click()
    expect(page.locator("#why li .price")).to_have_text(["+$200", "Window"])
    page.get_by_label("Why not").select_option(label="cy")
    expect(page.locator("#why li")).to_have_count(1)
    expect(page.locator("#why li button")).to_have_count(0)
    assert_accessible(page)
    page.get_by_label("Why not").select_option(label="bob")
    press(page, "Give it to bob")
    expect(trip(page, "a", "bob")).to_be_visible()


def test_two_dispatchers_who_move_one_order_at_once_both_see_what_happened(page, gateway, show):
    show(B)
    other, waiting = page.context.new_page(), []
    look_at(other, gateway)
    # The second drop is slow on the network, so neither has heard of the other's when they let go.
    other.route("**/overrides", lambda request: waiting.append(request))
    with other.expect_request("**/overrides"):
        drag(other, trip(other, "b"), "cy")
    drag(page, trip(page, "b"), "bob")
    expect(page.locator("#outcome")).to_contain_text("bob")
    waiting[0].continue_()

    expect(other.locator("#outcome")).to_contain_text("b was not moved")
    expect(other.locator("#outcome")).to_contain_text("bob")
    for board in (page, other):
        expect(trip(board, "b", "bob")).to_be_visible()
        expect(board.locator("#overrides li")).to_have_count(1)


def test_an_order_that_someone_else_moves_is_taken_from_the_hand_that_holds_it(page, gateway, show):
    show(B)
    lift(page, trip(page, "b"))
    row(page, "cy").hover()
    pin = {"type": "order.pinned", "data": {"order": "b", "driver": "bob"}}
    gateway.post(f"{gateway.day}/overrides", json=pin).raise_for_status()
    expect(page.locator("#outcome")).to_contain_text("While you held b, someone else gave it to bob")
    page.mouse.up()
    expect(trip(page, "b", "bob")).to_be_visible()
    assert len(overrides(gateway)) == 1


def test_only_sent_work_is_presumed_and_a_change_to_it_shows(page, gateway, show):
    show(haul("a", "ramp", "mid"), drivers=FLEET[:2], sending="manual")
    gateway.report(cloud_event("clock.ticked", "09:00", gateway.subject))
    expect(figure(page, "Time")).to_have_text("09:00")
    expect(page.locator(".concern.unsent")).to_contain_text("has not been sent")
    expect(trip(page, "a")).to_contain_class("planned")
    press(page, "Run sheets")
    expect(page.locator(".sheet")).to_contain_text("Draft")
    page.keyboard.press("Escape")

    press(page, "Send to ann", page.locator("#attention"))
    expect(row(page, "ann").locator(".sent")).to_have_text("Sent")
    press(page, "Wider")
    listed(page, "a").get_by_label("Notes of a").click()
    page.keyboard.type("Door 4\n")
    expect(row(page, "ann").locator(".sent")).to_have_text("Resend")
    press(page, "Send all (1)")
    expect(page.get_by_role("button", name="All sent")).to_be_disabled()

    press(page, "Send automatically…")
    confirm(page)
    expect(page.locator(".sent")).to_have_count(0)


def test_a_driver_off_shift_is_not_shown_as_free_until_the_shift_is_changed(page, gateway, show):
    late = haul("a", "ramp", "mid", ["15:00", "16:00"])
    show(late, drivers=[company(), company("bob", hourly=120, latest_end="08:00"), FLEET[2]])
    gateway.report(cloud_event("clock.ticked", "09:00", gateway.subject))
    expect(page.locator(".lane.idle")).to_have_text(["Off shift", "Starts at 12:00"])
    press(page, "bob")
    press(page, "Shift…")
    page.get_by_label("Parks by").fill("5pm")
    confirm(page)
    expect(row(page, "bob")).to_contain_text("Free until 17:00")
