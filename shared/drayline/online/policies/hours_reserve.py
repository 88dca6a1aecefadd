"""Keeping company drivers' hours for the orders that are expected, on a day of costs.

Hours that the daily minimum pays for look free to a plan of the known orders. So that plan wastes them, and
lets drivers' last start times pass. The orders that come later then go to overtime and to third parties.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean

from drayline.model.base.calendar import HOUR, to_seconds
from drayline.model.day import Day
from drayline.model.drivers import CompanyDriver, Unit
from drayline.model.itinerary import Itinerary
from drayline.model.orders import Order
from drayline.online.forecast.scenarios import OrderForecast
from drayline.online.progress.situation import Situation
from drayline.routing.core.shifts import Shift
from drayline.routing.output.timetable import Timetable

# An order takes this many times its own stops and drives, for the empty drive to it.
_WITH_EMPTY_DRIVE = 1.3
# The reserve moves in steps, so that a small change in the forecast changes no plan.
_STEP = 15 * 60
_REVIEW = HOUR
# From the first order that is expected: how long until one suits a given driver, as a rule and at worst.
_WAIT_FOR_ORDER, _LAST_CHANCE = HOUR, 2 * HOUR
_LONGEST_DELAY = 2 * HOUR
# A start that is put off leaves this much to spare before any window closes.
_MARGIN = 20 * 60


@dataclass(frozen=True)
class HoursReserve:
    """Each company driver's share of the work that is expected. Times are in the day's seconds."""

    seconds: int
    made_at: int
    expected_from: int
    expected_until: int

    @property
    def review_at(self) -> int:
        return self.made_at + _REVIEW

    def kept_by(self, shift: Shift) -> Shift:
        """Paid hours that go unused must be made up later, for at least as much in overtime."""
        driver = shift.driver
        if not (isinstance(driver, CompanyDriver) and driver.hourly):
            return shift
        paid = 60 * int(60 * driver.daily_minimum / driver.hourly)
        kept = min(self.seconds, paid)
        lost = min(kept, self._lost_with_no_order(shift, paid))
        return replace(shift, reserve=kept, idle_cost=driver.hourly * (lost // 60) / 60)

    def _lost_with_no_order(self, shift: Shift, paid: int) -> int:
        """A driver who is out stands until an order comes. One who is not may miss their start."""
        if shift.under_way:
            stands_until = min(self.expected_from + _WAIT_FOR_ORDER, shift.earliest_start + paid)
            return max(0, stands_until - shift.earliest_start - shift.lead)
        return paid if shift.latest_start < self.expected_from + _LAST_CHANCE else 0

    def timed(self, situation: Situation, timetable: Timetable, unit: Unit) -> Itinerary:
        """The start is put off, each later order follows at once, and a company driver waits to go home."""
        shift, start = timetable.shift, self._wanted_start(situation, timetable.shift, unit)
        is_staff = isinstance(shift.driver, CompanyDriver)

        def pace(trip: int, earliest: int, latest: int) -> int:
            if trip == 0 and not shift.under_way:
                return max(earliest, min(start, latest if latest == shift.latest_start else latest - _MARGIN))
            if trip == len(timetable.trips) - 1 and is_staff:
                return min(latest, max(earliest, self.expected_until))
            return earliest

        return timetable.itinerary(unit, pace, timetable.free_duration if is_staff else None)

    def _wanted_start(self, situation: Situation, shift: Shift, unit: Unit) -> int:
        """A later shift has more of its hours left when the orders come.

        A third party goes last of all, since until then a company driver may turn out to have room.
        """
        seconds, sent = situation.day.calendar.seconds, situation.state.sending.sent.get(unit)
        if sent and (told := next((stop for trip in sent.trips for stop in trip.stops), None)):
            return seconds(told.depart or told.start)
        if not isinstance(shift.driver, CompanyDriver):
            return self.expected_until
        delay = min(self.seconds, _LONGEST_DELAY)
        return min(self.expected_until, seconds(shift.driver.earliest_start) + delay)


def reserve_for(forecast: OrderForecast) -> HoursReserve | None:
    """None if too little work is expected to matter. Orders to come are taken to last as long as today's."""
    day = forecast.state.day
    staff = sum(driver.count for driver in day.drivers if isinstance(driver, CompanyDriver))
    if not (staff and day.orders):
        return None
    work = fmean(forecast.sizes) * fmean(_duration(day, order) for order in day.orders) * _WITH_EMPTY_DRIVE
    if not (seconds := _STEP * int(work / staff / _STEP)):
        return None
    return HoursReserve(seconds, forecast.state.clock, forecast.first_release, forecast.last_release)


def _duration(day: Day, order: Order) -> int:
    legs = (day.roads.leg(a.location, b.location) for a, b in pairwise(order.stops))
    return sum(leg.seconds for leg in legs if leg) + sum(to_seconds(stop.minutes) for stop in order.stops)
