"""Each vehicle's day as a row of bars."""

import math
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import FuncFormatter

from htrd_sim._audit import audit
from htrd_sim._plots.axes import CLOSED_ZONE, VIOLATION, axis_or_new, legend_below, shortened, size_in_points
from htrd_sim._report.scene.day import Scene
from htrd_sim._report.scene.style import COLOURS, VEHICLES, legible
from scenarios.plan import Plan
from scenarios.scenario import Scenario

_HEIGHTS = {"wait": 0.16, "meet": 0.16, "drive": 0.46, "service": 0.74}
_HALTS = {"service": "Service", "wait": "Waiting", "meet": "Meeting"}
_POINTS_A_LABEL = 8.5
_POINTS_A_TICK = 36


def plot_timeline(scenario: Scenario, plan: Plan, *, ax: Axes | None = None) -> Axes:
    """Draw when each vehicle drives, serves, waits and meets, with violations and the hours in which zones are closed.

    The x axis is in hours.
    """
    scene = Scene(audit(scenario, plan))
    timetables = scene.zone_hours()
    labels = [legible(lane.actor) for lane in scene.lanes] + [label for label, _, _ in timetables]
    ax = axis_or_new(ax, 8.5, min(1.7 + 0.24 * len(labels), 12))
    legend = _draw_bars(ax, scene) | _draw_moments(ax, scene)
    for row, (_, _, openings) in enumerate(timetables, start=len(scene.lanes)):
        if closed := [_bar(start, end, row, 0.6) for start, end in scene.period.closed(openings)]:
            legend["Zone closed"] = ax.add_collection(PolyCollection(closed, **CLOSED_ZONE))
    _frame(ax, scene, labels)
    legend_below(ax, legend, points=30)
    return ax


def _bar(start: float, end: float, row: int, height: float) -> list[tuple[float, float]]:
    return [(start, row - height / 2), (end, row - height / 2), (end, row + height / 2), (start, row + height / 2)]


def _draw_bars(ax: Axes, scene: Scene) -> dict[str, Artist]:
    groups: dict[str, tuple[list[list[tuple[float, float]]], list[str]]] = {}
    for row, lane in enumerate(scene.lanes):
        for span in lane.spans:
            bars, colours = groups.setdefault(_HALTS.get(span.kind, VEHICLES[lane.vehicle]), ([], []))
            bars.append(_bar(span.start, span.end, row, _HEIGHTS[span.kind]))
            colours.append(lane.colour if span.kind == "drive" else COLOURS[span.kind])
    # The outline keeps a service that takes no time in sight.
    return {
        words: ax.add_collection(PolyCollection(groups[words][0], color=groups[words][1], lw=0.4, label=words))
        for words in (*VEHICLES.values(), *_HALTS.values())
        if words in groups
    }


def _draw_moments(ax: Axes, scene: Scene) -> dict[str, Artist]:
    legend: dict[str, Artist] = {}
    rows = {lane.actor: row for row, lane in enumerate(scene.lanes)}
    size = min(1.0, size_in_points(ax)[1] / max(1, len(rows)) / 9) ** 2
    if met := [(span.end, rows[lane.actor]) for lane in scene.lanes for span in lane.spans if span.kind == "meet"]:
        style: dict[str, Any] = {
            "marker": "D",
            "s": max(6, 30 * size),
            "color": COLOURS["meet"],
            "edgecolors": "white",
            "linewidths": 0.6,
        }
        legend["Meeting"] = ax.scatter(*zip(*met, strict=True), zorder=4, **style)
    if broken := [(one.when, rows[one.who]) for one in scene.audit.violations if one.who in rows]:
        legend["Violation"] = ax.scatter(*zip(*broken, strict=True), clip_on=False, **VIOLATION)
    return legend


def _frame(ax: Axes, scene: Scene, labels: list[str]) -> None:
    """Where rows or times lie too close, only some are named."""
    period, (width, height) = scene.period, size_in_points(ax)
    ticks = period.ticks()
    ax.set_xticks(ticks[:: math.ceil(len(ticks) * _POINTS_A_TICK / width)])
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: period.moment(time)))
    rows = range(0, len(labels), max(1, math.ceil(len(labels) * _POINTS_A_LABEL / height)))
    ax.set_yticks(rows, [shortened(labels[row]) for row in rows], fontsize="small", parse_math=False)
    ax.set(xlim=(period.start, period.end), ylim=(max(1, len(labels)) - 0.3, -0.7), xlabel="Time", axisbelow=True)
    ax.grid(axis="x", color=COLOURS["footway"])
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right"]].set_visible(False)
