"""The theorems are checked on a plain recursion, and the library against that recursion."""

import itertools
import math
import random
import statistics

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.coverage import thresholds
from benchmarks.plain_recursion import plain_worth
from drayline.coverage import (
    Action,
    Advisor,
    Optimum,
    Process,
    best_coverage,
    never_empty_queue,
    never_empty_rate,
)
from drayline.model import InputError

NEAR = 1e-9


def chances_of(flows):
    shares = st.lists(st.integers(0, 10), min_size=flows + 1, max_size=flows + 1).filter(any)
    return shares.map(lambda parts: tuple(part / sum(parts) for part in parts[:flows]))


one, periods, places, counts = chances_of(2), st.integers(1, 12), st.integers(0, 1), st.integers(0, 8)


def value(chances, left, place, queues):
    return max(plain_worth(chances)(left, place, queues).values())


@given(st.data(), st.sampled_from([1, 2]), st.sampled_from([0, 0.3, 2]), st.booleans())
def test_every_action_has_the_worth_that_plain_recursion_gives(data, customers, price, must_park):
    chances, left = data.draw(chances_of(2 * customers)), data.draw(st.integers(1, 14 // customers))
    to_park = data.draw(st.tuples(*[st.integers(0, 3)] * (customers + 1))) if must_park else None
    state = (
        left,
        data.draw(st.integers(0, customers)),
        data.draw(st.tuples(*[st.sampled_from([0, 0, 1, 2, 9])] * 2 * customers)),
    )
    advisor = Advisor(Process([chances], left, price, to_park))

    worth = {action[:2]: found for action, found in advisor.optimum.worth(*state).items()}

    assert worth == pytest.approx(plain_worth(chances, price, to_park)(*state), abs=NEAR)
    orders, deadheads = advisor.outlook(*state)
    assert orders - price * deadheads == pytest.approx(max([0, *worth.values()]), abs=NEAR)


@given(one, periods, places, counts, counts)
def test_observation_2_one_more_order_adds_between_nothing_and_one(chances, left, place, i, j):
    base = value(chances, left, place, (i, j))
    for more in ((i + 1, j), (i, j + 1)):
        assert -NEAR <= value(chances, left, place, more) - base <= 1 + NEAR


@given(one, periods)
def test_observation_3_an_empty_lane_is_worth_the_same_at_either_end(chances, left):
    assert value(chances, left, 0, (0, 0)) == pytest.approx(value(chances, left, 1, (0, 0)), abs=NEAR)


@given(one, periods, places, counts, counts)
def test_proposition_3_moving_an_order_that_is_here_is_best(chances, left, place, i, j):
    worth = plain_worth(chances)(left, place, (i + 1 - place, j + place))
    assert worth["move", 1 - place] >= max(worth.values()) - NEAR


@given(one, periods, places, counts, counts)
def test_theorem_2_seesaw_is_within_one_order_of_the_best(chances, left, place, i, j):
    seesaw = Advisor(Process([chances], left), "seesaw").outlook(left, place, (i, j))
    assert -NEAR <= value(chances, left, place, (i, j)) - seesaw.orders <= 1 + NEAR
    assert sum(seesaw) == pytest.approx(left)


@given(st.floats(0, 1), periods, places, counts)
def test_theorem_3_seesaw_is_best_when_the_ramp_is_never_empty(chance, left, place, j):
    seesaw = Advisor(Process([(0, chance)], left), "seesaw").outlook(left, place, (left, j))
    assert seesaw.orders == pytest.approx(value((0, chance), left, place, (left, j)), abs=NEAR)


@given(one, st.integers(1, 3), places, counts, counts)
def test_the_simple_rule_is_best_up_to_three_periods_whichever_place_is_busier(chances, left, place, i, j):
    simple = Advisor(Process([chances], left), "simple").outlook(left, place, (i, j))
    assert simple.orders == pytest.approx(value(chances, left, place, (i, j)), abs=NEAR)


@given(st.lists(st.sampled_from([None, 0, 1]), max_size=9), places, st.integers(0, 2), st.integers(0, 2))
def test_proposition_5_a_known_scenario_is_best_covered_by_one_of_two_rules(releases, place, i, j):
    def covered(crossings):
        here, queues, total = place, [i, j], 0
        for crosses, released in zip(crossings, releases, strict=True):
            if crosses:
                total, queues[here], here = total + (queues[here] > 0), max(0, queues[here] - 1), 1 - here
            if released is not None:
                queues[released] += 1
        return total

    assert best_coverage(releases, place, (i, j)) == max(
        map(covered, itertools.product((0, 1), repeat=len(releases)))
    )


@pytest.mark.parametrize(
    ("rule", "left", "orders", "deadheads"),
    [
        ("optimal", 10, 3.308, 2.69),
        ("seesaw", 10, 3.107, 6.89),
        ("optimal", 100, 39.266, 21.92),
        ("seesaw", 100, 39.063, 60.94),
    ],
)
def test_waiting_on_ties_saves_most_of_seesaws_deadheads(rule, left, orders, deadheads):
    outlook = Advisor(Process([(0.3, 0.1)], left), rule).outlook(left, 0, (0, 0))
    assert (round(outlook.orders, 3), round(outlook.deadheads, 2)) == (orders, deadheads)


def test_ties_are_reported_with_waiting_first():
    assert Optimum(Process([(0.3, 0.1)], 3)).best(3, 0, (0, 0)) == [Action("wait", 0), Action("deadhead", 1)]


@pytest.mark.parametrize(
    ("chances", "cells"),
    [
        ((0.3, 0.25), ("37", "20,87", "34,X")),
        ((0.3, 0.15), ("9", "8,23", "12,43")),
        ((0.2, 0.2), ("X", "X,X", "X,X")),
    ],
)
def test_tables_14_to_16_with_their_two_corrected_cells(chances, cells):
    assert thresholds(*chances) == cells


@pytest.mark.parametrize("rule", ["optimal", "seesaw", "wait-and-seesaw", "simple"])
@pytest.mark.parametrize("customers", [1, 2])
def test_simulated_shifts_cover_what_each_rule_expects(rule, customers):
    quiet, busy = [(0.05,) * 2 * customers], [(0.4 / customers,) * customers + (0.2 / customers,) * customers]
    process, rng = Process(quiet * 3 + busy, 8, 0.1, (0, 1, 2)[: customers + 1]), random.Random(0)
    advisor, shifts = Advisor(process, rule), []
    for _ in range(600):
        place, queues, kinds = 0, [0] * 2 * customers, []
        for left in range(8, 0, -1):
            if not (best := advisor.best(left, place, queues)):
                break
            kind, place, flow = best[0]
            kinds.append(kind)
            chances = process.chances_with(left)
            released = rng.choices([*range(len(queues)), None], [*chances, 1 - sum(chances)])[0]
            queues = [count - (f == flow) + (f == released) for f, count in enumerate(queues)]
        shifts.append((kinds.count("move"), kinds.count("deadhead")))
    for expected, seen in zip(
        advisor.outlook(8, 0, [0] * 2 * customers), zip(*shifts, strict=True), strict=True
    ):
        assert abs(statistics.mean(seen) - expected) <= 3.5 * statistics.stdev(seen) / math.sqrt(len(seen))


def test_orders_go_on_being_released_while_the_driver_comes_from_the_park():
    advisor = Advisor(Process([(0.5, 0)], 3))
    assert advisor.outlook_on_arrival(3, 2, 0, (0, 0)).orders == pytest.approx(0.75)


@pytest.mark.parametrize("chance", [0, 0.1, 0.3, 0.45])
def test_the_never_empty_ramps_queue_is_stationary_and_gives_its_rate(chance):
    shares, stays = [never_empty_queue(chance, length) for length in range(200)], 1 - chance
    assert sum(shares) == pytest.approx(1)
    assert shares[0] == pytest.approx(shares[0] * stays + shares[1] * stays**2)
    assert shares[2] == pytest.approx(
        shares[1] * chance**2 + shares[2] * 2 * chance * stays + shares[3] * stays**2
    )
    assert 2 - shares[0] * stays == pytest.approx(never_empty_rate(chance))


@pytest.mark.parametrize(
    ("arguments", "field"),
    [
        (([(0.7, 0.4)], 5), "probabilities"),
        (([(-0.1, 0.4)], 5), "probabilities"),
        (([(math.nan, 0.4)], 5), "probabilities"),
        (([(0.1, 0.1, 0.1)], 5), "probabilities"),
        (([(0.1, 0.1)], 10**9), "periods"),
        (([(0.1,) * 4], 49), "periods"),
        (([(0.1, 0.1)], 5, -1), "deadhead_price"),
        (([(0.1, 0.1)], 5, 0, (1,)), "to_park"),
    ],
)
def test_an_impossible_process_is_refused(arguments, field):
    with pytest.raises(InputError, match=f"^{field}: "):
        Process(*arguments)
