"""Each vehicle's day, as one row of a timeline."""

from dataclasses import dataclass, field
from typing import NamedTuple

from htrd_sim._audit import Audit
from htrd_sim._report.scene.style import COLOURS, TOUR_COLOURS
from scenarios.layout import layout_of


class Span(NamedTuple):
    """An activity of the audit. `origin` and `destination` are numbered as in `Scenario.places`."""

    kind: str
    reason: str | None
    start: float
    end: float
    origin: int
    destination: int
    leg: int | None
    share_start: float | None
    share_end: float | None
    load_start: float
    load_end: float
    charge_start: float | None
    charge_end: float | None


@dataclass
class Lane:
    """`hub` is the id of the place from which a hub robot sets off."""

    actor: str
    vehicle: str
    tour: int
    hub: str | None
    colour: str
    spans: list[Span] = field(default_factory=list)


def lanes_of(audit: Audit) -> list[Lane]:
    """Each truck followed by its robot, then the robots of each hub."""
    index, table = layout_of(audit.scenario).index, audit.activities
    # Colour tells trucks from robots. Where there are no robots, it is free to tell the tours apart.
    by_tour = (table["vehicle"] == "truck").all()
    lanes: dict[str, Lane] = {}
    for row in table.astype(object).where(table.notna(), None).to_dict("records"):
        actor, vehicle, tour = row["actor"], row["vehicle"], row["tour"]
        if actor not in lanes:
            colour = TOUR_COLOURS[(tour - 1) % len(TOUR_COLOURS)] if by_tour else COLOURS[vehicle]
            lanes[actor] = Lane(actor, vehicle, tour, row["origin"] if vehicle == "hub_robot" else None, colour)
        row.update(origin=index[row["origin"]], destination=index[row["destination"]])
        lanes[actor].spans.append(Span(*(row[name] for name in Span._fields)))

    def order(lane: Lane) -> tuple[int, int, int, str]:
        return (
            (0, lane.tour, len(lane.actor), lane.actor)
            if lane.hub is None
            else (index[lane.hub], 0, len(lane.actor), lane.actor)
        )

    return sorted(lanes.values(), key=order)
