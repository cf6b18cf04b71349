"""`build`: from the tables and map layers that people have to a scenario."""

import datetime as dt
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from scenarios.clock import WEEKDAYS
from scenarios.errors import InputError
from scenarios.files import FilePath
from scenarios.importer.cells import as_text
from scenarios.importer.columns import check_choices
from scenarios.importer.coordinates import assign_systems, check_positions
from scenarios.importer.dates import PlannedDay, planned_day
from scenarios.importer.on_streets import StreetOptions, add_parking, fit_to_streets, open_streets
from scenarios.importer.reading import Reading
from scenarios.importer.rows import Fields, Tables, read_tables
from scenarios.importer.settings import Settings, read_settings
from scenarios.importer.summary import BuildSummary, summarise
from scenarios.importer.times import parse_horizon
from scenarios.importer.wording import for_caller
from scenarios.scenario import Scenario
from scenarios.travel.units import matrix_warnings

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "FilePath | pd.DataFrame"

_DECIMAL_MARKS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}


def build(
    customers: Source,
    sites: Source,
    *,
    zones: "Source | None" = None,
    streets: "Source | None" = None,
    matrix: Any = None,
    robot_matrix: Any = None,
    matrix_units: str | None = None,
    date: dt.date | str | None = None,
    settings: FilePath | Mapping[str, Any] | None = None,
    horizon: str | Sequence[float | str] | None = None,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    map_zones: bool = False,
    weekday: str | None = None,
    snap_limit: float | None = None,
    suggest_parking: bool = False,
    on_summary: Callable[[BuildSummary], object] | None = None,
) -> Scenario:
    """Make a scenario from tables and maps, as `htrd build` does. See docs/maps.md for the columns and formats.

    Each table is a DataFrame, a GeoDataFrame or the path of a CSV, Excel, GeoJSON, GeoPackage or shapefile.
    `"file.gpkg:name"` picks a layer or sheet.

    Args:
        customers: A table of `id, lon, lat, demand_kg, window_start, window_end, service_min, served_by, parcels,
            date`. Only the position is required.
        sites: A table of `id, kind, lon, lat, robots, service_min, turnaround_min, fixed_cost`, where `kind` is
            "depot", "hub" or "parking".
        zones: Polygons with `id`, `ban` (default "entry") and `open` or `closed`, such as "Mo-Fr 06:00-11:00".
        streets: An OpenStreetMap file (`.osm.pbf`, `.osm`), OSMnx's `.graphml` or edges, or a layer of lines.
        matrix: The trucks' travel between all places, in place of streets: the answer of OSRM or Valhalla as a file or
            a dict, a table or an array. A list gives one table of distances and one of durations.
        robot_matrix: The same for robots, which otherwise use the trucks' distances.
        matrix_units: Such as "km" or "m,s", for tables that do not say theirs.
        date: The day to plan, such as "2026-03-02". It picks that day's orders and settles dated rules.
        settings: A TOML or JSON file, or a dict, with `truck`, `robot`, `rules` and `traffic` as in a scenario.
        horizon: When trucks may be out. The default is "08:00-18:00", widened to hold every window.
        columns: The title of the column that holds a field, such as `{"demand_kg": "Paino"}`.
        crs: The coordinate system of tables that name none, such as "EPSG:3067", or "km" for a plane.
        encoding: That of text which is not Unicode, such as "cp1251".
        decimal: "point" or "comma", where 1,250 is ambiguous.
        map_zones: Add the pedestrian areas and delivery streets of `streets` as zones.
        weekday: The day whose delivery hours apply; that of `date`, or else Monday.
        snap_limit: The km that a place may lie from its street; 0.25 by default.
        suggest_parking: Add parking places along zone edges and at mapped car parks.
        on_summary: Is called with the `BuildSummary`; `print` shows it. Without it, any notes become a warning.

    Returns:
        The `Scenario`. Customers who cannot be served stay in it, and the summary names them.

    Raises:
        InputError: With every fault of every table, by row.

    >>> _ = Path("orders.csv").write_text("id,lon,lat,demand_kg\\nA,24.941,60.171,12\\nB,24.952,60.168,3")
    >>> _ = Path("sites.csv").write_text("id,kind,lon,lat\\nD,depot,24.930,60.160\\nH,hub,24.945,60.170")
    >>> htrd.build("orders.csv", "sites.csv", settings={"truck": {"count": 2}})
    <Scenario 'orders': 2 customers, 1 hubs, 0 parking, 0 zones>
    """
    try:
        reading = _start_reading(columns, encoding, decimal, planned_day(date, weekday))
        _check_travel_options(streets, matrix, robot_matrix, matrix_units, suggest_parking)
        chosen, street_map = Settings(), None
        with reading.collecting_faults():
            chosen = read_settings(settings, reading)
        span = chosen.horizon if horizon is None else parse_horizon(horizon, "--horizon")
        tables = read_tables(
            customers, sites, zones, span, reading, need_coordinates=matrix is None or zones is not None
        )
        day_name = None if reading.day.weekday is None else WEEKDAYS[reading.day.weekday]
        options = StreetOptions(map_zones, day_name, snap_limit, reading.day.date, chosen.truck.size, tables.horizon)
        options.check(streets)
        assign_systems(tables.layers, crs, on_streets=streets is not None)
        if streets is not None:
            with reading.collecting_faults():
                street_map = open_streets(streets, options, crs, reading)
        check_positions(tables.layers, street_map.bounds if street_map else None)
        reading.stop_if_faulty()

        def travel(places: list[Fields], system: str | None) -> Fields:
            if matrix is None:
                return dict(chosen.travel or {})
            from scenarios.importer.matrices import MatrixReader  # scipy.optimize is slow to import

            return MatrixReader(places, system, matrix_units, reading).travel(matrix, robot_matrix)

        scenario = tables.scenario(chosen, _name_of(customers), travel)
        if street_map is not None:
            scenario = fit_to_streets(scenario, tables, street_map, options, reading)
        if suggest_parking:
            scenario = add_parking(scenario, street_map, reading)
    except InputError as error:
        raise InputError(*map(for_caller, error.problems)) from None
    reading.notes += [*_notes_on_settings(chosen, tables, scenario), *matrix_warnings(scenario)]
    notes = [for_caller(note) for note in dict.fromkeys(reading.notes)]
    if on_summary is not None:
        sources = _sources(tables, streets if matrix is None else matrix, defaulted=span is None)
        on_summary(summarise(scenario, sources, notes))
    elif notes:
        warnings.warn("\n".join(notes), stacklevel=2)
    return scenario


