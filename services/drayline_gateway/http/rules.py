"""Who may use each route. An address that has no rule here is closed to all but the widest tokens."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from starlette.routing import compile_path

from drayline.events.types.base import PAYLOADS
from drayline.events.types.event import Event, read_subject
from drayline.model.base.problems import Fault
from drayline_gateway.auth.grants import Caller
from drayline_gateway.http.context import DAY

OSMAND, TRACCAR, SAMSARA = (f"/v1/telematics/{name}" for name in ("osmand", "traccar", "samsara"))
PARTNER = "/v1/partners/{partner}"
_READING_ROLES = ("reader", "dispatcher", "administrator")


class AccessRule(NamedTuple):
    """Who may use a route: in words, and as a test."""

    who: str
    admits: Callable[[Caller, Mapping[str, str]], bool]
    """Given the caller and the parameters in the path."""


def _has_role(*roles: str) -> Callable[[Caller, Mapping[str, str]], bool]:
    return lambda caller, _: caller.role in roles


def _everywhere(rule: AccessRule) -> AccessRule:
    return AccessRule(
        f"{rule.who} of all regions", lambda caller, at: caller.regions is None and rule.admits(caller, at)
    )


def _reads_or_is_the_driver(caller: Caller, at: Mapping[str, str]) -> bool:
    return caller.role in _READING_ROLES or (caller.driver, str(caller.unit)) == (at["driver"], at["unit"])


def _or_that_partner(rule: AccessRule) -> AccessRule:
    return AccessRule(
        f"that partner, or {rule.who}",
        lambda caller, at: caller.partner == at["partner"] or rule.admits(caller, at),
    )


OPEN = AccessRule("anyone", lambda *_: True)
"""Holds no data, and needs no token."""
SIGNED = AccessRule("the holder of a webhook's secret", lambda *_: True)
"""Needs no token: the route checks a signature."""
_HOLDER = AccessRule("the holder of any token", lambda *_: True)
_OF_THE_CARRIER = AccessRule(
    "the holder of any token but a partner's", _has_role("terminal", *_READING_ROLES)
)
_READER = AccessRule("a reader or a dispatcher", _has_role(*_READING_ROLES))
_ADMINISTRATOR = AccessRule("an administrator", _has_role("administrator"))
_DISPATCHER = AccessRule("a dispatcher", _has_role("dispatcher"))
_REPORTER = AccessRule("a device or a dispatcher", _has_role("terminal", "dispatcher"))
_OWN_DRIVER = AccessRule("a reader, a dispatcher or that driver's device", _reads_or_is_the_driver)

# The first that fits holds. A route that names no region must keep to the caller's regions by itself.
_RULES = [
    (reading, compile_path(path)[0], rule)
    for reading, path, rule in (
        (True, "/", OPEN),
        (True, "/driver", OPEN),
        (True, "/track", OPEN),
        (True, "/loads", OPEN),
        (True, "/tenders", OPEN),
        (True, "/v1/links/{key}", OPEN),  # the key is the credential, and the route checks it
        (True, "/board/{file:path}", OPEN),
        (True, "/openapi.json", OPEN),
        (True, "/healthz", OPEN),
        (True, "/metrics", _everywhere(_READER)),
        (True, "/v1/dead-letters", _everywhere(_READER)),
        (False, "/v1/dead-letters/{rest:path}", _everywhere(_DISPATCHER)),
        (True, "/v1/me", _HOLDER),
        (True, "/v1/days", _OF_THE_CARRIER),
        (True, "/v1/regions", _READER),
        (True, "/v1/templates/{name}", _READER),
        (False, "/v1/import", _DISPATCHER),
        (False, "/v1/events", _REPORTER),
        (True, OSMAND, _REPORTER),
        (False, OSMAND, _REPORTER),
        (False, TRACCAR, _REPORTER),
        (False, SAMSARA, SIGNED),
        (False, PARTNER + "/terminal49", SIGNED),
        (True, PARTNER + "/{rest:path}", _or_that_partner(_everywhere(_READER))),
        (False, PARTNER + "/{rest:path}", _or_that_partner(_everywhere(_DISPATCHER))),
        (True, "/v1/partners{rest:path}", _ADMINISTRATOR),
        (False, "/v1/partners{rest:path}", _ADMINISTRATOR),
        (True, "/v1/webhooks{rest:path}", _ADMINISTRATOR),
        (False, "/v1/webhooks{rest:path}", _ADMINISTRATOR),
        (True, DAY + "/drivers/{driver:path}/{unit}", _OWN_DRIVER),
        (True, "/v1/regions/{region}/{rest:path}", _READER),
        (False, "/v1/regions/{region}/{rest:path}", _DISPATCHER),
    )
]


def _is_reading(method: str) -> bool:
    return method in ("GET", "HEAD")


def stated_rule(method: str, path: str) -> tuple[AccessRule, Mapping[str, str]] | None:
    for reading, pattern, rule in _RULES:
        if reading == _is_reading(method) and (match := pattern.fullmatch(path)):
            return rule, match.groupdict()
    return None


def rule_for(method: str, path: str) -> tuple[AccessRule, Mapping[str, str]]:
    return stated_rule(method, path) or (_everywhere(_READER if _is_reading(method) else _DISPATCHER), {})


def objection(caller: Caller, event: Event) -> Fault | None:
    """The field that keeps `caller` from writing `event`, and why."""
    if not caller.sees(region := read_subject(event.subject).region):
        return Fault("subject", f"this token is not for the region {region}")
    if caller.role == "dispatcher":
        return None
    if caller.truck is None:
        return Fault("type", "a relay's token only passes on positions, under /v1/telematics")
    if not PAYLOADS[event.type].from_device:
        return Fault("type", "a device sends only a driver's own reports")
    if tuple(getattr(event.zoneless_payload, field) for field in ("driver", "unit")) != caller.truck:
        return Fault("data.driver", f"this token reports only for {caller.truck}")
    if event.source.startswith("drayline/"):
        # An event's name is taken once, so a device could silence the service that was to use it.
        return Fault("source", "sources that begin with drayline/ are kept for Drayline's own events")
    return None
