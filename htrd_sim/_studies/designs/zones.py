"""What the two studies of zones share."""

import shapely

from htrd_sim._studies.design import Notes
from scenarios.layout import layout_of
from scenarios.scenario import Scenario
from scenarios.zone import Geometry


def zone_outline(scenario: Scenario, shape: shapely.Geometry) -> Geometry:
    """A shape on the plane, in the scenario's own coordinates."""
    return Geometry.from_dict(shapely.transform(shape, layout_of(scenario).from_plane))


def note_entry_zones(scenario: Scenario, notes: Notes) -> None:
    if any(zone.ban == "entry" for zone in scenario.zones):
        notes.append("Entry zones change where trucks drive and wait, so a looser rule need not always cost less.")
