"""The registry of event types."""

import pytest

from drayline.events.types.base import PAYLOADS, Payload
from drayline.events.types.overrides import OrderPinned, OverrideUndone
from drayline.events.types.topics import INPUTS


def test_a_name_is_registered_once():
    with pytest.raises(TypeError, match="OrderPinned"):

        class Again(Payload, name="drayline.order.pinned"):
            pass

    assert PAYLOADS["drayline.order.pinned"] is OrderPinned


def test_every_type_goes_to_an_input_topic():
    assert {payload.topic for payload in PAYLOADS.values()} == set(INPUTS)


def test_a_device_sends_only_what_its_driver_did():
    """The permission is inherited, so a new type must not get it unnoticed."""
    reports = ("available", "departed", "position", "delayed", "unavailable", "parked", "clocks")
    assert {name for name, payload in PAYLOADS.items() if payload.from_device} == {
        *(f"drayline.driver.{report}" for report in reports),
        "drayline.stop.arrived",
        "drayline.stop.completed",
        "drayline.equipment.reported",
        "drayline.work.acknowledged",
    }


def test_every_action_describes_itself():
    actions = [payload for payload in PAYLOADS.values() if payload.is_action]
    # An undo is described by the event that it takes back.
    assert [payload for payload in actions if payload.describe is Payload.describe] == [OverrideUndone]
