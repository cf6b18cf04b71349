"""A replayed plan as maps, timetables and VRPLIB solutions."""

from pathlib import Path
from typing import TYPE_CHECKING

from htrd_sim._audit import Audit, audit, broken_rules
from htrd_sim._export.maps import layers_of, write_geojson, write_geopackage
from htrd_sim._export.timetables import timetable_of, write_timetable_csv, write_workbook
from scenarios.errors import InputError, suggest
from scenarios.files import FilePath, check_writable, write_text
from scenarios.formats.solution import solution_text
from scenarios.plan import Plan
from scenarios.record import TOLERANCE
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd


def export(scenario: Scenario, plan: Plan, path: FilePath) -> Audit:
    """Write a plan as a timetable, as map layers or as a VRPLIB solution. See docs/export.md.

    Args:
        path: Its ending picks the format. `.geojson` and `.gpkg` hold the `layers`, `.csv` and `.xlsx` the
            `timetable`, and `.sol` a VRPLIB solution.

    Returns:
        The plan's `Audit`. A plan with violations is written too.

    Raises:
        InputError: The ending is unknown, the format cannot hold this plan, or the file cannot be written.

    >>> scenario = htrd.generate("ssr")
    >>> plan = htrd.solve(scenario, iterations=100).plan
    >>> htrd.export(scenario, plan, "timetable.xlsx").feasible
    True
    """
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path}: cannot export to the ending {suffix!r}. {suggest(suffix, _WRITERS)}")
    check_writable(path)
    result = audit(scenario, plan)
    _WRITERS[suffix](result, path)
    return result


def layers(scenario: Scenario, plan: Plan) -> "dict[str, gpd.GeoDataFrame]":
    """Turn a plan into map layers. See docs/export.md#map-layers for their fields.

    Returns:
        A dict of the GeoDataFrames "routes", "stops", "violations" and "zones", in the scenario's coordinates. Times
        are hours.

    Raises:
        InputError: A place has no `x` and `y`.

    >>> scenario = htrd.generate("ssr")
    >>> plan = htrd.solve(scenario, iterations=100).plan
    >>> htrd.layers(scenario, plan)["routes"].geom_type[0]
    'LineString'
    """
    return layers_of(audit(scenario, plan))


def timetable(scenario: Scenario, plan: Plan) -> "pd.DataFrame":
    """List each stop of each truck and robot, with what to do there. See docs/export.md#timetable for the columns.

    Returns:
        A DataFrame with one row for each stop. Times are hours.

    >>> scenario = htrd.generate("ssr")
    >>> plan = htrd.solve(scenario, iterations=100).plan
    >>> htrd.timetable(scenario, plan)["task"][0].startswith("Set off")
    True
    """
    return timetable_of(audit(scenario, plan))


def solution_of(result: Audit) -> str:
    """The format has no times. So it does without those `leave` times of `solve` that only spare a truck a wait."""
    scenario, plan = result.scenario, result.plan
    if plan.made and plan.made.version and any(tour.leave is not None for tour in plan.tours):
        at_once = audit(scenario, plan.replace(tours=[tour.replace(leave=None) for tour in plan.tours]))
        if not broken_rules(result) and not broken_rules(at_once) and abs(at_once.cost - result.cost) <= TOLERANCE:
            plan = at_once.plan
    return solution_text(scenario, plan, result.cost)


def _write_solution(result: Audit, path: FilePath) -> None:
    write_text(path, solution_of(result))


_WRITERS = {
    ".geojson": write_geojson,
    ".gpkg": write_geopackage,
    ".csv": write_timetable_csv,
    ".xlsx": write_workbook,
    ".sol": _write_solution,
}
