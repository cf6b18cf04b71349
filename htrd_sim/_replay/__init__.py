"""The SimPy model of a delivery day: `replay(itinerary_of(scenario, plan))` returns the journal of what happened.

`Truck`, `Robot` and `Zone` are how things move and wait. `htrd_sim._simulate` steers the same ones as the day goes.
"""

from htrd_sim._replay.builder import empty_itinerary, find_leg, itinerary_of
from htrd_sim._replay.context import Actor, Conditions, Context, Steps, nominal
from htrd_sim._replay.itinerary import (
    DEPOT,
    Drop,
    Itinerary,
    Leg,
    LegPoint,
    Load,
    PlannedStop,
    PlannedTour,
    Trip,
    Visit,
    ZoneHours,
    robot_name,
)
from htrd_sim._replay.journal import (
    Activity,
    ActorKind,
    Delivery,
    Dispatch,
    Event,
    Journal,
    Meeting,
    Position,
    TourRecord,
    TripRecord,
    Unloading,
)
from htrd_sim._replay.robots import Robot
from htrd_sim._replay.trucks import Truck, replay
from htrd_sim._replay.zones import Zone

__all__ = [
    "DEPOT",
    "Activity",
    "Actor",
    "ActorKind",
    "Conditions",
    "Context",
    "Delivery",
    "Dispatch",
    "Drop",
    "Event",
    "Itinerary",
    "Journal",
    "Leg",
    "LegPoint",
    "Load",
    "Meeting",
    "PlannedStop",
    "PlannedTour",
    "Position",
    "Robot",
    "Steps",
    "TourRecord",
    "Trip",
    "TripRecord",
    "Truck",
    "Unloading",
    "Visit",
    "Zone",
    "ZoneHours",
    "empty_itinerary",
    "find_leg",
    "itinerary_of",
    "nominal",
    "replay",
    "robot_name",
]
