"""The commands that need no input: `htrd demo`, `generate` and `schema`."""

import os
import shlex
import subprocess
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

import htrd_sim as htrd
from htrd_sim._cli import output
from htrd_sim._cli.options import (
    FolderOption,
    HubTripsOption,
    JsonOption,
    OutputOption,
    SeedOption,
    check_output,
    parse_hours,
)
from scenarios.errors import InputError, listed


def demo(folder: FolderOption = Path("htrd-demo"), as_json: JsonOption = False) -> None:
    """Plan, replay and audit a morning in central Helsinki, offline. Its input files are templates for your own."""
    output.say("A morning in central Helsinki: real streets, shops and pedestrian areas, with made-up orders.", "bold")
    from htrd_sim._cli.verdict import print_audit
    from htrd_sim._demo import FILES, PLAN, REPORT, SCENARIO, beyond_trucks

    result = htrd.demo(folder, progress=True)
    scenario, plan, report = (folder / name for name in (SCENARIO, PLAN, REPORT))
    inputs = [word for option, name in FILES.items() for word in (f"--{option}", folder / name)]
    rebuild = _shell("htrd", "build", *inputs, "-o", scenario)
    missed = beyond_trucks(result.audit.scenario)
    if as_json:
        extras = {"files": [scenario, plan, report], "build_command": rebuild, "beyond_trucks_alone": missed}
        output.print_json(result.to_dict() | extras)
    else:
        output.say(f"{result.audit.scenario.attribution}.")
        output.say()
        print_audit(result.audit)
        output.say()
        output.say("The tables and settings are templates to copy. This makes the same scenario from them:")
        output.say(f"  {rebuild}")
        output.say("This tries the plan on days of random delays:")
        output.say(f"  {_shell('htrd', 'stress', scenario, plan)}")
        output.say()
        output.say(f"Open {report} in a browser to watch the day on a map.", "bold")
        output.say(
            f"Without the robots, trucks alone could not serve {len(missed)} of the {result.audit.usage['customers']} "
            f"orders: {listed(missed)}. They are for robots only, or due while their zone is closed."
        )
    output.finish(result.audit.feasible)


def _shell(*words: object) -> str:
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)([str(word) for word in words])


def generate(
    family: Annotated[
        str,
        typer.Argument(
            metavar="FAMILY",
            help="ssr, ssa, msr, msa, lsr or lsa: small, medium or large, with the customers that trucks may not "
            "serve scattered at random (r) or aggregated in a core zone (a).",
        ),
    ],
    path: OutputOption,
    customers: Annotated[int | None, typer.Option(metavar="N", help="Instead of the family's 5, 50 or 200.")] = None,
    seed: SeedOption = 0,
    robot_share: Annotated[
        float | None, typer.Option(metavar="FRACTION", help="r families: the robot-only share, instead of a third.")
    ] = None,
    zone_size: Annotated[
        float | None, typer.Option(metavar="KM", help="a families: the core zone's width, instead of 9.")
    ] = None,
    zone_open: Annotated[
        str, typer.Option(metavar="HOURS", help="When trucks may serve everyone, such as 3-5 or 1-2:30,4-6.")
    ] = "",
    hub_trips_per_truck: HubTripsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw a scenario by the paper's recipe."""
    check_output(path)
    hours = [_interval(text) for text in zone_open.split(",") if text.strip()]
    scenario = htrd.generate(
        family,
        customers=customers,
        seed=seed,
        robot_share=robot_share,
        zone_size=zone_size,
        zone_open=hours,
        hub_trips_per_truck=hub_trips_per_truck,
    )
    htrd.write_scenario(scenario, path)
    counts = {key: len(getattr(scenario, key)) for key in ("customers", "hubs", "parking", "zones")}
    if as_json:
        output.print_json({"name": scenario.name, "output": path, **counts})
    else:
        output.say(f"Wrote {path}: {scenario.name} ({', '.join(f'{key}: {n}' for key, n in counts.items())}).")


def _interval(text: str) -> tuple[float, float]:
    try:
        start, end = map(parse_hours, text.split("-"))
    except ValueError:
        raise InputError(f"--zone-open: {text!r} is not an interval. Write it as 3-5 or 03:00-05:00.") from None
    return start, end


class _Kind(StrEnum):
    scenario = "scenario"
    plan = "plan"


def schema(kind: Annotated[_Kind, typer.Argument(metavar="scenario|plan", help="Which of the two formats.")]) -> None:
    """Print the JSON Schema of scenario files or of plan files."""
    from scenarios.formats.schema import schema_text

    output.print_raw(schema_text(kind.value))
