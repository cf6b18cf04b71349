"""Figures for notebooks and papers. Each function draws on `ax`, or on a new figure, and returns the axis."""

import math
from collections.abc import Callable
from itertools import product
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import Bbox, ScaledTranslation

from htrd_sim._audit import audit
from htrd_sim._scene import Scene
from htrd_sim._style import COLOURS, OVERHEADS, VEHICLES, label_of, legible, shortened
from scenarios.errors import InputError
from scenarios.plan import Plan
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    from htrd_sim._solve import Result

Legend = dict[str, Artist]
_DASHES = {"truck": "solid", "onboard_robot": (0, (3.5, 1.5)), "hub_robot": (0, (1, 1))}
_BASES = {"parking": ("s", 26), "hub": ("^", 70), "depot": ("s", 70)}
_MOST_LABELS = 15
_KINDS = ("depot", "hub", "parking", "customer")
_GAP = 4  # points
_HEIGHTS = {
    "wait": 0.16,
    "meet": 0.16,
    "turnaround": 0.3,
    "charging": 0.3,
    "drive": 0.46,
    "parking": 0.46,
    "not_home": 0.74,
    "service": 0.74,
}
_AT_REST = {"service": "Service", **OVERHEADS, "wait": "Waiting", "meet": "Meeting"}
_POINTS_A_LABEL = 8.5
_POINTS_A_TICK = 36
_CLOSED_ZONE: dict[str, Any] = {
    "facecolor": to_rgba(COLOURS["zone"], 0.1),
    "edgecolor": to_rgba(COLOURS["zone"], 0.55),
    "hatch": "///",
    "linewidth": 0.8,
}
_VIOLATION: dict[str, Any] = {
    "marker": "X",
    "s": 80,
    "color": COLOURS["fault"],
    "edgecolors": "white",
    "linewidths": 0.6,
    "zorder": 9,
}
_POINTS_A_COLUMN = 95


