"""The rows of the three tables as customers, sites and zones, and the scenario that they make."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from scenarios.errors import quoted
from scenarios.importer.cells import as_text, plain
from scenarios.importer.coordinates import DEGREES, Layer, read_areas, read_points
from scenarios.importer.dates import hours_on, names_days, without
from scenarios.importer.reading import Reading, Row
from scenarios.importer.settings import Settings
from scenarios.importer.table import Table
from scenarios.importer.times import Span, daily, parse_openings
from scenarios.importer.windows import Window, closed_window, default_horizon, read_windows
from scenarios.scenario import Depot, Hub, Parking, Place, Scenario
from scenarios.wording import counted

Fields = dict[str, Any]

_SERVED_BY = {
    "any": "both either all",
    "robot": "robots robotonly robotsonly",
    "truck": "trucks truckonly trucksonly van",
}
_KINDS = {"depot": "warehouse", "hub": "microhub robothub", "parking": "parkingplace parkingspot carpark"}
_PARTS: dict[str, type[Place]] = {"depot": Depot, "parking": Parking, "hub": Hub}
_BANS = {"entry": "entryban noentry", "service": "serviceban"}


@dataclass
class Tables:
    """`fields` holds, for the role of each layer, the fields of each row."""

    horizon: Span
    layers: list[Layer] = field(default_factory=list)
    fields: dict[str, list[Fields]] = field(default_factory=dict)
    windows: list[Window] = field(default_factory=list)

    def scenario(self, settings: Settings, name: str, travel: Callable[[list[Fields], str | None], Fields]) -> Scenario:
        """It keeps the places' coordinate system if they share one. `travel` is given the places and that system."""
        first, second = (layer.crs for layer in self.layers[:2])
        crs = first if first == second else DEGREES
        code, horizon = None if crs is None else _code(crs), self.horizon
        rows = {
            layer.table.role: list(zip(self.fields[layer.table.role], layer.shapes_in(crs), strict=True))
            for layer in self.layers
        }
        sites, customers = (
            [place | {"x": point and point.x, "y": point and point.y} for place, point in rows[role]]
            for role in ("sites", "customers")
        )
        kinds = [site.pop("kind") for site in sites]
        of_kind = {kind: [site for site, own in zip(sites, kinds, strict=True) if own == kind] for kind in _KINDS}
        return Scenario.from_dict(
            {
                **settings.scenario_fields(horizon),
                "name": settings.name or name,
                "crs": code,
                "travel": travel([*sites, *customers], code),
                "horizon": horizon,
                "depot": of_kind["depot"][0],
                "hubs": of_kind["hub"],
                "parking": of_kind["parking"],
                "customers": [
                    customer | {"window": closed_window(window, horizon)}
                    for customer, window in zip(customers, self.windows, strict=True)
                ],
                "zones": [zone | {"geometry": area} for zone, area in rows.get("zones", [])],
            }
        )

    def where(self) -> dict[str, str]:
        """The file and row of each place, by id."""
        return {
            place["id"]: layer.table.where(row)
            for layer in self.layers[:2]
            for place, row in zip(self.fields[layer.table.role], layer.table.rows, strict=True)
        }


def read_tables(
    customers: Any, sites: Any, zones: Any, horizon: Span | None, reading: Reading, *, need_coordinates: bool
) -> Tables:
    tables = Tables(horizon or default_horizon([]))
    with reading.collecting_faults():
        table = Table(customers, "customers", reading)
        tables.windows = read_windows(table, horizon)
        tables.horizon = horizon or default_horizon(tables.windows)
        tables.layers.append(Layer(table, read_points(table, needed=need_coordinates)))
        tables.fields["customers"] = read_customers(table)
    with reading.collecting_faults():
        table = Table(sites, "sites", reading)
        tables.layers.append(Layer(table, read_points(table, needed=need_coordinates)))
        tables.fields["sites"] = read_sites(table)
    check_unique_ids([layer.table for layer in tables.layers])
    if zones is not None:
        with reading.collecting_faults():
            table = Table(zones, "zones", reading)
            tables.layers.append(Layer(table, read_areas(table)))
            tables.fields["zones"] = read_zones(table, tables.horizon)
            check_unique_ids([table])
    reading.faults += [
        f"--column: no table has a column {title!r} for {key}. Write its title as it stands in the header."
        for key, title in reading.columns.items()
        if key not in reading.columns_used
    ]
    return tables


def _code(crs: Any) -> str:
    """A shapefile spells out a system that has a short code."""
    authority = crs.to_authority(min_confidence=90)
    return ":".join(authority) if authority else crs.to_wkt()


def read_customers(table: Table) -> list[Fields]:
    if not table.rows:
        table.note("holds no customers.")
    elif "demand_kg" not in table.columns:
        table.note('has no column demand_kg, so every order weighs nothing. To use one: --column "demand_kg=TITLE".')
    return [
        {
            **labels,
            "demand": table.kg(row, "demand_kg", needed="Write the weight, or 0.") or 0.0,
            "service": table.duration(row, "service_min"),
            "served_by": table.choice(row, "served_by", _SERVED_BY) or "any",
            "parcels": 1 if (parcels := table.count(row, "parcels", "compartments it takes")) is None else parcels,
        }
        for row, labels in zip(table.rows, _labels(table, "C"), strict=True)
    ]


