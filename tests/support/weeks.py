"""A small synthetic region for tests of loads. Each drive between two places takes an hour and costs $60."""

from drayline.model import LoadsFile

DATES = [f"2026-03-0{day}" for day in range(2, 7)]


def on(day, opens="08:00", closes="16:00"):
    """A window on the week's first to fifth day."""
    return [f"{DATES[day - 1]}T{opens}", f"{DATES[day - 1]}T{closes}"]


def an_import(id="a", **fields):
    load = {"id": id, "direction": "import", "service": "live", "terminal": "pier", "customer": "shop"}
    return load | {"minutes": 60, "equipment": {"size": "40", "owner": "line"}} | fields


def an_export(id="b", **fields):
    return an_import(id, direction="export", **fields)


def week(*given, terminal=None, line=None, driver=None, yard=None, **fields):
    hour = [[60 * (a != b) for b in range(3)] for a in range(3)]
    pier = {
        "id": "pier",
        "kind": "ramp",
        "pool": True,
        "open": [["06:00", "20:00"]],
        "storage": [[None, 200]],
    }
    shift = {"id": "d", "kind": "company", "start": "yard", "end": "yard", "earliest_start": "05:00"}
    return LoadsFile.model_validate(
        {
            "region": "test",
            "timezone": "America/Los_Angeles",
            "dates": DATES,
            "travel": {"minutes": hour, "miles": hour},
            "locations": [
                {"id": "yard", "kind": "yard", "storage_per_night": 30} | (yard or {}),
                pier | (terminal or {}),
                {"id": "shop", "kind": "customer"},
            ],
            "owners": [{"id": "line", "free_days": 9, "per_diem": [[None, 100]]} | (line or {})],
            "chassis_per_day": 35,
            "drivers": [shift | {"max_work_minutes": 720, "hourly": 60, "daily_minimum": 0} | (driver or {})],
            "loads": list(given),
        }
        | fields
    )