def plot_map(scenario: Scenario, plan: Plan | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw streets, zones and places, in km on a local plane.

    Args:
        scenario: One without coordinates is sketched from its distances.
        plan: If given, its routes and violations are drawn too.
        ax: The matplotlib axis to draw on. None makes a new figure.

    Returns:
        The axis.

    >>> htrd.plot_map(htrd.generate("ssr")).figure.savefig("map.png")
    """
    scene = Scene(audit(scenario, Plan(tours=()) if plan is None else plan))
    ax = _axis_or_new(ax, 7, 7.5)
    size = float(np.clip(np.sqrt(min(_size_in_points(ax)) / np.sqrt(len(scene.points)) / 50), 0.4, 1.1))
    zones = _draw_ground(ax, scene)
    legend = (
        _draw_routes(ax, scene, size) | _draw_customers(ax, scene, size) | _draw_bases(ax, scene, plan, size) | zones
    )
    if plan is not None and scene.audit.violations:
        points = np.array([scene.point_of(violation) for violation in scene.audit.violations])
        legend["Violation"] = _scatter(ax, points, **_VIOLATION | {"s": _VIOLATION["s"] * size})
    _frame_map(ax, scene)
    _label_places(ax, scene, [number for number in range(len(scene.points)) if _is_used(scene, plan, number)])
    _legend_below(ax, legend, points=4 if scene.is_sketch else 30)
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
            style = _CLOSED_ZONE if zone.ban == "entry" else _CLOSED_ZONE | {"hatch": None}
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
    colours = [scene.services[one].lane.colour if one in scene.services else COLOURS["muted"] for one in customers]
    style = {"s": 34 * size**2, "edgecolors": "white", "linewidths": 0.5 * size, "zorder": 4}
    _scatter(ax, scene.points[customers], c=colours, **style)
    return {"Customer": ax.scatter([], [], s=25, color=COLOURS["muted"], linewidths=0)}


def _is_used(scene: Scene, plan: Plan | None, place: int) -> bool:
    return plan is None or scene.kinds[place] in ("depot", "customer") or place in scene.services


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


def _frame_map(ax: Axes, scene: Scene) -> None:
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


def _label_places(ax: Axes, scene: Scene, numbers: list[int]) -> None:
    """Names as many kinds of place as can be read. A label that finds no free corner is left out."""
    groups = ([number for number in numbers if scene.kinds[number] in _KINDS[:kinds]] for kinds in (4, 3, 2, 1))
    places = scene.scenario.places
    taken: list[Bbox] = []
    ax.apply_aspect()
    for number in next(group for group in groups if len(group) <= _MOST_LABELS):
        label = ax.annotate(
            shortened(label_of(places[number])),
            tuple(scene.points[number]),
            xytext=(0, 0),
            textcoords="offset points",
            fontsize="small",
            parse_math=False,
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
            in_layout=False,
            zorder=8,
        )
        for (dy, vertical), (dx, horizontal) in product(((1, "bottom"), (-1, "top")), ((1, "left"), (-1, "right"))):
            label.set(position=(dx * _GAP, dy * _GAP), ha=horizontal, va=vertical)
            box = label.get_window_extent().padded(3)
            if ax.bbox.containsx(box.x0) and ax.bbox.containsx(box.x1) and not box.count_overlaps(taken):
                taken.append(box)
                break
        else:
            label.remove()


def plot_timeline(scenario: Scenario, plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Draw when each vehicle drives, serves, waits and meets, with violations, rush hours and closed zones.

    Args:
        ax: The matplotlib axis to draw on. None makes a new figure.

    Returns:
        The axis. Its x is in hours, with long pauses drawn narrow.

    >>> scenario = htrd.generate("ssr")
    >>> plan = htrd.solve(scenario, iterations=100).plan
    >>> htrd.plot_timeline(scenario, plan).figure.savefig("timeline.png")
    """
    scene = Scene(audit(scenario, plan))
    timetables = scene.zone_hours()
    labels = [legible(lane.actor) for lane in scene.lanes] + [label for label, _, _ in timetables]
    labels += ["Traffic"] if scene.traffic else []
    ax = _axis_or_new(ax, 8.5, min(1.7 + 0.24 * len(labels), 12))
    legend = _draw_bars(ax, scene) | _draw_moments(ax, scene)
    for row, (_, _, openings) in enumerate(timetables, start=len(scene.lanes)):
        if closed := [_bar(start, end, row, 0.6) for start, end in scene.period.closed(openings)]:
            legend["Zone closed"] = ax.add_collection(PolyCollection(closed, **_CLOSED_ZONE))
    for start, end, speed in scene.traffic:
        row, ink = len(labels) - 1, COLOURS["traffic"]
        band = PolyCollection([_bar(start, end, row, 0.8)], facecolor=to_rgba(ink, 0.2), edgecolor=ink)
        legend["Trucks' speed"] = ax.add_collection(band)
        ax.text((start + end) / 2, row, f"{speed:.0%}", ha="center", va="center_baseline", fontsize="x-small")
    for start, end in scene.period.folds:
        legend["Idle hours, shortened"] = ax.axvspan(start, end, color=COLOURS["footway"], linewidth=0, zorder=0)
    _frame_timeline(ax, scene, labels)
    _legend_below(ax, legend, points=30)
    return ax


def _bar(start: float, end: float, row: int, height: float) -> list[tuple[float, float]]:
    return [(start, row - height / 2), (end, row - height / 2), (end, row + height / 2), (start, row + height / 2)]


def _draw_bars(ax: Axes, scene: Scene) -> dict[str, Artist]:
    groups: dict[str, tuple[list[list[tuple[float, float]]], list[str]]] = {}
    for row, lane in enumerate(scene.lanes):
        for span in lane.spans:
            bars, colours = groups.setdefault(_AT_REST.get(span.kind, VEHICLES[lane.vehicle]), ([], []))
            bars.append(_bar(span.start, span.end, row, _HEIGHTS[span.kind]))
            colours.append(lane.colour if span.kind == "drive" else COLOURS[span.kind])
    # The outline keeps a service that takes no time in sight.
    return {
        words: ax.add_collection(PolyCollection(groups[words][0], color=groups[words][1], lw=0.4, label=words))
        for words in (*VEHICLES.values(), *_AT_REST.values())
        if words in groups
    }


def _draw_moments(ax: Axes, scene: Scene) -> dict[str, Artist]:
    legend: dict[str, Artist] = {}
    rows = {lane.actor: row for row, lane in enumerate(scene.lanes)}
    size = min(1.0, _size_in_points(ax)[1] / max(1, len(rows)) / 9) ** 2
    if met := [(span.end, rows[lane.actor]) for lane in scene.lanes for span in lane.spans if span.kind == "meet"]:
        style: dict[str, Any] = {
            "marker": "D",
            "s": max(6, 30 * size),
            "color": COLOURS["meet"],
            "edgecolors": "white",
            "linewidths": 0.6,
        }
        legend["Meeting"] = ax.scatter(*zip(*met, strict=True), zorder=4, **style)
    if dropped := [(one.time, rows[one.robot]) for one in scene.audit.drops.itertuples() if one.robot in rows]:
        times, heights = np.array(dropped).T
        legend["Goods dropped"] = ax.scatter(
            times, heights - 0.3, max(6, 20 * size), COLOURS["truck"], marker="v", zorder=4
        )
    if broken := [(one.when, rows[one.who]) for one in scene.audit.violations if one.who in rows]:
        legend["Violation"] = ax.scatter(*zip(*broken, strict=True), clip_on=False, **_VIOLATION)
    return legend


def _broken_line(x: list[float], y: list[float]) -> Callable[[Any], Any]:
    """It goes on beyond its ends, so that the axis can be panned."""
    slope = (y[1] - y[0]) / (x[1] - x[0])
    return lambda values: np.interp(values, x, y) + slope * (values - np.clip(values, x[0], x[-1]))


def _frame_timeline(ax: Axes, scene: Scene, labels: list[str]) -> None:
    """Where rows or times lie too close, only some are named."""
    period, (width, height) = scene.period, _size_in_points(ax)
    if period.folds:
        times, shares = period.axis()
        ax.set_xscale("function", functions=(_broken_line(times, shares), _broken_line(shares, times)))
    ticks = period.ticks()
    ax.set_xticks(ticks[:: math.ceil(len(ticks) * _POINTS_A_TICK / width)])
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: period.moment(time)))
    rows = range(0, len(labels), max(1, math.ceil(len(labels) * _POINTS_A_LABEL / height)))
    ax.set_yticks(rows, [shortened(labels[row]) for row in rows], fontsize="small", parse_math=False)
    ax.set(xlim=(period.start, period.end), ylim=(max(1, len(labels)) - 0.3, -0.7), xlabel="Time", axisbelow=True)
    ax.grid(axis="x", color=COLOURS["footway"])
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right"]].set_visible(False)


