"""The parameters that several commands share. A command gives the default: `rounding: RoundingOption = NO_ROUNDING`."""

from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import htrd_sim as htrd
from scenarios.clock import parse_clock
from scenarios.errors import InputError
from scenarios.files import check_writable


class Rounding(StrEnum):
    none = "none"
    round = "round"
    dimacs = "dimacs"


NO_ROUNDING = Rounding.none
_OTHER_TABLES = (".xlsx", ".xls", ".ods", ".json", ".parquet", ".tsv")
NOISE_OPTIONS = ("travel_cv", "robot_travel_cv", "service_cv", "energy_cv", "traffic_cv")

ScenarioArgument = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="A scenario: JSON, VRPLIB, Solomon or Breunig 2E-VRP.")
]
PlanArgument = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan: JSON or a VRPLIB solution.")]
OutputOption = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")]
FolderOption = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")]
RoundingOption = Annotated[
    Rounding,
    typer.Option("--rounding", help="How distances are rounded: to whole numbers, or cut to one decimal (dimacs)."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else, on stdout.")]
SeedOption = Annotated[
    int, typer.Option("--seed", min=0, metavar="N", help="The same seed gives the same random draws.")
]
ParameterOption = Annotated[
    list[str] | None,
    typer.Option("--parameter", metavar="NAME=VALUE", help="For the method paper: cooling=0.999. Repeatable."),
]
EventsOption = Annotated[
    Path | None, typer.Option("--events", metavar="FILE.csv", help="Write the event log to this file.")
]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Processes to use.", show_default="all cores")
]
HubTripsOption = Annotated[
    int | None,
    typer.Option(
        "--hub-trips-per-truck", metavar="L", help="The most hub trips with goods of one tour: the paper's L."
    ),
]
SchedulerOption = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]


def option(flag: str, metavar: str | None, text: str, default: str | bool = False, panel: str | None = None) -> Any:
    """`default` is how the help shows it: in these words, as its value (True), or not at all."""
    return typer.Option(flag, metavar=metavar, help=text, show_default=default, rich_help_panel=panel)


def given(context: typer.Context, names: Sequence[str]) -> dict[str, Any]:
    """Those of the options that stand on the command line."""
    sources = {name: context.get_parameter_source(name) for name in names}
    return {name: context.params[name] for name, source in sources.items() if source and source.name == "COMMANDLINE"}


def parse_hours(text: str) -> float:
    return parse_clock(text) if ":" in text else float(text)


def parse_parameters(texts: list[str] | None) -> dict[str, Any] | None:
    """From `--parameter`. A value is a number, a word, or a list with commas."""
    parameters: dict[str, Any] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f"--parameter: {text!r} is not understood. Write a name and a value, as cooling=0.999.")
        if (name := name.replace("-", "_")) in parameters:
            raise InputError(f"--parameter: {name} is given twice. Give it once.")
        values = [_parameter_value(part.strip(" '\"")) for part in value.strip("[]").split(",") if part.strip()]
        parameters[name] = values[0] if len(values) == 1 else values
    return parameters or None


def _parameter_value(text: str) -> Any:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return {"true": True, "false": False, "none": None, "null": None}.get(text.lower(), text)


def load_scenario(path: Path, rounding: Rounding) -> "htrd.Scenario":
    return htrd.read_scenario(path, rounding=rounding.value)


def load_both(scenario_path: Path, plan_path: Path, rounding: Rounding) -> "tuple[htrd.Scenario, htrd.Plan]":
    scenario = load_scenario(scenario_path, rounding)
    return scenario, htrd.read_plan(plan_path, scenario)


def check_output(path: Path | None, *inputs: Path | None) -> None:
    """Before any work: the output can be written, and is none of the inputs under any name."""
    if path is None:
        return
    check_writable(path)
    for source in inputs:
        with suppress(OSError):  # a new output, or an input whose reader will explain
            if source is not None and path.is_file() and path.samefile(source):
                raise InputError(f"{path}: is also an input, and writing would destroy it. Choose another name.")


def check_event_log(path: Path | None, *inputs: Path | None) -> None:
    check_output(path, *inputs)
    if path is not None and path.suffix.lower() in _OTHER_TABLES:
        raise InputError(f"{path}: the event log is written as CSV, not as {path.suffix}. End the name in .csv.")
