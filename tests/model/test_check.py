import pytest

from drayline.model import Plan, check_plan
from tests.support.days import at, company, make_day, order, stop

OUTBOUND = order("out", stop("PL_W", "near", 60, ["07:00", "08:00"]), stop("DL", "ramp"))


def call(kind, location, face, name=None):
    return {"type": kind, "location": location, "order": name, "start": at(face)}


POOL, LOAD, DROP = (
    call("PE", "yard", "06:05"),
    call("PL_W", "near", "07:00", "out"),
    call("DL", "ramp", "08:30", "out"),
)


def route(*stops, **changes):
    return {
        "driver": "ann",
        "start": at("06:05"),
        "end": at("09:10"),
        "stops": stops or [POOL, LOAD, DROP],
    } | changes


def verdict(routes=None, day=None, **plan):
    return check_plan(
        day or make_day([OUTBOUND]), Plan(routes=[route()] if routes is None else routes, **plan)
    )


def test_a_plan_with_only_the_contracts_fields_is_priced():
    found = verdict(value=185)
    assert (found.violations, found.value, found.empty_miles) == ([], 185, 50)


@pytest.mark.parametrize(
    ("routes", "words"),
    [
        ([route(start=at("05:59"))], "starts at 05:59, before 06:00"),
        ([route(end=at("09:09"))], "cannot be there before 09:10"),
        ([route(end=at("18:06"))], "over the limit of 720"),
        ([route(driver="bob")], "bob: is not in the day"),
        ([route(unit=2)], "has no unit 2"),
        ([route(), route()], "has 2 routes, but a count of 1"),
        ([route(), route()], "out: appears 2 times"),
        ([], "neither carried nor listed"),
        ([route(LOAD, DROP)], "needs an empty in tow, but has no trailer"),
        ([route(POOL, LOAD)], "out is left unfinished"),
        ([route(POOL, LOAD)], "parking: needs no trailer in tow, but has a load"),
        ([route(POOL, LOAD, call("DE", "yard", "08:40"), DROP)], "out is left unfinished"),
        ([route(call("PE", "ramp", "06:15"), LOAD, DROP)], "no trailer pool here"),
        ([route(call("PE", "moon", "06:05"), LOAD, DROP)], "location is not in the day"),
        ([route(call("PL", "yard", "06:05"), LOAD, DROP)], "only PE and DE"),
        ([route(POOL, LOAD | {"start": at("08:01")}, DROP)], "outside its windows (07:00-08:00)"),
        ([route(POOL, LOAD, DROP | {"location": "mid"})], "is DL at ramp"),
        ([route(POOL, LOAD | {"order": "ghost"}, DROP)], "ghost is not in the day"),
    ],
)
def test_each_broken_rule_of_a_route_is_named(routes, words):
    assert any(words in violation for violation in verdict(routes).violations)


@pytest.mark.parametrize(
    ("day", "words"),
    [
        (make_day([OUTBOUND], closed=[("near", "ramp")]), "no road from near to ramp"),
        (make_day([OUTBOUND | {"released_at": "07:01"}]), "not released until 07:01"),
        (make_day([OUTBOUND | {"requires": ["hazmat"]}]), "requires hazmat"),
        (make_day([OUTBOUND], [company(latest_start="06:04")]), "starts at 06:05, after 06:04"),
        (make_day([OUTBOUND], [company(latest_end="09:00")]), "ends at 09:10, after 09:00"),
    ],
)
def test_each_rule_of_the_day_is_held(day, words):
    (violation,) = verdict(day=day).violations
    assert words in violation


def test_an_empty_from_the_shippers_own_pool_is_refused():
    stops = call("PE", "near", "06:45"), LOAD, DROP
    (violation,) = verdict([route(*stops)], make_day([OUTBOUND], pools=["near"])).violations
    assert "pool of the next stop" in violation


def test_every_violation_is_listed_not_just_the_first():
    assert len(verdict([route(start=at("05:00"), end=at("09:00"))], value=1, lower_bound=999).violations) == 4
