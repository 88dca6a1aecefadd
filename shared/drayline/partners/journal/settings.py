"""What an administrator sets: trading partners, and the endpoints of webhooks."""

import re
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, AnyHttpUrl, Field, StringConstraints

from drayline.model.base.fields import Amount, Minutes, Record, Region
from drayline.partners.x12.writing import LAST_CONTROL_NUMBER, Party

Milestone = Literal[
    "pickup_appointment",
    "delivery_appointment",
    "arrived_at_pickup",
    "picked_up",
    "estimate",
    "arrived_at_delivery",
    "delivered",
]
_USUAL_CODES = dict(zip(get_args(Milestone), ("AA", "AB", "X3", "AF", "AG", "X1", "D1"), strict=True))
WebhookType = Literal["plan.published", "arrival.estimated", "stop.finished", "load.at_risk"]


def _fit_for_a_folder(name: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,31}", name):
        raise ValueError(
            "should be up to 32 small letters, digits, hyphens and underscores, such as acme-rail"
        )
    return name


Slug = Annotated[str, AfterValidator(_fit_for_a_folder)]
_Code = Annotated[str, StringConstraints(pattern=r"^[A-Z0-9]{2}$")]


class X12Settings(Record):
    """How we and one partner exchange X12."""

    scac: str = Field(pattern=r"^[A-Z]{2,4}$")
    """Ours."""
    theirs: Party
    ours: Party | None = None
    """By default our SCAC, with the qualifier 02."""
    test: bool = False
    """Whether the exchange is still a trial, so that both sides mark it T."""
    first_control_number: int = Field(default=1, ge=1, le=LAST_CONTROL_NUMBER // 2)
    """For a partner that has had the lower numbers from another system."""
    acknowledges: bool = False
    """Whether a message of ours that gets no 997 within a day is a problem."""
    codes: dict[Milestone, Annotated[list[_Code], Field(max_length=3)]] = {}
    """The 214s that a milestone sends, where they are not the usual. An empty list sends none."""
    estimate_minutes: Annotated[Minutes, Field(ge=1)] = 30
    """How far an estimate must move to be sent again."""

    @property
    def sender(self) -> Party:
        return self.ours or Party(qualifier="02", id=self.scac)

    def codes_for(self, milestone: Milestone) -> list[str]:
        return self.codes.get(milestone, [_USUAL_CODES[milestone]])


class TenderRule(Record):
    """Answers a tender that is complete and raises no doubt. Any other waits for a dispatcher."""

    accept_up_to: Amount | None = None
    """Accept if it can be served, and adds no more than this to the plan's cost, in dollars."""
    decline_unservable: bool = False


class Partner(Record):
    """A railroad, line, broker, terminal or tracking service."""

    region: Region
    x12: X12Settings | None = None
    rule: TenderRule = TenderRule()
    live_minutes: Minutes = 60
    """How long its customers take to load or unload, since a tender does not say."""
    tracks_all_loads: bool = False
    """Whether its news of boxes counts for every load of the region, and not only those that it tendered."""
    appointment_minutes: Minutes = 60
    """How long after a tracked appointment's time the terminal still takes the truck."""
    terminal49_secret: Annotated[str, Field(max_length=256)] | None = Field(default=None, repr=False)
    """Never shown. Left out, it stays as it was; empty, it is removed."""


def _without_a_login(url: AnyHttpUrl) -> AnyHttpUrl:
    if url.username or url.password:
        raise ValueError("must not hold a login; the signature shows who is calling")
    return url


class WebhookEndpoint(Record):
    """Where webhooks are sent, and which."""

    url: Annotated[AnyHttpUrl, Field(max_length=2000), AfterValidator(_without_a_login)] = Field(repr=False)
    types: list[WebhookType] = Field(default=list(get_args(WebhookType)), min_length=1, max_length=8)
    regions: Annotated[list[Region], Field(min_length=1, max_length=1000)] | None = None
    """Null for all regions."""
    partner: Slug | None = None
    """It then hears only of this partner's loads, and only of their arrivals and stops."""
