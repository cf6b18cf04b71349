"""Rows as the fields of customers and sites, apart from their coordinates."""

from collections.abc import Sequence
from typing import Any

from scenarios.geo.reading import counted, some
from scenarios.geo.sheet import Row
from scenarios.geo.table import Table

Fields = dict[str, Any]

_SERVED_BY = {
    "any": "both either all",
    "robot": "robots robotonly robotsonly",
    "truck": "trucks truckonly trucksonly van",
}
_KINDS = {"depot": "warehouse", "hub": "microhub robothub", "parking": "parkingplace parkingspot carpark"}
_PARTS = {"depot": (), "parking": ("service", "visit_cost"), "hub": ("service", "visit_cost", "robots", "capacity")}


def read_customers(table: Table) -> list[Fields]:
    if not table.rows:
        table.note("holds no customers.")
    elif "demand_kg" not in table.columns:
        table.note('has no column demand_kg, so every order weighs nothing. To use one: --column "demand_kg=TITLE".')
    return [
        {
            **labels,
            "demand": table.kg(row, "demand_kg", needed="Write the weight, or 0.") or 0.0,
            "service": table.service_hours(row),
            "served_by": table.choice(row, "served_by", _SERVED_BY) or "any",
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
        found = f"{counted(len(depots), 'depot')} ({some(depots)})" if depots else "no depot"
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
    def whole(cell: Any) -> int:
        if not (robots := table.amount(cell, "robots")).is_integer():
            raise ValueError("is not a whole number. Write how many robots live at the hub.")
        return int(robots)

    kind = (
        table.choice(row, "kind", _KINDS, needed="Write depot, hub or parking.") if "kind" in table.columns else "depot"
    )
    values = {
        "service": table.service_hours(row),
        "visit_cost": table.value(row, "visit_cost", lambda cell: table.amount(cell, "visit_cost")),
        "robots": table.value(row, "robots", whole),
        "capacity": table.kg(row, "capacity_kg"),
    }
    parts = _PARTS[kind or "hub"]
    if unused := [name for name, value in values.items() if value and name not in parts]:
        table.reading.notes.append(f"{table.where(row)}: {' and '.join(unused)} passed over, as its kind is {kind}.")
    return {"kind": kind, **{name: values[name] for name in parts if values[name] is not None}}
