"""The places, zones and routes of a plan."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from htrd_sim._audit import audit
from htrd_sim._plots.axes import CLOSED_ZONE, VIOLATION, axis_or_new, legend_below, size_in_points
from htrd_sim._plots.labels import label_places
from htrd_sim._report.scene.day import Scene
from htrd_sim._report.scene.style import COLOURS, VEHICLES, legible
from scenarios.plan import Plan
from scenarios.scenario import Scenario

Legend = dict[str, Artist]
_DASHES = {"truck": "solid", "onboard_robot": (0, (3.5, 1.5)), "hub_robot": (0, (1, 1))}
_BASES = {"parking": ("s", 26), "hub": ("^", 70), "depot": ("s", 70)}


def plot_map(scenario: Scenario, plan: Plan | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw streets, zones and places and, with a plan, its routes and violations.

    The axes are in km on a local plane. A scenario without coordinates is sketched from its distances.
    """
    scene = Scene(audit(scenario, Plan(tours=()) if plan is None else plan))
    ax = axis_or_new(ax, 7, 7.5)
    size = float(np.clip(np.sqrt(min(size_in_points(ax)) / np.sqrt(len(scene.points)) / 50), 0.4, 1.1))
    zones = _draw_ground(ax, scene)
    legend = (
        _draw_routes(ax, scene, size) | _draw_customers(ax, scene, size) | _draw_bases(ax, scene, plan, size) | zones
    )
    if plan is not None and scene.audit.violations:
        points = np.array([scene.point_of(violation) for violation in scene.audit.violations])
        legend["Violation"] = _scatter(ax, points, **VIOLATION | {"s": VIOLATION["s"] * size})
    _frame(ax, scene)
    label_places(ax, scene, [number for number in range(len(scene.points)) if _is_used(scene, plan, number)])
    legend_below(ax, legend, points=4 if scene.is_sketch else 30)
    return ax


def _scatter(ax: Axes, points: Any, **style: Any) -> Artist:
    return ax.scatter(points[:, 0], points[:, 1], **style)


def _draw_ground(ax: Axes, scene: Scene) -> Legend:
    for kind, lines in scene.streets.items():
        width = 0.9 if kind == "street" and len(lines) < 10_000 else 0.4
        ax.add_collection(LineCollection(lines, colors=COLOURS[kind], linewidths=width, zorder=0), autolim=False)
    legend: Legend = {}
    for zone, rings in zip(scene.scenario.zones, scene.zones, strict=True):
        if rings:
            outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
            style = CLOSED_ZONE if zone.ban == "entry" else CLOSED_ZONE | {"hatch": None}
            legend[f"{zone.ban.capitalize()} ban"] = ax.add_artist(PathPatch(outline, **style))
    return legend


def _draw_routes(ax: Axes, scene: Scene, size: float) -> Legend:
    legend: Legend = {}
    for vehicle, words in VEHICLES.items():
        lanes = [lane for lane in scene.lanes if lane.vehicle == vehicle]
        colours = {span.leg: lane.colour for lane in lanes for span in lane.spans if span.leg is not None}
        if colours:
            routes = LineCollection([scene.legs[leg] for leg in colours], colors=list(colours.values()), label=words)
            routes.set(linestyle=_DASHES[vehicle], linewidth=(1.7 if vehicle == "truck" else 1.4) * size, zorder=2)
            legend[words] = ax.add_collection(routes, autolim=False)
    return legend


def _draw_customers(ax: Axes, scene: Scene, size: float) -> Legend:
    customers = [number for number, kind in enumerate(scene.kinds) if kind == "customer"]
    if not customers:
        return {}
    colours = [scene.visits[one].lane.colour if one in scene.visits else COLOURS["muted"] for one in customers]
    style = {"s": 34 * size**2, "edgecolors": "white", "linewidths": 0.5 * size, "zorder": 4}
    _scatter(ax, scene.points[customers], c=colours, **style)
    return {"Customer": ax.scatter([], [], s=25, color=COLOURS["muted"], linewidths=0)}


def _is_used(scene: Scene, plan: Plan | None, place: int) -> bool:
    return plan is None or scene.kinds[place] in ("depot", "customer") or place in scene.visits


def _draw_bases(ax: Axes, scene: Scene, plan: Plan | None, size: float) -> Legend:
    """Sites at which no truck stops are pale."""
    legend: Legend = {}
    for kind, (marker, area) in _BASES.items():
        for used, ink in ((False, COLOURS["wait"]), (True, COLOURS["ink"])):
            chosen = [n for n, one in enumerate(scene.kinds) if one == kind and _is_used(scene, plan, n) == used]
            face, edge = ("white", ink) if kind == "parking" else (ink, "white")
            style = {"marker": marker, "facecolors": face, "edgecolors": edge, "linewidths": 0.9}
            if chosen:
                style |= {"s": area * size, "zorder": 5} if used else {"s": area * size / 2, "zorder": 1.5}
                legend[kind.capitalize()] = _scatter(ax, scene.points[chosen], **style)
    return dict(reversed(legend.items()))


def _frame(ax: Axes, scene: Scene) -> None:
    margin = 0.06 * np.ptp(scene.bounds, axis=0).max()
    (left, bottom), (right, top) = scene.bounds[0] - margin, scene.bounds[1] + margin
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    notes = [legible(scene.scenario.attribution or "")]
    if scene.is_sketch:
        ax.set(xticks=[], yticks=[])
        notes.append("A sketch from the distances")
    else:
        unit = " (km)" if scene.distance_unit == "km" else ""
        ax.set(xlabel=f"x{unit}", ylabel=f"y{unit}")
    if note := ". ".join(filter(None, notes)):
        style: dict[str, Any] = {"ha": "right", "va": "bottom", "fontsize": "x-small", "color": COLOURS["muted"]}
        ax.text(0.99, 0.005, note, transform=ax.transAxes, parse_math=False, zorder=8, **style).set_in_layout(False)
