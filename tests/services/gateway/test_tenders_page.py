from playwright.sync_api import expect

from tests.support import x12
from tests.support.board import assert_accessible, press
from tests.support.days import DATE, haul, raw_day
from tests.support.servers.hosts import eventually


def test_a_dispatcher_completes_accepts_and_declines_tenders(page, gateway):
    """In a region that has only a day, with no setup."""
    gateway.load(raw_day([haul("a")], travel={"mph": 60, "circuity": 1}))
    gateway.put("/v1/partners/acme", json=x12.partner(gateway.region)).raise_for_status()
    stops = x12.stop(1, "CL", ["N1*SH*Ramp"]) + x12.stop(2, "CU", ["N1*CN*<b>Hill</b> Foods*93*H7"])
    file = x12.interchange(*(x12.tender(name, n7=None, stops=stops) for name in ("S1", "S2")), ("204", []))
    eventually(lambda: gateway.post("/v1/partners/acme/x12", content=file).is_success)
    page.goto(str(gateway.base_url.join(f"/tenders?region={gateway.region}")))
    first, second = (page.get_by_role("article", name=f"acme.{name}") for name in ("S1", "S2"))
    expect(first).to_contain_text("Stop 2, <b>Hill</b> Foods, is not a place that we know")
    expect(page.locator(".problems")).to_contain_text("has no B2 segment")
    assert_accessible(page)

    press(page, "Supply what is missing…", first)
    delivery = page.get_by_role("group", name="Stop 2")
    for label, text in {
        "Our place": "hill",
        "Latitude": "0",
        "Longitude": "0.5",
        "Until": f"{DATE}T16:00",
    }.items():
        delivery.get_by_label(label).fill(text)
    assert_accessible(page)
    press(page, "Save")
    expect(first).to_contain_text("Can be served. Adds $")
    expect(second.locator(".lacks")).to_have_text("No stop has a date or a time")
    press(page, "Accept", first)
    expect(page.get_by_role("row", name="acme.S1")).to_contain_text("accepted")
    gateway.until(
        "plan", lambda plan: any(s["location"] == "hill" for r in plan["routes"] for s in r["stops"])
    )

    press(page, "Decline…", second)
    page.get_by_label("Remark for the partner").fill("No dates")
    press(page, "Decline")
    press(page, "Dismiss")
    expect(page.locator(".problems, article")).to_have_count(0)
    sent = "".join(message["text"] for message in gateway.get("/v1/partners/acme/messages").json())
    assert [segment[-1] for segment in x12.segments_of(sent, "B1")] == ["A", "D"] and "K1*NO DATES" in sent
