"""The demo: a real city, offline, from tables to the report."""

import tempfile
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from htrd_sim._demo.templates import FILES, write_templates
from scenarios.files import FilePath
from scenarios.formats.io import write_plan, write_scenario
from scenarios.geo.build import build
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from htrd_sim._solve import Result

SCENARIO, PLAN, REPORT = "scenario.json", "plan.json", "report.html"
SEED, ITERATIONS = 1, 50_000


def demo(folder: FilePath = "htrd-demo", *, progress: bool = False) -> "Result":
    """Plan and audit a morning in central Helsinki, with real streets and shops and made-up orders.

    The folder gets the input tables and settings, as templates to copy, and scenario.json, plan.json and report.html.
    Map data © OpenStreetMap contributors, ODbL.
    """
    from htrd_sim._report import report
    from htrd_sim._solve import solve

    home = Path(folder)
    scenario = _build_in(home)
    write_scenario(scenario, home / SCENARIO)
    result = solve(scenario, iterations=ITERATIONS, seed=SEED, workers=1, progress=progress)
    write_plan(result.plan, home / PLAN)
    report(scenario, result.plan, home / REPORT)
    return result


@cache
def demo_scenario() -> Scenario:
    """Just the scenario, for tests and benchmarks."""
    with tempfile.TemporaryDirectory() as folder:
        return _build_in(Path(folder))


def _build_in(folder: Path) -> Scenario:
    write_templates(folder, [SCENARIO, PLAN, REPORT])
    files: dict[str, Any] = {option: folder / name for option, name in FILES.items()}
    return build(**files, on_summary=lambda _: None)  # notes on our own files would only puzzle a new user
