"""The day as one HTML file that needs no network."""

from pathlib import Path
from typing import TYPE_CHECKING

from htrd_sim._audit import Audit, audit
from scenarios.errors import InputError
from scenarios.files import FilePath, check_writable, write_text
from scenarios.plan import Plan
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from htrd_sim._stress import Stress


def report(scenario: Scenario, plan: Plan, path: FilePath, *, stress: "Stress | None" = None) -> Audit:
    """Audit the plan, write the verdict, a map that plays the day and a timeline to `path`, and return the audit.

    `stress` adds the result of `stress(scenario, plan)`.
    """
    from htrd_sim._report.render import render

    check_path(path)
    result = audit(scenario, plan)
    if stress is not None:
        _check_stress(stress, result)
    write_text(path, render(result, stress))
    return result


def check_path(path: FilePath) -> None:
    check_writable(path)
    if Path(path).suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(f"{path}: a report is a web page. End the name in .html; a browser can print it as a PDF.")


def _check_stress(stress: object, result: Audit) -> None:
    from htrd_sim._stress import Stress

    remedy = "Pass the result of stress(scenario, plan)."
    if not isinstance(stress, Stress):
        raise InputError(f"stress: a Stress is needed, not a {type(stress).__name__}. {remedy}")
    if (stress.audit.scenario, stress.audit.plan.tours) != (result.scenario, result.plan.tours):
        raise InputError(f"stress: this is the test of another scenario or plan. {remedy}")
