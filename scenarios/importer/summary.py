"""What `build` tells about the scenario that it made."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from scenarios.access import Access, overlap
from scenarios.clock import format_openings, format_span
from scenarios.errors import quoted
from scenarios.importer.wording import ON_COMMAND_LINE
from scenarios.layout import layout_of
from scenarios.scenario import Robot, Scenario, Truck
from scenarios.wording import counted
from scenarios.zone import Zone

_MOST_LISTED = 20


@dataclass(frozen=True)
class BuildSummary:
    """What `build` read and noticed; `print` shows it.

    Attributes:
        read: A line on each input, by subject, such as "customers" or "horizon".
        notes: Sentences on what was assumed, repaired or passed over.
        zones: The ids of the places in each zone, by the zone's id.
        zone_rules: Each zone's ban and hours, in words.
        impossible: Why a customer cannot be served, by id.
    """

    read: dict[str, str]
    notes: list[str]
    zones: dict[str, list[str]]
    impossible: dict[str, str]
    zone_rules: dict[str, str]

    def to_dict(self) -> dict[str, Any]:
        """The attributes as a dict."""
        return asdict(self)

    def sections(self) -> dict[str, list[str]]:
        """Lines to show, by heading. Long lists are cut; the fields hold everything."""
        held = [f"{name} ({self.zone_rules[name]}): {quoted(ids)}" for name, ids in self.zones.items() if ids]
        empty = [name for name, ids in self.zones.items() if not ids]
        refused = [f"{name}: {reason}" for name, reason in self.impossible.items()]
        sections = {
            "Read": [f"{subject:<10} {text}" for subject, text in self.read.items()],
            "Notes": self.notes,
            "Who lies in which zone": _cut(held) + ([f"Nobody in {quoted(empty, 4)}"] if empty else []),
            f"Cannot be served: {counted(len(refused), 'customer')}": _cut(refused),
        }
        return {heading: lines for heading, lines in sections.items() if lines}

    def __str__(self) -> str:
        return "\n\n".join("\n  ".join([heading, *lines]) for heading, lines in self.sections().items())


def summarise(scenario: Scenario, sources: Mapping[str, str], notes: Sequence[str]) -> BuildSummary:
    """`sources` says where each subject came from."""
    from scenarios.reach import impossible_customers

    members: dict[str, list[str]] = {zone.id: [] for zone in scenario.zones}
    for place, zones in zip(scenario.places, layout_of(scenario).zones_at, strict=True):
        for number in zones:
            members[scenario.zones[number].id].append(place.id)
    read = {
        subject: f"{text} ({sources[subject]})" if sources.get(subject) else text
        for subject, text in _facts(scenario).items()
    }
    rules = {zone.id: _rule(zone) for zone in scenario.zones}
    impossible = impossible_customers(scenario, whole_tables=False)
    return BuildSummary(read, [*notes, *_depot_notes(scenario)], members, impossible, rules)


def _depot_notes(scenario: Scenario) -> Iterator[str]:
    """A depot in an entry zone binds every tour, wherever its customers are."""
    access = Access(scenario)
    hours = overlap(access.presence(0), [scenario.horizon])
    if hours != [scenario.horizon]:
        zones = quoted([zone.id for zone in access.zones(0, "entry")])
        effect = f"trucks can leave and return only {format_openings(hours)}" if hours else "no truck can leave"
        yield f"The depot lies in {zones}, so {effect}. If that is not meant, move it or change the zone's hours."


def _facts(scenario: Scenario) -> dict[str, str]:
    customers, truck, robot = scenario.customers, scenario.truck, scenario.robot
    windows = sum(customer.window is not None for customer in customers)
    robot_only = sum(customer.served_by == "robot" for customer in customers)
    kg = f"{sum(customer.demand for customer in customers):,.2f}".rstrip("0").rstrip(".")
    traffic = ", ".join(f"{format_span(period.hours)} at {period.speed:.0%} speed" for period in scenario.traffic)
    return {
        "customers": f"{len(customers):,} with {kg} kg in all, {windows:,} with a window, {robot_only:,} robot-only",
        "sites": f"a depot, {counted(len(scenario.hubs), 'hub')}, {counted(len(scenario.parking), 'parking place')}",
        "zones": f"{len(scenario.zones):,}",
        "position": _position(scenario),
        "travel": scenario.travel.metric,
        "horizon": format_span(scenario.horizon),
        **({"traffic": traffic} if traffic else {}),
        "vehicles": f"trucks {_limit(truck)} at {truck.speed:g} km/h, robots {_limit(robot)} at {robot.speed:g} km/h",
    }


def _position(scenario: Scenario) -> str:
    """In words, because coordinates that are swapped in every file can be noticed only by a person."""
    points = layout_of(scenario).points
    if not layout_of(scenario).has_coordinates:
        return "unknown, so there will be no maps"
    width, height = points.max(axis=0) - points.min(axis=0)
    extent = f"{width:,.1f} by {height:,.1f} km"
    if scenario.crs is None:
        return f"{extent} on a plane"
    from pyproj import Transformer

    to_degrees = Transformer.from_crs(scenario.crs, "EPSG:4326", always_xy=True)
    lon, lat = to_degrees.transform(scenario.depot.x, scenario.depot.y)
    north, east = "north" if lat >= 0 else "south", "east" if lon >= 0 else "west"
    return f"{extent}, depot at {abs(lat):.4f} {north}, {abs(lon):.4f} {east}"


def _rule(zone: Zone) -> str:
    hours = format_openings(zone.openings)
    return f"{zone.ban} ban, {f'open {hours}' if hours else 'never open'}"


def _limit(vehicle: Truck | Robot) -> str:
    limits = [] if vehicle.capacity is None else [f"{vehicle.capacity:g} kg"]
    limits += [] if vehicle.max_parcels is None else [counted(vehicle.max_parcels, "parcel")]
    return f"of {' and '.join(limits) or 'any load'}"


def _cut(lines: list[str]) -> list[str]:
    more = len(lines) - _MOST_LISTED
    rest = f"... and {more:,} more; {'--json' if ON_COMMAND_LINE.get() else 'to_dict()'} lists them all."
    return [*lines[:_MOST_LISTED], rest] if more > 0 else lines
