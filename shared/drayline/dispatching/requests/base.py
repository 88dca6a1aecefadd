"""What a request declares, and the registry of requests."""

from abc import abstractmethod

from drayline.events.projection.state import DayState
from drayline.events.types.base import Payload
from drayline.model.base.fields import Record
from drayline.model.base.problems import InputError
from drayline.model.plan import Plan

REQUESTS: dict[str, type["ActionRequest"]] = {}
"""By the type of the action."""


class OutOfDateError(InputError):
    """An action that was decided on a day or a plan that has since changed."""


class ActionRequest(Record):
    """An action's `data`. A subclass is registered under its `name`."""

    def __init_subclass__(cls, name: str) -> None:
        super().__init_subclass__()
        REQUESTS[name] = cls

    @abstractmethod
    def completed(self, state: DayState, plan: Plan | None, id: str) -> Payload:
        """The data of the event, whose id is `id`. Raises InputError."""
