"""The commands that need neither the solver nor a server."""

import json
from argparse import Namespace
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from drayline.events.catalogue import PAYLOADS
from drayline.events.event import Event
from drayline.events.payloads import as_data
from drayline.events.view import StateView
from drayline.formats import read_day, read_plan
from drayline.model import Day, InputError, Plan, check_plan
from drayline.model.advice import Advice
from drayline.model.problems import validating
from drayline.model.synthetic import regional_day, square_day, with_fleet_rules
from drayline_cli.output import an_entry_to_a_line, check_writable, write
from drayline_cli.report import count

_MOST_SQUARE_ORDERS = 1000


def check(options: Namespace) -> int:
    day = read_day(options.day)
    plan = read_plan(options.plan, day)
    verdict = check_plan(day, plan)
    if verdict.valid:
        routes, miles = count(len(plan.routes), "route"), f"{verdict.empty_miles:.1f} empty miles"
        print(f"valid: value {verdict.value:.2f}, {routes}, {len(plan.unassigned)} unassigned, {miles}")
        return 0
    print(f"invalid: {count(len(verdict.violations), 'rule')} broken", *verdict.violations, sep="\n  ")
    return 1


def generate(options: Namespace) -> None:
    check_writable(options.out)
    if options.late > options.orders:
        raise InputError.at("--late", f"is more than the {options.orders} orders")
    if options.kind == "square" and options.orders > _MOST_SQUARE_ORDERS:
        raise InputError.at("--orders", f"a square day has at most {_MOST_SQUARE_ORDERS}")
    if options.kind == "square" and options.fleet_rules:
        raise InputError.at("--fleet-rules", "is for a regional day")
    names = {name: value for name in ("region", "date") if (value := getattr(options, name)) is not None}
    with validating():
        if options.kind == "square":
            day = square_day(options.orders - options.late, options.late, options.seed, **names)
        else:
            day = regional_day(
                options.orders, options.seed, late_share=options.late / max(1, options.orders), **names
            )
        if options.fleet_rules:
            day = with_fleet_rules(day, options.seed)
    write(options.out, an_entry_to_a_line(as_data(day)))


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
    }
    return models[name].model_json_schema()


def schema(options: Namespace) -> None:
    print(json.dumps(schema_of(options.name), indent=1))
