"""`htrd study`."""

import json
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

import htrd_sim as htrd
from htrd_sim._cli import output
from htrd_sim._cli.options import (
    NO_ROUNDING,
    NOISE_OPTIONS,
    FolderOption,
    HubTripsOption,
    JsonOption,
    ParameterOption,
    Rounding,
    RoundingOption,
    SchedulerOption,
    WorkersOption,
    given,
    load_scenario,
    option,
    parse_parameters,
)
from scenarios.errors import InputError

_SCENARIOS, _SOLVE = "Scenarios", "As in `htrd solve`"
_NAMES = (
    "networks, site-costs, zone-size or access-windows, which compare scenarios; "
    "adaptive, adaptive-cvrp, benchmarks, exact-gap or inequalities, which compare methods."
)
_FILES = "Without any, some are generated. For benchmarks, the folder of the public files."
_VALUE = "Repeat it for sizes (0.5) in zone-size, hours (06:00-11:00) in access-windows, or variants to run (TRD, AM3)."
_SEARCH = "One more search to compare: 'slow: cooling=0.999' or 'default: method=alns'. Repeat it for more."
_SET = "Set a field of every scenario: rules.parking_visits=1. Repeat it for more."
_SEARCH_OPTIONS = (
    "method",
    "adaptive",
    "seconds",
    "iterations",
    "buffer",
    "reliability",
    "solver",
    "inequalities",
    "copies",
)


def _spread(flag: str) -> Any:
    return option(flag, "X", "For --reliability.", panel=_SOLVE)


def study(
    context: typer.Context,
    name: Annotated[str, typer.Argument(metavar="NAME", help=_NAMES)],
    folder: FolderOption,
    scenarios: Annotated[list[Path] | None, typer.Argument(metavar="SCENARIO", help=_FILES)] = None,
    seconds: Annotated[float | None, option("--seconds", "S", "For each variant and seed.", "suits the size")] = None,
    iterations: Annotated[int | None, option("--iterations", "N", "Instead of a time limit; repeatable.")] = None,
    seeds: Annotated[int | None, option("--seeds", "N", "Independent runs of each variant.", "3")] = None,
    method: Annotated[str | None, option("--method", "NAME", "Where scenarios are compared.", "alns")] = None,
    values: Annotated[list[str] | None, option("--value", "VALUE", _VALUE)] = None,
    searches: Annotated[list[str] | None, option("--search", "'NAME: OPTIONS'", _SEARCH)] = None,
    independent: Annotated[bool, option("--independent", None, "Share no plans between the variants.")] = False,
    families: Annotated[
        str | None,
        option("--families", "NAMES", "What to generate: msr,msa or, with customers, ssr7.", panel=_SCENARIOS),
    ] = None,
    draws: Annotated[int | None, option("--draws", "N", "Scenarios of each family.", "2", _SCENARIOS)] = None,
    changes: Annotated[list[str] | None, option("--set", "FIELD=VALUE", _SET, panel=_SCENARIOS)] = None,
    hub_trips_per_truck: HubTripsOption = None,
    seed: Annotated[int | None, option("--seed", "N", "The first of the seeds.", "0", _SOLVE)] = None,
    adaptive: Annotated[str | None, option("--adaptive", "NAME", "For the method paper.", panel=_SOLVE)] = None,
    parameters: ParameterOption = None,
    buffer: Annotated[float | None, option("--buffer", "FRACTION", "More time and energy.", panel=_SOLVE)] = None,
    reliability: Annotated[float | None, option("--reliability", "SHARE", "Of random days.", panel=_SOLVE)] = None,
    travel_cv: Annotated[float | None, _spread("--travel-cv")] = None,
    robot_travel_cv: Annotated[float | None, _spread("--robot-travel-cv")] = None,
    service_cv: Annotated[float | None, _spread("--service-cv")] = None,
    energy_cv: Annotated[float | None, _spread("--energy-cv")] = None,
    traffic_cv: Annotated[float | None, _spread("--traffic-cv")] = None,
    solver: Annotated[str | None, option("--solver", "NAME", "For exact and milp.", "cbc", _SOLVE)] = None,
    inequalities: Annotated[str | None, option("--inequalities", "GROUPS", "For milp.", "all", _SOLVE)] = None,
    copies: Annotated[int | None, option("--copies", "N", "For milp.", panel=_SOLVE)] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    rounding: RoundingOption = NO_ROUNDING,
    as_json: JsonOption = False,
) -> None:
    """Compare networks, zones or methods, on your scenarios or generated ones. Run it again to resume."""
    run_study = htrd.study  # first, since it explains a file of the user's that hides the optimizer
    from htrd_sim._studies.folder import check_inputs
    from htrd_sim._studies.result import summary_text

    check_inputs(folder, scenarios or [])
    try:
        done = run_study(
            name,
            _scenarios(name, scenarios, rounding) if scenarios else None,
            folder=folder,
            seconds=seconds,
            iterations=iterations,
            seeds=seeds,
            method=method,
            values=values or None,
            families=families,
            draws=draws,
            searches=_searches(searches) if searches else None,
            hub_trips_per_truck=hub_trips_per_truck,
            changes=dict(_assignment("--set", text, "robot.battery=2") for text in changes or ()),
            independent=independent,
            parameters=parse_parameters(parameters) if parameters else None,
            noise=given(context, NOISE_OPTIONS) or None,
            **given(context, ("seed", "adaptive", "buffer", "reliability", "solver", "inequalities", "copies")),
            workers=workers,
            scheduler=scheduler,
            progress=True,
        )
    except KeyboardInterrupt:
        output.note("Finished jobs are kept. Run the same command again to resume.")
        raise
    if as_json:
        output.print_json(done.to_dict())
    else:
        for group, table, remarks in summary_text(done.name, done.summary):
            output.say(group, "bold")
            output.say(output.table(table.columns, table.rows, right=table.right))
            for remark in remarks:
                output.say(remark, "yellow")
            output.say()
        for note in done.notes:
            output.say(note)
    output.note(
        f"Wrote results.csv, scenarios.csv, summary.csv, figure.png and {len(done.results):,} plans to {folder}"
    )


