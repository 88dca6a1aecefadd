"""Working the board in a browser."""

from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.support.checkout import ROOT
from tests.support.servers.hosts import PATIENCE

AXE = ROOT / "node_modules/axe-core/axe.min.js"

expect.set_options(timeout=PATIENCE * 250)


def open_day(page, gateway, day, sending="automatic"):
    gateway.put(
        gateway.day, params={"sending": sending}, json=day | {"region": gateway.region}
    ).raise_for_status()
    look_at(page, gateway)


def look_at(page, gateway):
    page.goto(str(gateway.base_url.join(f"/?day={quote(gateway.subject)}")))
    expect(page.locator(".trip").first).to_be_visible()


def press(page, name, within=None):
    (within or page).get_by_role("button", name=name, exact=True).first.click()


def trip(page, name, driver=None):
    return (row(page, driver) if driver else page).locator(f'[data-order="{name}"]')


def row(page, driver):
    return page.get_by_role("group", name=driver, exact=True)


def listed(page, name):
    return page.locator(f'[data-listed="{name}"]')


def lift(page, handle):
    """Presses on `handle` and moves off, and waits for the costs."""
    handle.hover()
    page.mouse.down()
    box = handle.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2 + 8, box["y"] + box["height"] / 2)
    expect(page.locator("#timeline .price").first).to_be_visible()


def drag(page, handle, driver):
    lift(page, handle)
    row(page, driver).locator(".head").hover()
    expect(row(page, driver)).to_contain_class("aimed")
    page.mouse.up()


def confirm(page, name="Confirm"):
    if page.locator("dialog .field").count():
        press(page, "Preview")
    press(page, name)
    expect(page.locator("dialog")).to_have_count(0)


def figure(page, name):
    return page.locator("#figures div", has_text=name).locator("dd")


def assert_accessible(page):
    """axe-core finds no serious or critical fault in what is showing, in either theme."""
    if not AXE.exists():
        pytest.skip("ACCESSIBILITY IS NOT TESTED: axe-core not found. Install npm, and run `npm ci`.")
    page.evaluate(f"() => {{ window.axe || (() => {{ {AXE.read_text()} }})() }}")
    for theme in ("dark", "light"):
        page.emulate_media(color_scheme=theme)
        found = page.evaluate("axe.run({resultTypes: ['violations']}).then((results) => results.violations)")
        faults = [
            f"{fault['id']}: {node['html'][:120]} {node['failureSummary']}"
            for fault in found
            for node in fault["nodes"]
            if node["impact"] in ("serious", "critical")
        ]
        assert not faults, f"{len(faults)} in the {theme} theme:\n" + "\n".join(faults[:8])
