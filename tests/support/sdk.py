"""Events as objects of the CloudEvents SDK, which is the tests' independent writer of binary mode."""

import datetime as dt

from cloudevents.core.v1.event import CloudEvent


def in_the_sdk(event):
    attributes = {name: value for name, value in event.items() if name != "data"}
    attributes |= {"time": dt.datetime.fromisoformat(event["time"]), "datacontenttype": "application/json"}
    return CloudEvent(attributes, event["data"])
