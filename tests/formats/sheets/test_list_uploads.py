"""Uploading a running list again and again into a region, with no servers."""

import datetime as dt

import pytest

from drayline.formats.sheets.loads.changes import MOVED_HOLD, ListUpload
from drayline.formats.sheets.templates import template
from drayline.regions.memory.booking import amending, booking, configuring
from drayline.regions.memory.dating import events_after
from drayline.regions.memory.load_events import HoldPlaced, LoadCancelled
from drayline.regions.memory.projection import project_region
from drayline.regions.memory.service_events import LegProgressed
from drayline.regions.memory.standing import standing_of
from drayline.regions.memory.state import RegionState
from drayline.regions.reports.loads_view import loads_view
from tests.support.sheets import DRIVERS, NOW, listed, read_list

HEADER = "order,direction,service,ramp,customer,container,lfd,appt,status\n"
A = "a,import,drop,lathrop,cannery,MSKU7712044,3/4/2026,3/3/2026 9am,Available\n"
B = "b,import,live,lathrop,cannery,ONEU2155409,3/5/2026,3/4/2026 9am,Customs hold\n"
STORAGE = "terminal,storage\nlathrop,$100\n"


class Office:
    """A region, and a dispatcher who uploads to it."""

    def __init__(self):
        self.state = RegionState(region="valley")

    def write(self, *facts):
        self.state = project_region(self.state, list(events_after(self.state, facts, NOW, "test")))

    def upload(self, orders, **given):
        """The ids under each kind of change."""
        booked = {name: self.load(name) for name in self.open_ids()}
        review = read_list(orders, setup=self.state.setup, booked=booked, **given)
        assert not review.error
        self.last = ListUpload(review.running_list, self.state)
        self.write(*self.last.facts)
        lists = {name: value for name, value in self.last.changes if isinstance(value, list) and value}
        return {name: [entry.id for entry in entries] for name, entries in lists.items()}

    def open_ids(self):
        return [name for name, record in self.state.loads.items() if not standing_of(record, None).is_over]

    def load(self, name):
        return standing_of(self.state.loads[name], self.state.setup).load

    def risks(self, name):
        return " ".join(next(view.risks for view in loads_view(self.state, NOW).loads if view.id == name))

    def drive(self, name, leg, **more):
        self.write(
            LegProgressed(
                load=name, leg=leg, date=NOW.date(), status="done", start=NOW, last_stop=NOW, **more
            )
        )


@pytest.fixture
def office():
    office = Office()
    assert office.upload(HEADER + A + B, terminals=STORAGE) == {"booked": ["a", "b"]}
    assert office.last.changes.is_new_region
    return office


def test_the_same_list_again_writes_nothing_even_on_a_later_day():
    office, book = Office(), {"drivers": None, "locations": None}
    assert len(office.upload(template("running-list.xlsx"), **book)["booked"]) == 7
    for date in ("2026-03-02", "2026-03-03", "2026-03-07"):
        assert office.upload(template("running-list.xlsx"), date=date, **book) == {}
        assert (office.last.facts, office.last.changes.unchanged) == ([], 7)


def test_only_the_cells_that_changed_are_amended_and_the_boards_changes_stand(office):
    office.write(*amending(office.state.loads["b"], office.state.setup, {"last_free_day": "2026-03-09"}))
    office.write(HoldPlaced(load="b", hold="freight"))
    changed = B.replace("Customs hold", "Available").replace("3/4/2026 9am", "3/6/2026 9am")
    assert office.upload(HEADER + A + changed) == {"amended": ["b"]}
    b = office.load("b")
    assert (b.last_free_day, b.holds, b.windows[0][0].day) == (dt.date(2026, 3, 9), ["freight"], 6)
    office.upload(HEADER + A + changed.replace("3/5/2026", ""))
    assert office.load("b").last_free_day is None


