"""Policies: how a live day's routes are timed, and what is done about orders yet to come."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from drayline.model.base.fields import Amount, Record
from drayline.model.base.problems import InputError, validating

Timing = Literal["earliest", "latest", "weighted", "deadhead"]
_REWARD = ("mu", "g", "count")
_SETTINGS = {
    "earliest": ("home", *_REWARD),
    "latest": _REWARD,
    "weighted": ("theta", *_REWARD),
    "deadhead": _REWARD,
    "coverage": ("base", "kappa", "gamma", *_REWARD),
    "anticipate": ("futures",),
}


class Policy(Record):
    """A policy's name and its settings."""

    name: Literal[Timing, "coverage", "anticipate"] = "anticipate"
    home: Literal["now", "late"] = "now"
    """Whether a driver with no more orders goes home at once, or waits at the last delivery."""
    theta: Annotated[float, Field(ge=0, le=1)] = 0.5
    """1 is earliest and 0 is latest."""
    mu: Amount = 0
    """The reward for each gap in a route, in the day's objective."""
    g: Annotated[float, Field(ge=1, le=10_000)] = 150
    """The minutes of idle time that make a gap."""
    count: Literal["fit", "blocks"] = "fit"
    """Count the gaps that fit in each idle block, or the blocks that hold one."""
    base: Literal["earliest", "latest", "deadhead"] = "deadhead"
    kappa: Annotated[float, Field(ge=5, le=10_000)] = 30
    """Minutes between the marks that coverage tries to cover."""
    gamma: Annotated[int, Field(ge=1, le=1000)] = 1
    """How many idle drivers cover a mark."""
    futures: Annotated[int, Field(ge=1, le=200)] = 16
    slack: Amount = 0
    """The most that is paid, in the day's objective, for an order to arrive well before its windows close."""

    @model_validator(mode="after")
    def _has_only_its_own_settings(self) -> Self:
        if foreign := sorted(self.model_fields_set - {"name", "slack", *_SETTINGS[self.name]}):
            raise InputError.at(
                foreign[0],
                f"is not a setting of {self.name}, which has {', '.join(_SETTINGS[self.name])} and slack",
            )
        return self

    @classmethod
    def parse(cls, text: str) -> "Policy":
        """From `NAME` or `NAME:SETTING=VALUE,...`."""
        name, _, settings = text.lower().replace(" ", "").partition(":")
        pairs = (setting.partition("=") for setting in settings.split(",") if setting)
        with validating("policy"):
            return cls.model_validate({key: value for key, _, value in pairs} | {"name": name})

    def __str__(self) -> str:
        changed = self.model_dump(exclude_defaults=True, exclude={"name"})
        settings = ",".join(
            f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}"
            for key, value in changed.items()
        )
        return f"{self.name}:{settings}" if settings else self.name
