"""Field types that the day file, the plan and the events share."""

import datetime as dt
import re
import unicodedata
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from drayline.model.limits import MAX_AMOUNT, MAX_MINUTES, MAX_NAME_LENGTH

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


class Record(BaseModel):
    """Refuses unknown fields: a misspelt `windows` must not quietly drop an appointment."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Output(Record):
    """Later releases and other programs may add fields."""

    model_config = ConfigDict(extra="ignore")


def _tidy_name(given: Any) -> Any:
    if isinstance(given, int) and not isinstance(given, bool):
        return str(given)
    if isinstance(given, str):
        given = unicodedata.normalize("NFC", given.strip())
        if _CONTROL.search(given):
            raise ValueError("must not hold control characters")
    return given


def _one_path_segment(name: str) -> str:
    if "/" in name or name in (".", ".."):
        raise ValueError("must not hold a slash or be only dots: it is part of event subjects and addresses")
    return name


def _not_a_flag(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError("should be a number, not true or false")
    return given


def _read_date(given: Any) -> dt.date:
    try:
        date = given if type(given) is dt.date else dt.date.fromisoformat(given.strip())
    except (AttributeError, ValueError):
        raise ValueError(f"{given!r:.60} is not a date such as 2026-03-02") from None
    if not 1971 <= date.year <= 2999:
        raise ValueError(f"the year {date.year} is out of range")
    return date


def word(given: Any) -> Any:
    """Read one of the format's own words however it was capitalised or spaced."""
    return re.sub(r"[\s-]+", "_", given.strip().lower()) if isinstance(given, str) else given


FirstVersion = Annotated[Literal[1], BeforeValidator(lambda given: 1 if given == "1" else given)]
Numeric = BeforeValidator(_not_a_flag)
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH), BeforeValidator(_tidy_name)]
Region = Annotated[Name, AfterValidator(_one_path_segment)]
ServiceDate = Annotated[dt.date, BeforeValidator(_read_date)]
Minutes = Annotated[float, Field(ge=0, le=MAX_MINUTES), Numeric]
Amount = Annotated[float, Field(ge=0, le=MAX_AMOUNT), Numeric]
Latitude = Annotated[float, Field(ge=-90, le=90), Numeric]
Longitude = Annotated[float, Field(ge=-180, le=180), Numeric]