def test_a_tariff_or_a_shift_that_was_edited_stands_until_its_cell_changes(office):
    edited = office.state.setup.model_dump(mode="json")
    edited["locations"][0]["storage"], edited["drivers"][0]["hourly"] = [[None, 120]], 50
    office.write(*configuring(office.state, office.state.setup.model_validate(edited)))
    assert office.upload(HEADER + A + B, terminals=STORAGE) == {}
    assert office.upload(HEADER + A + B, terminals=STORAGE.replace("100", "130")) == {
        "setup": ["place lathrop"]
    }
    setup = office.state.setup
    assert (setup.place_by_id["lathrop"].storage, setup.drivers[0].hourly) == ([(None, 130)], 50)
    assert office.upload(HEADER + A + B, drivers=DRIVERS.replace("d1", "d2")) == {
        "setup": ["driver d2", "driver d1"]
    }
    assert [shift.id for shift in office.state.setup.drivers] == ["d2"]


def test_a_row_that_vanished_is_raised_until_it_is_back(office):
    for _ in range(2):
        assert office.upload(HEADER + A) == {"raised": ["b"]}
        assert "no longer on the running list" in office.risks("b")
    assert office.upload(HEADER + A + B) == {}
    assert "running list" not in office.risks("b")


def test_a_cancelled_row_cancels_its_load_and_can_be_taken_back(office):
    assert office.upload(HEADER + A + B.replace("Customs hold", "Cancelled")) == {"cancelled": ["b"]}
    assert office.open_ids() == ["a"]
    assert office.upload(HEADER + A + B.replace("Customs hold", "Ready")) == {"booked": ["b"]}
    assert (office.open_ids(), office.load("b").holds) == (["a", "b"], [])


def test_a_load_that_is_over_in_the_region_is_not_booked_again(office):
    office.write(LoadCancelled(load="a"))
    office.drive("b", "direct")
    assert office.upload(HEADER + A + B) == {"over": ["a", "b"]}
    assert office.open_ids() == []


def test_no_driver_is_sent_for_a_box_that_the_list_says_is_finished(office):
    assert office.upload(HEADER + A.replace("Available", "Returned") + B) == {"raised": ["a"]}
    assert office.load("a").holds == [MOVED_HOLD]
    office.upload(HEADER + A + B)
    assert office.load("a").holds == []


def test_a_list_moves_a_box_on_but_not_back_behind_a_drivers_report(office):
    office.drive("a", "pull", yard="yard")
    office.upload(HEADER + A.replace("Available", "In yard") + B)
    assert [(leg.leg, leg.start) for leg in office.load("a").done] == [("pull", NOW)]
    office.upload(HEADER + A + B)
    assert [leg.leg for leg in office.load("a").done] == ["pull"]
    assert office.upload(HEADER + A.replace("Available", "Dropped") + B) == {"amended": ["a"]}
    assert [leg.leg for leg in office.load("a").done] == ["pull", "deliver"]


def test_a_box_that_is_booked_under_another_id_is_not_booked_twice(office):
    assert office.upload(HEADER + A.replace("a,", "a-new,", 1) + B) == {}
    row = "c,import,live,lathrop,cannery,EGHU9044717,3/6/2026,3/5/2026 9am,\n"
    tendered = listed(
        HEADER + row.replace("c,", "tender,", 1).replace("9am", "1pm").replace("3/6/2026", "")
    ).loads
    office.write(*booking(office.state, office.state.setup, tendered, "loads"))
    assert office.upload(HEADER + A + B + row) == {"amended": ["tender"], "raised": ["tender"]}
    tender = office.load("tender")
    assert (tender.last_free_day.day, tender.windows[0][0].hour) == (6, 13)


def test_a_container_that_comes_back_with_other_ends_is_raised(office):
    again = A.replace("a,", "z,", 1).replace("lathrop,cannery", "stockton,00417")
    assert office.upload(HEADER + again + B)["raised"] == ["a"]
    assert "changed both of its ends" in office.risks("a")


def test_the_boxes_of_a_booking_keep_their_ids_as_they_get_containers_and_finish():
    office, header = Office(), "direction,ramp,customer,container,booking,status\n"
    row = "export,lathrop,cannery,{},BK77,{}\n".format
    assert office.upload(header + row("TBD", "") * 3) == {"booked": ["BK77", "BK77 2", "BK77 3"]}
    rows = [row("MSKU7712044", ""), row("ONEU2155409", ""), row("TBD", "")]
    assert office.upload(header + "".join(rows)) == {"amended": ["BK77", "BK77 2"]}
    office.drive("BK77", "direct")
    assert office.upload(header + row("MSKU7712044", "Ingated") + "".join(rows[1:])) == {}
    assert office.upload(header + "".join(rows[1:])) == {}
