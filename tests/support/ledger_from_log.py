"""A region's ledger, worked out again from the raw records of its log. It imports nothing of Drayline's.

It knows calendar-day tariffs and company drivers, and expects every stop to be reported once.
"""

import datetime as dt
from collections import Counter, defaultdict
from itertools import pairwise
from zoneinfo import ZoneInfo

DAY = dt.timedelta(days=1)
CHAINS = {
    ("import", "live"): [["direct"], ["pull", "deliver"]],
    ("import", "drop"): [["direct", "collect"], ["pull", "deliver", "collect"]],
    ("export", "live"): [["direct"], ["stage", "ingate"]],
    ("export", "drop"): [["spot", "direct"], ["spot", "stage", "ingate"]],
}


def _time(event):
    return dt.datetime.fromisoformat(event["time"])


def _dates(first, last):
    return [first + n * DAY for n in range((last - first).days + 1)]


def _daily_rates(tiers):
    return [rate for days, rate in tiers for _ in range(1000 if days is None else days)]


class LoggedWeek:
    def __init__(self, events):
        """`events` are those of the topic `regions` and of the days' input topics, as JSON."""
        events = sorted({(e["subject"], e["source"], e["id"]): e for e in events}.values(), key=_time)
        self.loads, self._orders, self._reports, self._duty = {}, {}, defaultdict(dict), defaultdict(list)
        for event in events:
            data, date = event.get("data") or {}, event["subject"].partition("/")[2]
            match event["type"].removeprefix("drayline."):
                case "region.configured":
                    self._setup = data["setup"]
                case "load.booked":
                    self.loads[data["load"]["id"]] = data["load"]
                case "load.amended":
                    self.loads[data["load"]] |= data["changes"]
                case "load.cancelled":
                    del self.loads[data["load"]]
                case "order.released":
                    self._orders[date, data["order"]["id"]] = data["order"]
                case "stop.arrived" | "stop.completed" as kind if data.get("order"):
                    self._reports[date, data["order"]].setdefault((data["stop"], kind), []).append(
                        _time(event)
                    )
                case "driver.departed" | "driver.parked":
                    self._duty[date, data["driver"], data["unit"]].append(_time(event))

    def legs(self, load):
        """Each completion of a first stop is one leg driven: its name, its stops, and when they started."""
        found = []
        for (date, name), reports in self._reports.items():
            if name.rpartition("/")[0] == load:
                stops = self._orders[date, name]["stops"]
                for nth in range(len(reports.get((0, "stop.completed"), []))):
                    ends = [reports[index, "stop.completed"][nth] for index in range(len(stops))]
                    starts = [
                        end - dt.timedelta(minutes=s["minutes"]) for end, s in zip(ends, stops, strict=True)
                    ]
                    found.append((starts, name.rpartition("/")[2], stops))
        return sorted(found, key=lambda leg: leg[0])

    def is_finished_once(self, name):
        load = self.loads[name]
        return [leg for _, leg, _ in self.legs(name)] in CHAINS[load["direction"], load["service"]]

    def charges(self):
        """By date, kind and load."""
        zone, found = ZoneInfo(self._setup["timezone"]), {}
        places, lines = (
            {entry["id"]: entry for entry in self._setup[key]} for key in ("locations", "owners")
        )
        for name, load in self.loads.items():
            legs = [
                ([t.astimezone(zone).date() for t in starts], leg, stops)
                for starts, leg, stops in self.legs(name)
            ]
            out, line = _dates(legs[0][0][0], legs[-1][0][-1]), lines[load["equipment"]["owner"]]
            priced = {
                "chassis": [(date, self._setup["chassis_per_day"]) for date in out],
                "per_diem": zip(out[line["free_days"] :], _daily_rates(line["per_diem"]), strict=False),
            }
            if load.get("last_free_day"):
                late = _dates(dt.date.fromisoformat(load["last_free_day"]) + DAY, out[0])
                priced["storage"] = zip(late, _daily_rates(places[load["terminal"]]["storage"]), strict=False)
            for (dates, leg, stops), (later, _, _) in pairwise(legs):
                if leg in ("pull", "stage"):
                    rate = places[stops[-1]["location"]]["storage_per_night"]
                    priced["yard"] = [(date, rate) for date in _dates(dates[-1] + DAY, later[0])]
            found |= {(str(date), kind, name): rate for kind, days in priced.items() for date, rate in days}
        return found

    def waiting(self):
        """Minutes by date and order."""
        found = Counter()
        for (date, name), reports in self._reports.items():
            for index, stop in enumerate(self._orders[date, name]["stops"]):
                if (index, "stop.completed") in reports:
                    there = reports[index, "stop.completed"][-1] - reports[index, "stop.arrived"][0]
                    found[date, name] += max(0, round(there.total_seconds() / 60 - stop["minutes"], 1))
        return dict(+found)

    def pay(self):
        """By date, driver and unit, from first setting off to parking."""
        drivers = {driver["id"]: driver for driver in self._setup["drivers"]}
        hours = {key: (max(times) - min(times)).total_seconds() / 3600 for key, times in self._duty.items()}
        return {
            key: max(drivers[key[1]]["daily_minimum"], drivers[key[1]]["hourly"] * h)
            for key, h in hours.items()
        }
