"""Draw the diagrams of docs/model.md. Every path and every bar comes from the audit of a small plan.

python docs/tools/diagrams.py
"""

from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

import htrd_sim as htrd
from htrd_sim._style import COLOURS
from scenarios.clock import format_clock

IMAGES = Path(__file__).parents[1] / "images"
ROUTES = {"tour": ("truck", "-"), "sortie": ("onboard_robot", (0, (3, 1.5))), "hub_trip": ("hub_robot", (0, (1, 1.2)))}
MARKERS = {htrd.Depot: "s", htrd.Hub: "^", htrd.Parking: "D", htrd.Customer: "o"}
STYLE = {
    "font.size": 10.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "svg.fonttype": "none",
    "svg.hashsalt": "htrd",  # the same drawing gives the same file
    "figure.facecolor": "white",  # a ground of its own keeps it legible on a dark page
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.w_pad": 0.12,
    "figure.constrained_layout.h_pad": 0.08,
    "text.color": COLOURS["ink"],
}
CENTRED: dict[str, Any] = {"ha": "center", "va": "center"}
Point = tuple[float, float]


def place(name: str, x: float, y: float, /, **fields: Any) -> dict[str, Any]:
    return {"id": name, "x": x, "y": y, **fields}


def audited(plan: dict[str, Any], **scenario: Any) -> htrd.Audit:
    common = {"horizon": (8, 12), "travel": {"metric": "euclidean"}, "truck": {"speed": 15}}
    audit = htrd.audit(htrd.Scenario(**common | scenario), htrd.Plan(**plan))
    if not audit.feasible:
        raise SystemExit(f"A diagram would show a plan that breaks a rule: {audit.violations[0]}")
    return audit


def draw_map(ax: Axes, audit: htrd.Audit, labels: dict[str, Point]) -> None:
    """`labels` gives each place's name its offset, in points."""
    for route in htrd.layers(audit.scenario, audit.plan)["routes"].itertuples():
        vehicle, dashes = ROUTES[route.kind]
        colour, points = COLOURS[vehicle], list(route.geometry.coords)
        ax.plot(*zip(*points, strict=True), color=colour, linestyle=dashes, linewidth=2.2)
        legs = list(pairwise(points))
        for start, end in legs:
            if (end, start) not in legs and (leg := shapely.LineString([start, end])).length > 0.8:
                tail, head = (leg.interpolate(share, normalized=True).coords[0] for share in (0.55, 0.56))
                ax.annotate("", head, tail, arrowprops={"arrowstyle": "-|>", "color": colour, "mutation_scale": 17})
    for one in audit.scenario.places:
        fill = "white" if isinstance(one, htrd.Customer) else COLOURS["ink"]
        ax.plot(one.x, one.y, MARKERS[type(one)], color=COLOURS["ink"], markerfacecolor=fill, markersize=9, zorder=4)
        if one.id in labels:
            ax.annotate(one.name or one.id, (one.x, one.y), labels[one.id], textcoords="offset points", **CENTRED)
    ax.set(aspect="equal")
    ax.axis("off")


def draw_timeline(ax: Axes, audit: htrd.Audit, actors: list[str], step: float) -> None:
    for bar in audit.activities.itertuples():
        row, kind = actors.index(bar.actor), bar.reason if bar.reason in ("turnaround", "charging") else bar.kind
        colour = COLOURS[bar.vehicle if kind == "drive" else "wait" if kind == "meet" else kind]
        ax.barh(row, bar.end - bar.start, 0.42 if kind == "service" else 0.26, bar.start, color=colour)
        if kind == "service":
            ax.text((bar.start + bar.end) / 2, row, bar.destination, color="white", fontsize=9, **CENTRED)
    ticks = [8 + step * number for number in range(int((audit.activities.end.max() - 8) / step) + 1)]
    ax.set_xticks(ticks, [format_clock(hour) for hour in ticks], color=COLOURS["muted"])
    ax.set_yticks(range(len(actors)), actors)
    ax.set(xlim=(7.99, audit.activities.end.max() + 0.03), ylim=(len(actors) - 0.4, -0.9))
    ax.tick_params(left=False, color=COLOURS["wait"])
    ax.spines[["left", "top", "right"]].set_visible(False)
    ax.spines["bottom"].set_color(COLOURS["wait"])


def remark(ax: Axes, text: str, hour: float, row: float) -> None:
    ax.text(hour, row, text, fontsize=9.5, **CENTRED)


def handover(ax: Axes, hour: float, giver: int, taker: int) -> None:
    arrow = {"arrowstyle": "-|>", "color": COLOURS["ink"], "shrinkA": 5, "shrinkB": 5}
    ax.annotate("", (hour, taker), (hour, giver), arrowprops=arrow)


def legend(figure: Figure, **names: str) -> None:
    handles = [Patch(color=COLOURS[key], label=name) for key, name in names.items()]
    figure.legend(
        handles=handles, loc="outside lower center", ncols=6, frameon=False, fontsize=9, handlelength=1, columnspacing=1
    )


