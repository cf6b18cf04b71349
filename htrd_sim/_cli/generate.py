"""`htrd generate`."""

from typing import Annotated

import typer

from htrd_sim._cli import output
from htrd_sim._cli.options import JsonOption, OutputOption, SeedOption, check_output
from scenarios.clock import parse_clock
from scenarios.errors import InputError


def command(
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
    as_json: JsonOption = False,
) -> None:
    """Draw a scenario by the paper's recipe."""
    from scenarios.formats.io import write_scenario
    from scenarios.generate import generate

    check_output(path)
    hours = [_interval(text) for text in zone_open.split(",") if text.strip()]
    scenario = generate(
        family, customers=customers, seed=seed, robot_share=robot_share, zone_size=zone_size, zone_open=hours
    )
    write_scenario(scenario, path)
    counts = {key: len(getattr(scenario, key)) for key in ("customers", "hubs", "parking", "zones")}
    if as_json:
        output.print_json({"name": scenario.name, "output": path, **counts})
    else:
        output.say(f"Wrote {path}: {scenario.name} ({', '.join(f'{key}: {n}' for key, n in counts.items())}).")


def _interval(text: str) -> tuple[float, float]:
    try:
        start, end = (parse_clock(time) if ":" in time else float(time) for time in text.split("-"))
    except ValueError:
        raise InputError(f"--zone-open: {text!r} is not an interval. Write it as 3-5 or 03:00-05:00.") from None
    return start, end
