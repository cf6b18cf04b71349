"""Plan, simulate and audit city deliveries by trucks and sidewalk robots.

The names in `__all__` are the public API. Everything else, the packages `scenarios` and `optimizer` included, is
private and may change.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that an audit neither waits for nor touches the optimizer, geopandas or matplotlib.
_HOMES = {
    "scenarios.errors": ["InputError"],
    "scenarios.scenario": [
        "Scenario",
        "Truck",
        "Robot",
        "Rules",
        "TrafficPeriod",
        "Place",
        "Depot",
        "Site",
        "Hub",
        "Parking",
        "Customer",
    ],
    "scenarios.travel_spec": ["TravelSpec", "Matrix", "Streets", "StreetGroup"],
    "scenarios.zone": ["Zone", "Geometry"],
    "scenarios.plan": ["Plan", "Tour", "Stop", "Sortie", "Shift", "HubTrip", "Unserved", "Origin"],
    "scenarios.formats.io": ["read_scenario", "read_plan", "write_scenario", "write_plan"],
    "scenarios.generate": ["generate"],
    "scenarios.importer": ["build", "BuildSummary"],
    "htrd_sim._solve": ["solve", "Result"],
    "optimizer.stepping.state": ["SearchState"],
    "optimizer.paper.plan_view": ["PlanView", "Route", "Position"],
    "htrd_sim._robust": ["Reliability"],
    "optimizer.exact.arc_method": ["write_model"],
    "htrd_sim._audit": ["audit", "Audit", "Violation"],
    "htrd_sim._simulate": [
        "simulate",
        "Simulation",
        "Situation",
        "Forecast",
        "Event",
        "Step",
        "Cancellation",
        "Breakdown",
        "NewOrder",
        "Delay",
    ],
    "scenarios.progress": ["TruckState", "RobotState", "OrderState", "SetTour", "SetTrip", "SetShift"],
    "htrd_sim._policies.adapt": ["Adapt"],
    "htrd_sim._policies.replan": ["Replan"],
    "htrd_sim._stress": ["stress", "Stress", "LateStart", "MissingRobot", "EarlyClosing"],
    "htrd_sim._compare": ["compare", "Comparison"],
    "htrd_sim._report": ["report"],
    "htrd_sim._plots": ["plot_map", "plot_timeline", "plot_convergence"],
    "htrd_sim._export": ["export", "layers", "timetable"],
    "htrd_sim._demo": ["demo"],
    "htrd_sim._studies": ["study", "sweep", "Study"],
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = list(_HOME_OF)
_OPTIMIZER_USERS = ("optimizer", "htrd_sim._solve", "htrd_sim._robust", "htrd_sim._studies", "htrd_sim._demo")


def _check_not_hidden(package: str) -> None:
    """Python looks beside the user's script first, and two of our packages have common names."""
    found = find_spec(package)
    if found and found.origin and Path(found.origin).parent.parent.resolve() != Path(__file__).parent.parent.resolve():
        theirs = Path(found.origin).parent if found.submodule_search_locations else Path(found.origin)
        raise ImportError(
            f"{theirs} hides the package {package!r}, which is part of htrd-sim. "
            f"Rename it, for instance to my_{theirs.name}, or move it to another folder.",
            name=package,
        )


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'htrd_sim' has no attribute {name!r}")
    if _HOME_OF[name].startswith(_OPTIMIZER_USERS):
        _check_not_hidden("optimizer")
    return getattr(import_module(_HOME_OF[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)


_check_not_hidden("scenarios")
