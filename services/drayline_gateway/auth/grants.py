"""The access file: who holds a token, and whose truck each device is in."""

import hashlib
import re
from collections import Counter
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from drayline.events.types.payloads import UnitNumber
from drayline.formats.json_text import parse_json
from drayline.model.base.fields import Name, Record, Region, word
from drayline.model.base.limits import MAX_EVENT_BYTES
from drayline.model.base.problems import InputError, validating
from drayline.model.drivers import Unit

Role = Annotated[
    Literal["terminal", "reader", "dispatcher", "administrator", "partner"], BeforeValidator(word)
]


def digest(token: str) -> str:
    """Tokens are long and random, so a quick hash keeps them as well as a slow one would."""
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _read_digest(given: object) -> str:
    """The message does not quote what was given, which may be the token itself."""
    if not isinstance(given, str) or not re.fullmatch(r"[0-9a-fA-F]{64}", given.strip()):
        raise ValueError("should be the token's SHA-256, as 64 hexadecimal digits")
    return given.strip().lower()


class Caller(Record):
    """Who sent a request, and the role and regions that they were granted."""

    name: Name
    role: Role
    regions: Annotated[list[Region], Field(min_length=1)] | None = None
    """Null for all regions."""
    driver: Name | None = None
    unit: UnitNumber = 1
    relay: bool = False
    """A sender that passes on the positions of many devices, such as a Traccar server."""
    partner: Name | None = None
    """The trading partner whose token it is."""

    @model_validator(mode="after")
    def _fits_its_role(self) -> Self:
        if self.role == "administrator" and self.regions:
            raise InputError.at("regions", "is not for an administrator, who is of all regions")
        if (self.role == "partner") != (self.partner is not None):
            raise InputError.at("partner", "is required for the role partner, and is only for that role")
        if self.partner and self.regions:
            raise InputError.at("regions", "is not for a partner, whose region is in its settings")
        if self.role != "terminal":
            if self.driver or self.relay:
                raise InputError.at("driver" if self.driver else "relay", "is only for the role terminal")
        elif self.relay == (self.driver is not None):
            raise InputError.at("driver", "a terminal needs either a driver or relay, and not both")
        elif self.driver and self.regions is None:
            raise InputError.at("regions", "is required for a driver: two regions may use one name")
        return self

    @property
    def truck(self) -> Unit | None:
        return None if self.driver is None else Unit(self.driver, self.unit)

    def sees(self, region: str) -> bool:
        return self.regions is None or region in self.regions


class Token(Caller):
    """A caller in the access file, with the hash of their token."""

    sha256: Annotated[str, BeforeValidator(_read_digest)] = Field(repr=False)


class Device(Record):
    """A phone or tracker, and the truck that it is in."""

    id: Name
    region: Region
    driver: Name
    unit: UnitNumber = 1

    @property
    def truck(self) -> Unit:
        return Unit(self.driver, self.unit)


class Grants(Record):
    """The contents of the access file."""

    tokens: list[Token] = []
    devices: list[Device] = []

    @model_validator(mode="after")
    def _has_no_repeats(self) -> Self:
        for field, key in (("tokens", "name"), ("tokens", "sha256"), ("devices", "id")):
            for value, count in Counter(getattr(entry, key) for entry in getattr(self, field)).items():
                if count > 1:
                    raise InputError.at(field, f"{count} have the {key} {value!r}")
        return self

    @classmethod
    def parse(cls, raw: bytes) -> Self:
        with validating():
            return cls.model_validate(parse_json(raw, MAX_EVENT_BYTES))

    @cached_property
    def device_by_id(self) -> dict[str, Device]:
        return {device.id: device for device in self.devices}
