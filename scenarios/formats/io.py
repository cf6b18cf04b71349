"""Open and save scenarios and plans. A file's format is told from its content, never from its name."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import get_args

from scenarios.checks import check_type
from scenarios.errors import InputError, suggest
from scenarios.files import FilePath, read_text, write_text
from scenarios.formats import tspd
from scenarios.formats.breunig import is_breunig, parse_breunig
from scenarios.formats.classic import Fields, Line, split_lines
from scenarios.formats.json_reader import Kind, looks_like_json, parse_document, wrong_kind
from scenarios.formats.json_writer import plan_text, scenario_text
from scenarios.formats.solomon import is_solomon, parse_solomon
from scenarios.formats.solution import is_solution, parse_solution
from scenarios.formats.vrplib import is_vrplib, parse_vrplib
from scenarios.plan import Plan, check_references
from scenarios.scenario import Scenario
from scenarios.travel_spec import Rounding

_BENCHMARKS = ((is_breunig, parse_breunig), (is_solomon, parse_solomon), (is_vrplib, parse_vrplib))
_REMEDIES = {
    "scenario": "Give JSON, VRPLIB, Solomon, Breunig 2E-VRP or TSP-D; `htrd build` takes tables and maps.",
    "plan": "Give JSON, or a VRPLIB or TSP-D solution; `htrd solve` makes a plan.",
}


def read_scenario(path: FilePath, *, rounding: Rounding = "none") -> Scenario:
    """Read a scenario from a file. The format is told from the content, not from the name.

    Args:
        path: A JSON, VRPLIB, Solomon, Breunig 2E-VRP or TSP-D file; see docs/formats.md.
        rounding: A benchmark's convention for distances: "round" to whole numbers, or "dimacs" down to one decimal.
            With "none", a JSON file keeps the rounding that it states.

    Returns:
        The `Scenario`.

    Raises:
        InputError: The file cannot be read, or holds something that cannot be honoured.

    >>> htrd.write_scenario(htrd.Scenario(name="harbour", depot={"id": "D", "x": 0, "y": 0}), "day.json")
    >>> htrd.read_scenario("day.json")
    <Scenario 'harbour': 0 customers, 0 hubs, 0 parking, 0 zones>
    """
    if rounding not in get_args(Rounding):
        raise InputError(f"rounding: {rounding!r} is not known. {suggest(str(rounding), get_args(Rounding))}")
    text = read_text(path)
    try:
        fields = parse_document(text, "scenario") if _is_json(text) else _benchmark(text, Path(path).stem)
        scenario = Scenario.from_dict(fields)
        return scenario if rounding == "none" else scenario.replace(travel={"rounding": rounding})
    except InputError as error:
        raise error.within(path) from None


def read_plan(path: FilePath, scenario: Scenario | None = None) -> Plan:
    """Read a plan from a file. The format is told from the content, not from the name.

    Args:
        path: A JSON plan, or a VRPLIB or TSP-D solution.
        scenario: If given, the plan's ids are checked against it, and a solution's numbers become its ids.

    Returns:
        The `Plan`. It may break rules: `audit` tells.

    Raises:
        InputError: The file cannot be read, or names a place that the scenario does not have.

    >>> _ = Path("best.sol").write_text("Route #1: 2 1\\nRoute #2: 3\\nCost 41")
    >>> htrd.read_plan("best.sol")
    <Plan: 2 tours, 3 stops, cost 41.0000>
    """
    if scenario is not None:
        check_type("scenario", scenario, Scenario, "Use read_scenario(path).")
    return read_plan_with(check_references, path, scenario)


def read_plan_with(check: Callable[[Scenario, Plan], object], path: FilePath, scenario: Scenario | None) -> Plan:
    """`check` raises `InputError` for a plan that does not suit the scenario."""
    text = read_text(path)
    try:
        plan = Plan.from_dict(parse_document(text, "plan") if _is_json(text) else _solution(text, scenario))
        if scenario is not None:
            check(scenario, plan)
    except InputError as error:
        raise error.within(path) from None
    return plan


def write_scenario(scenario: Scenario, path: FilePath) -> None:
    """Save a scenario as JSON that needs no other file: any streets or matrices are in it.

    Args:
        path: Where to write. An earlier file is replaced only once the new one is whole.

    Raises:
        InputError: The file cannot be written.

    >>> htrd.write_scenario(htrd.Scenario(depot={"id": "D", "x": 0, "y": 0}), "day.json")
    """
    check_type("scenario", scenario, Scenario, "Give it first and the path second.")
    write_text(path, scenario_text(scenario))


def write_plan(plan: Plan, path: FilePath) -> None:
    """Save a plan as JSON.

    Args:
        path: Where to write. An earlier file is replaced only once the new one is whole.

    Raises:
        InputError: The file cannot be written.

    >>> htrd.write_plan(htrd.Plan(tours=[{"stops": [{"at": "A"}]}]), "plan.json")
    """
    check_type("plan", plan, Plan, "Give it first and the path second; a result holds its plan in .plan.")
    write_text(path, plan_text(plan))


def _is_json(text: str) -> bool:
    """TSP-D files begin with a comment, as some faulty JSON does."""
    return looks_like_json(text) and not (tspd.is_instance(text) or tspd.is_operations(text))


def _benchmark(text: str, file_name: str) -> Fields:
    name, lines = {"name": file_name.encode(errors="replace").decode()}, split_lines(text)
    if tspd.is_instance(text):
        return name | tspd.parse_instance(text)
    if parse := _benchmark_parser(lines):
        return name | parse(lines)
    raise (
        wrong_kind("scenario") if is_solution(lines) or tspd.is_operations(text) else _unknown_format("scenario", lines)
    )


def _solution(text: str, scenario: Scenario | None) -> Fields:
    lines = split_lines(text)
    if is_solution(lines):
        return parse_solution(lines, scenario)
    if tspd.is_operations(text):
        return tspd.parse_operations(text)
    raise wrong_kind("plan") if _benchmark_parser(lines) or tspd.is_instance(text) else _unknown_format("plan", lines)


def _benchmark_parser(lines: Sequence[Line]) -> Callable[[Sequence[Line]], Fields] | None:
    return next((parse for recognises, parse in _BENCHMARKS if recognises(lines)), None)


def _unknown_format(kind: Kind, lines: Sequence[Line]) -> InputError:
    found = f"begins with {lines[0].text[:40]!r}, as no {kind} does" if lines else "is empty"
    return InputError(f"{found}. {_REMEDIES[kind]}")
