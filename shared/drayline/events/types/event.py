"""The CloudEvents envelope."""

import base64
import datetime as dt
import json
from functools import cached_property, lru_cache
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, ConfigDict, Field, StringConstraints
from pydantic_core import from_json

from drayline.events.types.base import PAYLOADS, Payload
from drayline.events.types.payloads import ClockTicked, DayOpened
from drayline.model.base.calendar import Calendar, Moment, local_times
from drayline.model.base.fields import Record, Region, ServiceDate
from drayline.model.base.limits import MAX_DAYS, MAX_JSON_PARTS, MAX_NESTING
from drayline.model.base.problems import InputError, validating
from drayline.model.day import Day

FORMAT = 1
_STAMP = {"formatversion": FORMAT}

Text = Annotated[str, StringConstraints(min_length=1, max_length=512, pattern=r"^[^\x00-\x1f\x7f]*$")]


class _Parts(Record):
    region: Region
    date: ServiceDate


class Subject(NamedTuple):
    """One region's one day."""

    region: str
    date: dt.date

    def __str__(self) -> str:
        return f"{self.region}/{self.date}"

    @staticmethod
    def of(region: str, date: str) -> "Subject":
        with validating():
            parts = _Parts.model_validate({"region": region, "date": date})
        return Subject(parts.region, parts.date)

    @staticmethod
    def of_day(day: Day) -> "Subject":
        return Subject(day.region, day.date)


@lru_cache(maxsize=4096)
def read_subject(text: str) -> Subject:
    region, slash, date = text.rpartition("/")
    if not slash:
        raise InputError.at("", f"{text[:60]!r} is not REGION/DATE, such as norcal/2026-03-02")
    return Subject.of(region, date)


def name_of(source: str, id: str) -> str:
    return f"{source}\x01{id}"


def _known_type(name: str) -> str:
    if name not in PAYLOADS:
        raise ValueError(f"{name[:60]!r} is not one of {', '.join(PAYLOADS)}")
    return name


class Event(Record):
    """Something that happened. Extension attributes are kept. `formatversion`, if absent, is 1."""

    model_config = ConfigDict(extra="allow")
    specversion: Literal["1.0"]
    id: Annotated[Text, Field(coerce_numbers_to_str=True)]
    source: Text
    """With `id`, names the event: a repeat changes nothing."""
    type: Annotated[str, AfterValidator(_known_type), Field(json_schema_extra={"enum": list(PAYLOADS)})]
    subject: Annotated[Text, AfterValidator(lambda text: str(read_subject(text)))]
    """`REGION/DATE`, which is also the Kafka key."""
    time: Moment
    """When it happened, with an offset."""
    data: dict[str, Any] | None = None

    @classmethod
    def read(cls, given: Any) -> Self:
        """Check a JSON value, its `data` included. Raises InputError."""
        if not isinstance(given, dict):
            raise InputError.at("", "an event should be a JSON object")
        given = {name: value for name, value in given.items() if value is not None}  # null means absent
        # First, since a later format may have other types and fields.
        if str(version := given.get("formatversion", FORMAT)) != str(FORMAT):
            cause = f"is {version!r:.20}, but this release reads only format {FORMAT}"
            raise InputError.at("formatversion", f"{cause}; upgrade Drayline, then send it again")
        if "data_base64" in given and "data" not in given:
            given = _with_decoded_data(given)
        if _is_deeper(given, MAX_NESTING):
            raise InputError.at("", f"is nested more than {MAX_NESTING} deep")
        with validating():
            event = cls.model_validate(given)
        event.check_data()
        return event

    def check_data(self) -> None:
        """Raises InputError if `data` does not suit the type, or the subject."""
        subject = read_subject(self.subject)
        payload = self.zoneless_payload
        if isinstance(payload, DayOpened) and (payload.day.region, payload.day.date) != subject:
            raise InputError.at("data.day", f"is for {payload.day.region}/{payload.day.date}, not {subject}")
        if isinstance(payload, ClockTicked) and (self.time.date() - subject.date).days > MAX_DAYS + 1:
            raise InputError.at("time", f"is more than {MAX_DAYS} days after {subject.date}")

    @classmethod
    def new(cls, kind: str, subject: Subject, time: dt.datetime, source: str, id: str, **data: Any) -> Self:
        """`kind` is the type without `drayline.`."""
        head = {"specversion": "1.0", "id": id, "source": source, "type": f"drayline.{kind}"}
        return cls.model_validate(head | {"subject": str(subject), "time": time, "data": data} | _STAMP)

    @property
    def topic(self) -> str:
        return PAYLOADS[self.type].topic

    @property
    def name(self) -> str:
        return name_of(self.source, self.id)

    @cached_property
    def stamp(self) -> str:
        """Sorts events by time, then source, then id."""
        return f"{self.time.astimezone(dt.UTC).isoformat(timespec='microseconds')}\x01{self.name}"

    @cached_property
    def _payloads(self) -> dict[Calendar, Payload]:
        return {}

    def payload(self, calendar: Calendar) -> Payload:
        """`data`, with local times read against `calendar`."""
        if calendar not in self._payloads:
            with validating("data"), local_times(calendar):
                self._payloads[calendar] = PAYLOADS[self.type].model_validate(self.data or {})
        return self._payloads[calendar]

    @cached_property
    def zoneless_payload(self) -> Payload:
        """`data`, with local times read as UTC. For use when the day's time zone is not known or needed."""
        return self.payload(Calendar(read_subject(self.subject).date, dt.UTC))

    def encode(self) -> bytes:
        fields = {name: self.__dict__[name] for name in _ENVELOPE}
        return _encode(fields | (self.model_extra or {}) | {"time": self.time.isoformat()})


_ENVELOPE = tuple(Event.model_fields)
_ENCODER = json.JSONEncoder(separators=(",", ":"))


def _with_decoded_data(given: dict[str, Any]) -> dict[str, Any]:
    """With `data` in place of `data_base64`. A type that needs no data may carry any bytes there."""
    try:
        text = base64.b64decode(given["data_base64"], validate=True)
        if sum(map(text.count, b"{[:")) > MAX_JSON_PARTS:
            raise ValueError
        data = from_json(text)
        json.dumps(data, allow_nan=False)  # a number may be too large to be written again
        if isinstance(data, dict):
            return {name: value for name, value in given.items() if name != "data_base64"} | {"data": data}
    except (ValueError, TypeError):
        pass
    payload = PAYLOADS.get(str(given.get("type")))
    if payload and any(field.is_required() for field in payload.model_fields.values()):
        raise InputError.at("data_base64", "should be a JSON object, in base64")
    return given


def _is_deeper(value: Any, levels: int) -> bool:
    if levels < 0:
        return True
    members = value.values() if isinstance(value, dict) else value
    return any(_is_deeper(member, levels - 1) for member in members if isinstance(member, dict | list))


def _encode(members: dict[str, Any]) -> bytes:
    return _ENCODER.encode(members).encode()


def announcement(kind: str, source: str, id: str, subject: str | None, time: dt.datetime, data: Any) -> bytes:
    """An event for one of the output topics."""
    head = {"specversion": "1.0", "id": id, "source": f"drayline/{source}", "type": f"drayline.{kind}"}
    about = {"subject": subject} if subject else {}
    body = {"time": time.isoformat(), "datacontenttype": "application/json", "data": data}
    return _encode(head | _STAMP | about | body)
