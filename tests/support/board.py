"""Working the board in a browser."""

import pytest
from playwright.sync_api import expect

from tests.support.checkout import ROOT
from tests.support.servers.hosts import PATIENCE

AXE = ROOT / "node_modules/axe-core/axe.min.js"

expect.set_options(timeout=PATIENCE * 250)


def press(page, name, within=None):
    (within or page).get_by_role("button", name=name, exact=True).first.click()


def trip(page, name, driver=None):
    row = page.get_by_role("group", name=driver, exact=True) if driver else page
    return row.locator(f'[data-order="{name}"]')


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
