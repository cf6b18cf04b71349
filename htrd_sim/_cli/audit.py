"""`htrd audit`."""

from pathlib import Path
from typing import Annotated

import typer

from htrd_sim._cli import output
from htrd_sim._cli.options import (
    NO_ROUNDING,
    JsonOption,
    PlanArgument,
    RoundingOption,
    ScenarioArgument,
    check_output,
    load_both,
)
from scenarios.errors import InputError

_OTHER_TABLES = (".xlsx", ".xls", ".ods", ".json", ".parquet", ".tsv")


def command(
    scenario: ScenarioArgument,
    plan: PlanArgument,
    events: Annotated[
        Path | None, typer.Option("--events", metavar="FILE.csv", help="Write the event log to this file.")
    ] = None,
    rounding: RoundingOption = NO_ROUNDING,
    as_json: JsonOption = False,
) -> None:
    """Replay a plan and report its cost and every rule that it breaks."""
    from htrd_sim._audit import audit
    from htrd_sim._cli.verdict import print_audit
    from scenarios.formats.spreadsheet import write_csv

    check_output(events, scenario, plan)
    if events is not None and events.suffix.lower() in _OTHER_TABLES:
        raise InputError(f"{events}: the event log is written as CSV, not as {events.suffix}. End the name in .csv.")
    result = audit(*load_both(scenario, plan, rounding))
    if events is not None:
        write_csv(result.events, events)
    if as_json:
        output.print_json(result.to_dict())
    else:
        print_audit(result, most=None)
    if events is not None:
        output.note(f"Wrote {len(result.events):,} events to {events}")
    output.finish(result.feasible)