def sortie() -> Figure:
    stops = [{"at": "P1", "launch": ["B", "C"]}, {"at": "A"}, {"at": "P2", "recover": True}]
    audit = audited(
        {"tours": [{"stops": stops}]},
        depot=place("depot", 0, -0.5),
        parking=[place("P1", 1.4, 0.25, service=5 / 60), place("P2", 4.1, -0.5, service=5 / 60)],
        customers=[
            place("A", 2.8, 0, service=10 / 60),
            place("B", 2.4, 0.75, service=4 / 60),
            place("C", 3.7, 0.6, service=4 / 60),
        ],
    )
    figure, (top, bottom) = plt.subplots(2, figsize=(7.4, 4.6), height_ratios=(1.15, 1))
    labels = {"depot": (-10, 15), "P1": (-14, 13), "P2": (18, 0), "A": (4, 14), "B": (0, 14), "C": (8, 13)}
    draw_map(top, audit, labels)
    top.set(xlim=(-0.3, 4.5), ylim=(-0.6, 1))
    draw_timeline(bottom, audit, ["truck 1", "robot of truck 1"], 0.25)
    trip, meeting = audit.trips.iloc[0], audit.meetings.iloc[0]
    handover(bottom, trip.start, 0, 1)
    handover(bottom, meeting.robot_arrival, 1, 0)
    remark(bottom, "launch", trip.start + 0.08, 0.5)
    remark(bottom, "recovery", meeting.robot_arrival + 0.1, 0.5)
    remark(bottom, "waits at P2 for its robot", (meeting.truck_arrival + meeting.robot_arrival) / 2, -0.42)
    legend(figure, truck="truck drives", onboard_robot="robot drives", service="service", wait="waiting")
    return figure


def hub_day() -> Figure:
    tours = [
        {"stops": [{"at": "H", "drop": ["A", "B", "C", "D"]}]},
        {"leave": "09:00", "stops": [{"at": "H", "drop": ["E"]}]},
    ]
    shifts = [
        {"hub": "H", "trips": [{"customers": ["A", "B"]}, {"customers": ["C"]}]},
        {"hub": "H", "trips": [{"customers": ["D"]}, {"customers": ["E"]}]},
    ]
    spots = {"A": (2.3, 0.6), "B": (3.2, 0.6), "C": (3.7, 0), "D": (2.2, -0.5), "E": (3.2, -0.5)}
    audit = audited(
        {"tours": tours, "shifts": shifts},
        depot=place("depot", 0.2, 0),
        hubs=[place("H", 2.7, 0, name="hub H", robots=2, service=5 / 60, turnaround=4 / 60)],
        customers=[place(name, *spot, service=5 / 60) for name, spot in spots.items()],
        robot={"charge_power": 1.5},
        rules={"hub_robot_trips": 2},
    )
    figure, (top, bottom) = plt.subplots(2, figsize=(7.4, 5.2), height_ratios=(1, 1.5))
    labels = {"depot": (0, 15), "H": (-36, 11), "A": (-13, 3), "B": (13, 3), "C": (13, 0), "D": (-13, 0), "E": (13, 0)}
    draw_map(top, audit, labels)
    top.set(xlim=(-0.1, 4), ylim=(-0.62, 0.72))
    draw_timeline(bottom, audit, ["truck 1", "robot 1 of H", "robot 2 of H", "truck 2"], 0.25)
    first, second = audit.drops.groupby("tour").time.min()
    handover(bottom, first, 0, 1)
    handover(bottom, second, 3, 2)
    remark(bottom, "drops A, B, C and D", first + 0.23, 0.5)
    remark(bottom, "drops E", second + 0.1, 2.55)
    wait = audit.activities.query("reason == 'goods' and start > @first").iloc[0]
    remark(bottom, "waits for E's order", (wait.start + wait.end) / 2, 1.62)
    names = {"service": "service", "turnaround": "turnaround", "charging": "charging", "wait": "waiting"}
    legend(figure, truck="truck drives", hub_robot="robot drives", **names)
    return figure


def zones() -> Figure:
    outline = shapely.Polygon([(1.1, -0.7), (2.9, -0.7), (2.9, 0.9), (1.1, 0.9)])
    sent = [{"at": "H", "dispatch": [["A"]]}, {"at": "B"}]
    cases: dict[str, tuple[dict[str, Any], dict[str, Any], str]] = {
        "Service ban, closed": ({"ban": "service"}, {"stops": sent}, "The truck drives through,\nbut may not serve A."),
        "Entry ban, closed": ({"ban": "entry"}, {"stops": sent}, "The truck goes round.\nA robot may enter."),
        "Entry ban, open": (
            {"ban": "entry", "open": [(8, 10)]},
            {"stops": [{"at": "A"}, {"at": "B"}], "through": ["Z"]},
            "The truck serves A, and\ncuts through on its way home.",
        ),
    }
    figure, axes = plt.subplots(1, 3, figsize=(7.4, 2.15))
    for ax, (title, (rule, tour, caption)) in zip(axes, cases.items(), strict=True):
        audit = audited(
            {"tours": [tour]},
            depot=place("depot", 0, -0.3),
            hubs=[place("H", 0.6, 0.5)],
            customers=[place("A", 2, 0.55), place("B", 3.8, -0.3)],
            zones=[{"id": "Z", "geometry": outline, **rule}],
        )
        look = {"linestyle": "--", "facecolor": "none"} if "open" in rule else {"facecolor": "#f6e3ee"}
        ax.fill(*outline.exterior.xy, edgecolor=COLOURS["zone"], **look)
        draw_map(ax, audit, {"depot": (-2, -18), "H": (-9, 11), "A": (13, 5), "B": (0, -18)})
        ax.set(xlim=(-0.5, 4.1), ylim=(-1.9, 1.2))
        ax.set_title(title, fontsize=10.5, fontweight="bold")
        ax.text(1.85, -1.5, caption, fontsize=9.5, **CENTRED)
    return figure


if __name__ == "__main__":
    with plt.rc_context(STYLE):
        for name, draw in {"sortie": sortie, "hub-day": hub_day, "zones": zones}.items():
            draw().savefig(IMAGES / f"{name}.svg", metadata={"Date": None, "Creator": None})
