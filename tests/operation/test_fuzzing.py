import json
import random

import pytest

from tests.support.days import haul, raw_day
from tests.support.fuzzing import READERS
from tests.support.spoiling import spoil


@pytest.mark.parametrize("name", READERS)
def test_spoilt_input_is_refused_clearly_or_can_be_used(name):
    read, sample = READERS[name]
    outcomes = {
        read(spoil(sample(rng), rng)) for rng in map(random.Random, range(25 if name == "workbook" else 100))
    }
    assert outcomes == {True, False}


def test_a_day_that_runs_to_the_horizon_in_its_own_zone_is_also_accepted_as_events():
    order = haul("a", "ramp", "near", ["08:00", "2026-03-09T23:59:00-11:00"])
    assert READERS["day"].read(json.dumps(raw_day([order], timezone="Pacific/Pago_Pago")).encode())
