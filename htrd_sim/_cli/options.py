"""The parameters that several commands share. A command gives the default: `rounding: RoundingOption = NO_ROUNDING`."""

from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scenarios.errors import InputError
from scenarios.files import check_writable

if TYPE_CHECKING:
    from scenarios.plan import Plan
    from scenarios.scenario import Scenario


class Rounding(StrEnum):
    none = "none"
    round = "round"
    dimacs = "dimacs"


NO_ROUNDING = Rounding.none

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


def load_scenario(path: Path, rounding: Rounding = NO_ROUNDING) -> "Scenario":
    from scenarios.formats.io import read_scenario

    return read_scenario(path, rounding=rounding.value)


def load_both(scenario_path: Path, plan_path: Path, rounding: Rounding = NO_ROUNDING) -> tuple["Scenario", "Plan"]:
    from scenarios.formats.io import read_plan

    scenario = load_scenario(scenario_path, rounding)
    return scenario, read_plan(plan_path, scenario)


def check_output(path: Path | None, *inputs: Path | None) -> None:
    """Before any work: the output can be written, and is none of the inputs under any name."""
    if path is None:
        return
    check_writable(path)
    for source in inputs:
        with suppress(OSError):  # a new output, or an input whose reader will explain
            if source is not None and path.is_file() and path.samefile(source):
                raise InputError(f"{path}: is also an input, and writing would destroy it. Choose another name.")
