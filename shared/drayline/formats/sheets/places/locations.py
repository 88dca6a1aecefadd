"""The day's locations, from the register's sites."""

from collections.abc import Callable, Sequence, Set

from pydantic import TypeAdapter

from drayline.formats.sheets.findings import Findings
from drayline.formats.sheets.places.handling import COLUMNS
from drayline.formats.sheets.places.register import Site
from drayline.model.base.limits import MAX_LOCATIONS
from drayline.model.base.problems import validating
from drayline.model.travel import Location

_LOCATION = TypeAdapter(Location)
_MOST_REMEMBERED = MAX_LOCATIONS // 2
_COLUMNS = COLUMNS | {"pool_minutes": "pool minutes", "fence_metres": "fence metres", "open": "gate hours"}


def locations_of(
    sites: Sequence[Site],
    needed: Set[str],
    depots: Set[str],
    open_hours: Callable[[Site], object],
    findings: Findings,
) -> list[Location]:
    """`needed` has the ids that the earlier day's orders and drivers use, if those may still stand.

    `depots` has those where orders return or fetch their empties.
    """
    has_list = any(site.is_listed for site in sites)
    spare = [
        site for site in sites if not (site.cell or site.is_used or site.id in needed or site.id in depots)
    ]
    room = 0 if has_list else max(0, _MOST_REMEMBERED - len(sites) + len(spare))
    dropped = set(spare[: len(spare) - room]) - {s for s in spare if s.settings["pool"] and not has_list}
    kept = [site for site in sites if site not in dropped and (site.position or not site.cell)]
    main = max(
        (site for site in kept if site.kind == "yard"),
        key=lambda site: (site.is_listed, site.mentions),
        default=None,
    )
    for site in kept:
        if not site.kind and site.cell and site.is_listed:
            site.cell[0].note("kind", "kind is not given, and is taken as customer")
        if site.settings.get("pool") is None:
            # Where an owner-operator parks is no place to leave an empty.
            is_yard = site.kind == "yard" and (site.is_listed or site is main or "yard" in site.name.lower())
            has_empties = any(site.settings.get(name) for name in ("empties", "accepts", "supplies"))
            site.settings["pool"] = is_yard or has_empties or None
    if not any(site.settings["pool"] for site in kept):
        _make_pools(
            [site for site in kept if site.kind == "ramp" and site.settings["pool"] is None], findings
        )
    for site in kept:
        if site.id in depots and not site.settings["pool"]:
            # It serves the orders that name it, and no others.
            site.settings |= {"pool": True, "accepts": [], "supplies": []}
        site.settings["open"] = open_hours(site)
    return [place for site in kept if (place := _location(site))]


def _make_pools(ramps: list[Site], findings: Findings) -> None:
    """Whoever gives a ramp's coordinates has a table in which to say whether it is a pool."""
    for site in ramps:
        if site.address:
            site.settings["pool"] = True
            findings.note("", "No yard is named, so empties are left and fetched at the terminals")


def _location(site: Site) -> Location | None:
    lat, lon = site.position or (None, None)
    fields = site.settings | {"id": site.id, "kind": site.kind or "customer", "lat": lat, "lon": lon}
    fields |= {"name": site.name if site.name != site.id else None, "address": str(site.address) or None}
    fields["approximate"] = site.is_approximate
    if not site.cell:
        with validating(f"place {site.id!r}"):
            return _LOCATION.validate_python({name: v for name, v in fields.items() if v is not None})
    row, column = site.cell
    if not fields["pool"] and fields.pop("empties", None):
        row.refuse("empties", "is given for a place that is not a pool")
    for name in ("accepts", "supplies") if not fields["pool"] else ():
        if fields.pop(name, None) and name in row:
            row.refuse(name, "is given for a place that is not a pool")
    columns = (
        _COLUMNS | {"id": column} | dict.fromkeys(("lat", "lon") * ("coordinates" in row), "coordinates")
    )
    return row.build(
        _LOCATION, fields, lambda path: (row, columns.get(path, path) if site.is_listed else column)
    )