def read_sites(table: Table) -> list[Fields]:
    """Each with its `kind`."""
    if "kind" not in table.columns and len(table.rows) > 1:
        table.reading.faults.append(
            f"{table.source}: needs a column kind, with depot, hub or parking in each row. "
            'Add it, or give --column "kind=TITLE".'
        )
        return []
    sites = [{**labels, **_site(table, row)} for row, labels in zip(table.rows, _labels(table, "S"), strict=True)]
    depots = [site["id"] for site in sites if site["kind"] == "depot"]
    if len(depots) > 1 or (not depots and all(site["kind"] for site in sites)):
        found = f"{counted(len(depots), 'depot')} ({quoted(depots)})" if depots else "no depot"
        table.reading.faults.append(f"{table.source}: has {found}. Give exactly one row the kind depot.")
    return sites


def check_unique_ids(tables: Sequence[Table]) -> None:
    first: dict[str, str] = {}
    for table in tables:
        for row in table.rows:
            name = table.text(row, "id")
            if name in first:
                table.fault(row, f"the id is a duplicate of that in {first[name]}. Give each an id of its own.")
            elif name:
                first[name] = f"{table.source}, {row.label}"


def _labels(table: Table, prefix: str) -> list[Fields]:
    if "id" in table.columns:
        ids = [table.text(row, "id") for row in table.rows]
        for row in (row for row, name in zip(table.rows, ids, strict=True) if name is None):
            table.fault(row, f"{table.columns['id'].title} is empty. Give the row an id, or remove it.")
    else:
        ids = [f"{prefix}{number}" for number, _ in enumerate(table.rows, 1)]
        if ids:
            table.note(
                f'has no column id, so its rows are called {prefix}1 and so on. To use one: --column "id=TITLE".'
            )
    return [{"id": name, "name": table.text(row, "name")} for row, name in zip(table.rows, ids, strict=True)]


def _site(table: Table, row: Row) -> Fields:
    kind = (
        table.choice(row, "kind", _KINDS, needed="Write depot, hub or parking.") if "kind" in table.columns else "depot"
    )
    values = {
        "service": table.duration(row, "service_min"),
        "visit_cost": table.value(row, "visit_cost", lambda cell: table.amount(cell, "visit_cost")),
        "robots": table.count(row, "robots", "robots live at the hub"),
        "turnaround": table.duration(row, "turnaround_min"),
        "fixed_cost": table.value(row, "fixed_cost", lambda cell: table.amount(cell, "fixed_cost")),
        "capacity": table.kg(row, "capacity_kg"),
    }
    parts = [name for name in values if name in _PARTS[kind or "hub"].model_fields]
    if unused := [name for name, value in values.items() if value and name not in parts]:
        table.reading.notes.append(f"{table.where(row)}: {' and '.join(unused)} passed over, as its kind is {kind}.")
    return {"kind": kind, **{name: values[name] for name in parts if values[name] is not None}}


def read_zones(table: Table, horizon: Span) -> list[Fields]:
    def hours(row: Row, name: str, needed: str = "") -> list[Span] | None:
        def parse(cell: Any) -> list[Span]:
            if names_days(cell):
                return hours_on(table.reading.day, as_text(cell), horizon)
            return daily(parse_openings(cell, table.columns[name].unit), horizon)

        return table.value(row, name, parse, needed=needed)

    def openings(row: Row) -> list[Span]:
        open_hours = hours(row, "open")
        closed = hours(row, "closed", "" if "open" in table.columns else "Write the hours, or always, or never.")
        if closed is None:
            return open_hours or []
        return without([(0, max(24, horizon[1]))] if open_hours is None else open_hours, closed)

    by_day = [as_text(cell) for cell in table.cells("open", "closed") if names_days(cell)]
    if by_day and table.reading.day.weekday is None:
        table.note("its hours are those of a Monday. For another day, give --weekday or --date.")
    if any(re.search(r"\b[ps]h\b", plain(text)) for text in by_day):
        table.note("the day is taken to be no public or school holiday.")
    if not table.rows:
        table.note("holds no zones.")
    elif not table.columns.keys() & {"open", "closed"}:
        table.note("has no column open, so its zones are closed to trucks all day.")
    given = [table.text(row, "id") or table.text(row, "name") or f"zone-{n}" for n, row in enumerate(table.rows, 1)]
    return [
        {
            "id": name,
            "ban": table.choice(row, "ban", _BANS) or "entry",
            "open": openings(row),
        }
        for row, name in zip(table.rows, made_unique(given), strict=True)
    ]


def made_unique(names: Sequence[str], taken: Sequence[str] = ()) -> list[str]:
    """Repeats, and names that are taken, get a number."""
    used, unique = set(taken), []
    for name in names:
        candidate, number = name, 1
        while candidate in used or (number > 1 and candidate in names):
            number += 1
            candidate = f"{name} ({number})"
        used.add(candidate)
        unique.append(candidate)
    return unique
