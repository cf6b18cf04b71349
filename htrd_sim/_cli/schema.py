"""`htrd schema`."""

from enum import StrEnum
from typing import Annotated

import typer

from htrd_sim._cli import output


class _Kind(StrEnum):
    scenario = "scenario"
    plan = "plan"


def command(kind: Annotated[_Kind, typer.Argument(metavar="scenario|plan", help="Which of the two formats.")]) -> None:
    """Print the JSON Schema of scenario files or of plan files."""
    from scenarios.formats.schema import schema_text

    output.print_raw(schema_text(kind.value))
