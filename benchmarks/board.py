"""How soon the board answers a dispatcher in Chromium, on synthetic days. It starts `drayline serve`.

Each time is taken in the page, from the pointer's or the key's event until the result has been painted.
"""

import argparse
import os
import random
import shutil
import statistics
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import httpx
from playwright.sync_api import Page, sync_playwright

from benchmarks.machine import hardware, markdown
from benchmarks.moves import PATIENCE, serving, wait_for_rest
from drayline.model.synthetic import regional_day

_WATCH = """([event, selector]) => {
  const frame = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  window.measured = new Promise((resolve) => addEventListener(event, async ({ timeStamp }) => {
    while (!document.querySelector(selector)) await new Promise(requestAnimationFrame);
    await frame();
    resolve(performance.now() - timeStamp);
  }, { once: true, capture: true }));
}"""
_WATCH_PAUSES = """() => {
  window.pauses = [0];
  const note = (list) => pauses.push(...list.getEntries().map((task) => task.duration));
  new PerformanceObserver(note).observe({ type: "longtask" });
}"""


def _timed(page: Page, event: str, selector: str, act: Callable[[], None]) -> float:
    """The milliseconds from the first such event that `act` causes, until `selector` shows."""
    page.evaluate(_WATCH, [event, selector])
    act()
    return float(page.evaluate("measured"))


def _work_on(page: Page, order: str) -> dict[str, float]:
    """Finds the order, opens it, lifts it, and puts it down where it was."""
    listed, search = f'[data-listed="{order}"]', page.get_by_label("Find")
    found = f"#orders tbody:not(:has(tr + tr)) {listed}"
    times = {"Search": _timed(page, "input", found, partial(search.fill, order))}
    handle = page.locator(f"{listed} .link")
    times["Open an order"] = _timed(page, "click", "#details", handle.click)
    times["Clear the search"] = _timed(page, "input", "#orders .row + .row", partial(search.fill, ""))
    page.keyboard.press("Escape")
    search.fill(order)
    page.wait_for_selector(found)
    handle.hover()
    page.mouse.down()
    times["Costs of a drag"] = _timed(page, "pointermove", "#timeline .price", partial(page.mouse.move, 5, 5))
    page.mouse.up()
    search.fill("")
    heading = page.locator("#orders th", has_text="Customer")
    then = "descending" if heading.get_attribute("aria-sort") == "ascending" else "ascending"
    is_sorted = f"#orders th:nth-child(3)[aria-sort={then}]"
    times["Sort"] = _timed(page, "click", is_sorted, heading.get_by_role("button").click)
    return times


def measure(page: Page, client: httpx.Client, orders: int, count: int) -> dict[str, list[float]]:
    day = regional_day(orders, 0, region=f"r{orders}")
    path = f"/v1/regions/{day.region}/days/{day.date}"
    client.put(path, params={"sending": "manual"}, content=day.model_dump_json()).raise_for_status()
    wait_for_rest(client, path)
    client.get(f"{path}/moves").raise_for_status()  # the page does this as soon as the pointer is over it

    times, began = defaultdict[str, list[float]](list), time.monotonic()
    page.goto(str(client.base_url.join(f"/?region={day.region}")))
    page.wait_for_selector(".trip")
    times["Open the board"].append(1000 * (time.monotonic() - began))
    page.wait_for_selector("path.land", state="attached")
    for order in random.Random(0).sample(day.orders, min(count, orders)):
        for name, milliseconds in _work_on(page, order.id).items():
            times[name].append(milliseconds)

    page.evaluate(_WATCH_PAUSES)
    send = page.get_by_role("button", name="Send all").click
    times["Send all"].append(_timed(page, "click", "#timeline .sent:not(button)", send))
    wait_for_rest(client, path)
    times["Longest pause as the day is redrawn"].append(page.evaluate("Math.max(...pauses)"))
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, nargs="+", default=[130, 1300])
    parser.add_argument("--count", type=int, default=20, help="of orders to work on in each day")
    options, rows = parser.parse_args(), []
    if not (chromium := shutil.which(os.environ.get("CHROMIUM", "chromium"))):
        raise SystemExit("Chromium was not found. Install it, or set CHROMIUM to its path.")
    with serving() as client, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(1000 * PATIENCE)
        for orders in options.orders:
            for name, times in measure(page, client, orders, options.count).items():
                figures = (orders, len(times), statistics.median(times), max(times))
                rows.append([name, *(f"{figure:,.0f}" for figure in figures)])
    print(markdown(["Step", "Orders", "Times", "Median ms", "Worst ms"], rows))
    print(hardware())


if __name__ == "__main__":
    main()
