"""The report: one HTML file that needs no network, put together from the template, styles and scripts in page/."""

import json
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from htrd_sim._audit import Audit, audit
from htrd_sim._report.data import page_data
from htrd_sim._report.findings import findings, happenings
from htrd_sim._report.risks import risks
from htrd_sim._report.templates import check_path, filled, sources
from htrd_sim._scene import Scene
from htrd_sim._style import OVERHEADS, VEHICLES
from scenarios.checks import check_type
from scenarios.errors import InputError
from scenarios.files import FilePath, write_text
from scenarios.plan import Plan
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from htrd_sim._simulate import Simulation
    from htrd_sim._stress import Stress

_STYLES = ("page", "map", "timeline")
_SCRIPTS = (
    "state",
    "words",
    "view",
    "layers",
    "places",
    "labels",
    "vehicles",
    "gestures",
    "map",
    "timeline",
    "player",
    "main",
)


def report(
    scenario: Scenario, plan: Plan, path: FilePath, *, stress: "Stress | None" = None, day: "Simulation | None" = None
) -> Audit:
    """Write one HTML page with the plan's verdict, a map that plays the day, and a timeline. See docs/report.md.

    Args:
        path: The `.html` file to write. The page needs no network.
        stress: The result of `stress(scenario, plan)`, to add its risks.
        day: The result of `simulate(scenario, plan)`, to play that day as it happened and mark each decision.

    Returns:
        The plan's own `Audit`. A plan with violations gets its page too.

    Raises:
        InputError: The file cannot be written, or `stress` or `day` is the result for another plan.

    >>> scenario = htrd.generate("ssr")
    >>> plan = htrd.solve(scenario, iterations=100).plan
    >>> htrd.report(scenario, plan, "report.html").feasible
    True
    """
    check_path(path)
    result = audit(scenario, plan)
    if stress is not None:
        from htrd_sim._stress import Stress

        check_type("stress", stress, Stress, remedy := "Pass the result of stress(scenario, plan).")
        _check_same(stress.audit, result, f"stress: this is the test of another scenario or plan. {remedy}")
    if day is not None:
        from htrd_sim._simulate import Simulation

        check_type("day", day, Simulation, remedy := "Pass the result of simulate(scenario, plan).")
        _check_same(day.planned, result, f"day: this is a day of another scenario or plan. {remedy}")
    write_text(path, render(day.audit if day else result, stress, day))
    return result


def _check_same(one: Audit, other: Audit, problem: str) -> None:
    if (one.scenario, one.plan.tours, one.plan.shifts) != (other.scenario, other.plan.tours, other.plan.shifts):
        raise InputError(problem)


def render(audit: Audit, stress: "Stress | None", day: "Simulation | None" = None) -> str:
    scene = Scene(audit)
    return filled(
        "report.html",
        _STYLES,
        **findings(scene),
        scene=scene,
        scenario=audit.scenario,
        audit=audit,
        stress=stress and risks(scene, stress),
        day=day and happenings(scene, day),
        vehicles={name: words for name, words in VEHICLES.items() if any(one.vehicle == name for one in scene.lanes)},
        overheads={kind: words for kind, words in OVERHEADS.items() if kind in scene.kinds_of_span},
        scripts=sources("scripts", _SCRIPTS, "js"),
        data=_embedded(page_data(scene, stress, day)),
    )


def _embedded(data: dict[str, Any]) -> Markup:
    """Without a "<", nothing in the data can end its script element."""
    return Markup(json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))