def plot_convergence(
    result: "Result",
    *,
    ax: Axes | None = None,
    x: Literal["iteration", "seconds"] = "iteration",
    label: str | None = None,
) -> Axes:
    """Draw a search's best cost so far and, faintly, its current one.

    Args:
        result: The `Result` of `solve`.
        ax: The matplotlib axis to draw on. None makes a new figure.
        x: Draw against the "iteration" or the "seconds".
        label: The run's name in the legend, to compare several on one axis.

    Returns:
        The axis.

    >>> htrd.plot_convergence(htrd.solve(htrd.generate("ssr"), iterations=100)).get_ylabel()
    'Cost'
    """
    if not hasattr(result, "convergence"):
        raise InputError(f"result: a Result is needed, not a {type(result).__name__}. Pass what solve() returns.")
    if x not in ("iteration", "seconds"):
        raise InputError(f"x: {x!r} is not a measure of progress. Use 'iteration' or 'seconds'.")
    ax, table = _axis_or_new(ax, 6.4, 3.8), result.convergence
    ax.set(xlabel={"iteration": "Iteration", "seconds": "Seconds"}[x], ylabel="Cost")
    if table.empty:
        note = "This run has no search to show."
        ax.text(0.5, 0.5, note, transform=ax.transAxes, ha="center", color=COLOURS["muted"])
        return ax
    along, best, current = (table[column].to_numpy(dtype=float) for column in (x, "best", "current"))
    ends: dict[str, Any] = {"marker": "o", "markersize": 4, "markevery": [len(along) - 1]}
    # Costs are comparable only from the point at which nobody more is placed.
    settled = (table["unserved"] <= table["unserved"].iloc[-1]).to_numpy()
    (line,) = ax.plot(
        along,
        np.where(settled, best, np.nan),
        drawstyle="steps-post",
        linewidth=1.8,
        zorder=3,
        label=label or "Best",
        **ends,
    )
    ax.plot(along, current, color=line.get_color(), linewidth=0.7, alpha=0.4, label="_" if label else "Current")
    if not settled.all():
        early = int(settled.argmax()) + 1
        words = "_" if label else "Best, with more left out"
        ax.plot(along[:early], best[:early], ":", drawstyle="steps-post", color=line.get_color(), label=words)
    ax.grid(axis="y", color=COLOURS["footway"])
    ax.legend(frameon=False, loc="upper right")
    return ax


def _axis_or_new(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # it picks a back end, which a figure of the caller's does not need

        return pyplot.subplots(figsize=(width, height), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax: one matplotlib Axes is needed, not a {type(ax).__name__}. Use ax=plt.subplots()[1].")
    return ax


def _size_in_points(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def _legend_below(ax: Axes, entries: dict[str, Artist], *, points: float) -> None:
    """Outside the axis, where it covers nothing."""
    if entries:
        ax.legend(
            entries.values(),
            entries.keys(),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=ax.transAxes + ScaledTranslation(0, -points / 72, ax.figure.dpi_scale_trans),
            ncols=max(2, int(_size_in_points(ax)[0] // _POINTS_A_COLUMN)),
            frameon=False,
            fontsize="small",
            columnspacing=1.2,
        )