def _check_travel_options(streets: Any, matrix: Any, robot_matrix: Any, units: Any, suggest_parking: bool) -> None:
    if matrix is None and (robot_matrix is not None or units is not None):
        flag = "--matrix-units" if robot_matrix is None else "--robot-matrix"
        raise InputError(f"{flag}: needs the trucks' matrix. Add --matrix FILE, or leave it out.")
    if matrix is not None and streets is not None:
        raise InputError("--matrix: cannot be mixed with --streets, as both say how far places lie apart. Give one.")
    if matrix is not None and suggest_parking:
        raise InputError("--suggest-parking: new places would have no row in the matrix. Leave it out.")


def _notes_on_settings(chosen: Settings, tables: Tables, scenario: Scenario) -> Iterator[str]:
    metric = scenario.travel.metric
    if chosen.travel is not None and metric in ("streets", "matrix"):
        there = "is a matrix" if metric == "matrix" else "are streets"
        yield f"The settings' travel.metric is passed over, as there {there}."
    limited = scenario.robot.max_parcels is not None or scenario.truck.max_parcels is not None
    if limited and "parcels" not in tables.layers[0].table.columns:
        yield 'There is no column parcels, so each order takes one compartment. To use one: --column "parcels=TITLE".'
    if chosen.truck.size and metric != "streets":
        yield "The truck's weight, height and width are passed over, as they matter only with --streets."


def _start_reading(
    columns: Mapping[str, str] | None, encoding: str | None, decimal: str | None, day: PlannedDay
) -> Reading:
    if not isinstance(decimal, str | None) or decimal not in _DECIMAL_MARKS:
        raise InputError(f"--decimal: {decimal!r} is not a decimal mark. Write point or comma.")
    if not isinstance(columns or {}, Mapping):
        raise InputError(f"columns: {columns!r} is not a dict. Give one such as {{'demand_kg': 'Paino'}}.")
    reading = Reading(columns or {}, encoding, _DECIMAL_MARKS[decimal], day)
    check_choices(reading)
    return reading


def _name_of(customers: Source) -> str:
    return as_text(Path(customers).stem) if isinstance(customers, str | os.PathLike) else "scenario"


def _sources(tables: Tables, travel: Any, *, defaulted: bool) -> dict[str, str]:
    sources: dict[str, str] = {
        layer.table.role: layer.table.source for layer in tables.layers if layer.table.source != layer.table.role
    }
    files = [
        str(part) for part in (travel if isinstance(travel, list) else [travel]) if isinstance(part, str | os.PathLike)
    ]
    sources["travel"] = for_caller("--streets follows real streets") if travel is None else ", ".join(files)
    return sources | ({"horizon": for_caller("--horizon sets another")} if defaulted else {})
