"""The three tables, read but not yet known to be sound, and the scenario that they make."""

from dataclasses import dataclass, field
from typing import Any

from scenarios.geo.places import Fields, check_unique_ids, read_customers, read_sites
from scenarios.geo.reading import Reading
from scenarios.geo.settings import Settings
from scenarios.geo.shapes import read_areas, read_points
from scenarios.geo.systems import DEGREES, Layer
from scenarios.geo.table import Table
from scenarios.geo.times import Span
from scenarios.geo.windows import Window, closed_window, default_horizon, read_windows
from scenarios.geo.zones import daily, read_zones
from scenarios.scenario import Scenario


@dataclass
class Draft:
    """`fields` holds, for the role of each layer, the fields of each row."""

    horizon: Span | None
    layers: list[Layer] = field(default_factory=list)
    fields: dict[str, list[Fields]] = field(default_factory=dict)
    windows: list[Window] = field(default_factory=list)

    def scenario(self, settings: Settings, name: str) -> Scenario:
        """It keeps the places' coordinate system if they share one."""
        first, second = (layer.crs for layer in self.layers[:2])
        crs = first if first == second else DEGREES
        horizon = self.horizon or default_horizon(self.windows)
        rows = {
            layer.table.role: list(zip(self.fields[layer.table.role], layer.shapes_in(crs), strict=True))
            for layer in self.layers
        }
        sites: dict[str, list[Fields]] = {"depot": [], "hub": [], "parking": []}
        for site, point in rows["sites"]:
            sites[site["kind"]].append({key: site[key] for key in site if key != "kind"} | {"x": point.x, "y": point.y})
        return Scenario.from_dict(
            {
                **settings.model_dump(include={"description", "attribution", "truck", "robot", "rules"}),
                "name": settings.name or name,
                "crs": None if crs is None else _code(crs),
                "travel": dict(settings.travel or {}),
                "horizon": horizon,
                "depot": sites["depot"][0],
                "hubs": sites["hub"],
                "parking": sites["parking"],
                "customers": [
                    {**customer, "x": point.x, "y": point.y, "window": closed_window(window, horizon)}
                    for (customer, point), window in zip(rows["customers"], self.windows, strict=True)
                ],
                "zones": [
                    {**zone, "open": daily(zone["open"], horizon), "geometry": area}
                    for zone, area in rows.get("zones", [])
                ],
            }
        )

    def where(self) -> dict[str, str]:
        """The file and row of each place, by id."""
        return {
            place["id"]: layer.table.where(row)
            for layer in self.layers[:2]
            for place, row in zip(self.fields[layer.table.role], layer.table.rows, strict=True)
        }


def read_tables(customers: Any, sites: Any, zones: Any, horizon: Span | None, reading: Reading) -> Draft:
    draft = Draft(horizon)
    with reading.gathering():
        table = Table(customers, "customers", reading)
        draft.layers.append(Layer(table, read_points(table)))
        draft.fields["customers"], draft.windows = read_customers(table), read_windows(table, horizon)
    with reading.gathering():
        table = Table(sites, "sites", reading)
        draft.layers.append(Layer(table, read_points(table)))
        draft.fields["sites"] = read_sites(table)
    check_unique_ids([layer.table for layer in draft.layers])
    if zones is not None:
        with reading.gathering():
            table = Table(zones, "zones", reading)
            draft.layers.append(Layer(table, read_areas(table)))
            draft.fields["zones"] = read_zones(table)
            check_unique_ids([table])
    reading.faults += [
        f"--column: no table has a column {title!r} for {key}. Write its title as it stands in the header."
        for key, title in reading.columns.items()
        if key not in reading.columns_used
    ]
    return draft


def _code(crs: Any) -> str:
    """A shapefile spells out a system that has a short code."""
    authority = crs.to_authority(min_confidence=90)
    return ":".join(authority) if authority else crs.to_wkt()
