"""`drayline check` and `drayline generate`, which need neither the solver nor a server."""

from argparse import Namespace

from drayline.events.types.payloads import as_data
from drayline.formats import read_multiday_plan, read_plan
from drayline.formats.files import parse_day_or_loads, read_file
from drayline.model import InputError, LoadsFile, check_days, check_plan
from drayline.model.base.limits import MAX_LOADS
from drayline.model.base.problems import validating
from drayline.model.synthetic import DATE, regional_day, square_day, with_fleet_rules
from drayline.model.synthetic_loads import loads_week
from drayline.model.synthetic_port import port_day
from drayline_cli.output import an_entry_to_a_line, check_writable, write
from drayline_cli.report import count

_MOST_SQUARE_ORDERS = 1000


def check(options: Namespace) -> int:
    day = read_file(options.day, parse_day_or_loads)
    if isinstance(day, LoadsFile):
        return _check_days(day, options)
    plan = read_plan(options.plan, day)
    verdict = check_plan(day, plan)
    if verdict.valid:
        routes, miles = count(len(plan.routes), "route"), f"{verdict.empty_miles:.1f} empty miles"
        print(f"valid: value {verdict.value:.2f}, {routes}, {len(plan.unassigned)} unassigned, {miles}")
        return 0
    return _invalid(verdict.violations)


def _check_days(file: LoadsFile, options: Namespace) -> int:
    plan = read_multiday_plan(options.plan, file)
    verdict = check_days(file, plan)
    if verdict.valid:
        value = f"value {verdict.routes + verdict.charges:.2f}, of which charges {verdict.charges:.2f}"
        print(f"valid: {value}, {len(plan.unfinished)} unfinished")
        return 0
    return _invalid(verdict.violations)


def _invalid(violations: list[str]) -> int:
    print(f"invalid: {count(len(violations), 'rule')} broken", *violations, sep="\n  ")
    return 1


def _generate_loads(options: Namespace) -> None:
    if flag := "--late" if options.late else "--fleet-rules" if options.fleet_rules else None:
        raise InputError.at(flag, "is for a day, not for a week of loads")
    if options.orders > MAX_LOADS:
        raise InputError.at("--orders", f"a loads file has at most {MAX_LOADS:,} loads")
    with validating():
        named = {"traffic": options.traffic, "region": options.region or "port"}
        file = loads_week(options.orders, options.seed, options.date or DATE, **named)
    write(options.out, an_entry_to_a_line(as_data(file)))


def generate(options: Namespace) -> None:
    check_writable(options.out)
    if options.kind == "loads":
        return _generate_loads(options)
    if options.late > options.orders:
        raise InputError.at("--late", f"is more than the {options.orders} orders")
    if options.kind == "square" and options.orders > _MOST_SQUARE_ORDERS:
        raise InputError.at("--orders", f"a square day has at most {_MOST_SQUARE_ORDERS}")
    if options.kind == "square" and options.fleet_rules:
        raise InputError.at("--fleet-rules", "is for a regional or a port day")
    if options.traffic and options.kind != "port":
        raise InputError.at("--traffic", "is for a port day; add --kind port")
    share = options.late / max(1, options.orders)
    names = {name: value for name in ("region", "date") if (value := getattr(options, name)) is not None}
    with validating():
        if options.kind == "square":
            day = square_day(options.orders - options.late, options.late, options.seed, **names)
        elif options.kind == "port":
            day = port_day(options.orders, options.seed, late_share=share, traffic=options.traffic, **names)
        else:
            day = regional_day(options.orders, options.seed, late_share=share, **names)
        if options.fleet_rules:
            day = with_fleet_rules(day, options.seed)
    write(options.out, an_entry_to_a_line(as_data(day)))