def _scenarios(name: str, paths: list[Path], rounding: Rounding) -> "list[htrd.Scenario] | Path":
    if name.lower() == "benchmarks" and len(paths) == 1 and not paths[0].is_file():
        if rounding != NO_ROUNDING:
            raise InputError("--rounding: the optima are for exact distances. Leave it out.")
        return paths[0]
    return [load_scenario(path, rounding) for path in paths]


def _searches(texts: list[str]) -> dict[str, dict[str, Any]]:
    """A word that names no option of `solve` is one of the paper's parameters."""
    searches: dict[str, dict[str, Any]] = {}
    for text in texts:
        name, colon, rest = (part.strip() for part in text.partition(":"))
        try:
            words = shlex.split(rest)
        except ValueError:
            colon = ""
        if not (name and colon):
            raise InputError(f"--search: {text!r} is not understood. Write it as 'slow: cooling=0.999 adaptive=AM1'.")
        if name in searches:
            raise InputError(f"--search: {name!r} is given twice. Give each search a name of its own.")
        own = [word for word in words if word.partition("=")[0] in _SEARCH_OPTIONS]
        searches[name] = {
            key: "none" if value is None else value
            for key, value in (_assignment("--search", word, "method=alns") for word in own)
        }
        if others := [word for word in words if word not in own]:
            searches[name]["parameters"] = parse_parameters(others)
    return searches


def _assignment(flag: str, text: str, example: str) -> tuple[str, Any]:
    """The value is JSON, `none`, or else text."""
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals and value):
        raise InputError(f"{flag}: {text!r} is not understood. Write a name and a value, as {example}.")
    try:
        return name, None if value.lower() == "none" else json.loads(value)
    except (ValueError, RecursionError):
        return name, value
