"""The paper's arc model as a file for any solver."""

from collections.abc import Iterable

from scenarios.checks import check_type
from scenarios.files import FilePath
from scenarios.scenario import Scenario


def write_model(
    scenario: Scenario, path: FilePath, *, inequalities: str | Iterable[str] = "all", copies: int | None = None
) -> None:
    """Write the arc model of the method "milp" to an `.lp` or `.mps` file, without solving it.

    `inequalities` names the groups of valid inequalities to include: any of "symmetry", "cycles", "durations",
    "windows" and "reach", or "all" or "none". `copies` caps the stops of one truck at one site. Without it there
    are enough copies for the model's optimum to be the scenario's.
    """
    from optimizer.milp import write_arcs

    check_type("scenario", scenario, Scenario, "Use read_scenario(path).")
    write_arcs(scenario, path, inequalities=inequalities, copies=copies)
