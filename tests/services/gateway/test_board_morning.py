"""A dispatcher's morning on the sample workbook, by the pages alone. Each view is checked with axe-core."""

import re

from playwright.sync_api import expect

from drayline.formats.sheets.templates import template
from tests.support.board import assert_accessible, confirm, drag, figure, lift, listed, press, row, trip
from tests.support.days import DATE


def upload(page, region):
    press(page, "Upload…")
    workbook = {"name": "dispatch.xlsx", "mimeType": "application/zip", "buffer": template("dispatch.xlsx")}
    page.locator("dialog [name=region]").fill(region)
    page.locator("dialog [name=date]").fill(DATE)
    page.get_by_label("Files").set_input_files(workbook)
    expect(page.locator(".preview")).to_contain_text("8 orders")
    assert_accessible(page)
    press(page, "Load this day")
    expect(page.locator(".trip.planned")).to_have_count(8)
    expect(figure(page, "Left to save")).to_have_text("nothing")


def fix_a_place(page):
    pins = page.locator("#map .canvas .pin.approximate")
    expect(page.locator("#map path.land")).to_be_attached()
    before = pins.count()
    press(page, "Larger")
    pins.first.hover(force=True)
    page.mouse.down()
    box = pins.first.bounding_box()
    page.mouse.move(box["x"] + 15, box["y"] + 7, steps=3)
    page.mouse.up()
    expect(page.get_by_label("latitude and longitude")).to_have_value(re.compile(r"3\d\.\d+, -12\d\.\d+"))
    assert_accessible(page)
    confirm(page, re.compile("Confirm"))
    expect(pins).to_have_count(before - 1)
    press(page, "Smaller")


def give_away(page, name, handle):
    """To the cheapest other driver, whose name it returns."""
    lift(page, handle)
    driver = page.locator("#cheapest li .grow").first.inner_text()
    assert_accessible(page)
    page.keyboard.press("Escape")
    page.mouse.up()
    drag(page, handle, driver)
    expect(trip(page, name, driver)).to_contain_text("◆")
    expect(figure(page, "Left to save")).to_have_text("nothing")
    return driver


def open_phone_page(page, driver):
    press(page, driver)
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Phone page").click()
    opened.value.set_viewport_size({"width": 360, "height": 740})
    return opened.value


def test_a_morning_by_the_page_alone(page, gateway, address):
    page.goto(address)
    upload(page, gateway.region)
    assert_accessible(page)
    fix_a_place(page)
    give_away(page, "4104", listed(page, "4104").get_by_role("button").first)
    driver = give_away(page, "4102", trip(page, "4102"))

    phone = open_phone_page(page, driver)
    expect(phone.get_by_role("status")).to_contain_text("No stops for you yet")
    press(page, re.compile(r"Send all"))
    expect(row(page, driver).locator(".sent")).to_have_text("Sent")
    phone.reload()
    expect(phone.locator("li.card").first).to_be_visible()
    assert_accessible(phone)
    press(phone, "Got it")
    expect(row(page, driver).locator(".sent")).to_have_text("✓ Got it")
    assert_accessible(page)

    press(page, "Add driver…")
    page.get_by_label("Name", exact=True).fill("Relief")
    page.get_by_label("Starts from").fill("6am")
    assert_accessible(page)
    confirm(page)
    expect(row(page, "Relief")).to_be_visible()

    trip(page, "4102").click()
    press(page, "Done…")
    confirm(page, re.compile("Confirm"))
    expect(trip(page, "4102")).to_contain_class("under_way")
    press(page, driver)
    press(page, "Out of service…")
    confirm(page, re.compile("Confirm"))
    press(page, "Close details")
    press(page, "Rescue…")
    page.get_by_role("combobox", name="Send").select_option(label="Relief")
    page.locator("dialog .canvas").click()
    assert_accessible(page)
    confirm(page, re.compile("Confirm"))
    expect(trip(page, "4102", "Relief")).to_be_visible()
    press(page, "Send to Relief")
    expect(row(page, "Relief").locator(".sent")).to_have_text("Sent")

    press(page, "Run sheets")
    sheet = page.locator(".sheet", has=page.get_by_role("heading", name="Relief"))
    expect(sheet).to_contain_text("4102")
    expect(sheet).not_to_contain_text("Draft")
    assert_accessible(page)
    # The browser's own dialog would keep the page from being printed to a PDF.
    page.evaluate("() => { window.print = () => { document.title = 'printed' } }")
    press(page, "Print")
    expect(page).to_have_title("printed")
    assert len(re.findall(rb"/Type /Page\b", page.pdf())) == page.locator(".sheet").count() > 1
