"""`drayline schema`."""

import json
from argparse import Namespace
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from drayline.events.projection.view import StateView
from drayline.events.types.base import PAYLOADS
from drayline.events.types.event import Event
from drayline.model import Day, LoadsFile, MultiDayPlan, Plan
from drayline.model.advice import Advice


def schema_of(name: str) -> dict[str, Any]:
    if name == "event-data":
        references, schema = models_json_schema([(model, "validation") for model in PAYLOADS.values()])
        types = {kind: references[model, "validation"] for kind, model in PAYLOADS.items()}
        return {"description": "The schema of `data`, under each event type.", "properties": types, **schema}
    models: dict[str, type[BaseModel]] = {
        "day": Day,
        "plan": Plan,
        "advice": Advice,
        "state": StateView,
        "event": Event,
        "loads": LoadsFile,
        "multiday-plan": MultiDayPlan,
    }
    return models[name].model_json_schema()


def schema(options: Namespace) -> None:
    print(json.dumps(schema_of(options.name), indent=1))
