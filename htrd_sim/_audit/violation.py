"""A broken rule."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from htrd_sim._replay import Activity, Position


@dataclass(frozen=True)
class Violation:
    """A broken rule.

    Attributes:
        kind: The rule, such as "time_window" or "battery".
        who: The vehicle that breaks it; for "unserved", the customer.
        where: The id of the place, or of the zone for "zone_entry".
        when: The hour at which the fault begins.
        amount: By how much the rule is broken, in `unit`.
        unit: "h", "kg", "kWh", or the thing that is counted.
        message: All of this in a sentence.
        until: The hour at which a fault that lasts ends.
        x, y: The point where it begins, in the scenario's coordinates, if it has any.
    """

    kind: str
    who: str
    where: str
    when: float
    amount: float
    unit: str
    message: str
    until: float | None = None
    x: float | None = None
    y: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """The attributes as a dict."""
        return asdict(self)

    def __str__(self) -> str:
        return f"{self.kind}: {self.message}"


class Fault(NamedTuple):
    """A violation before its point is looked up. `after` is the activity that led to it."""

    kind: str
    who: str
    where: str
    when: float
    amount: float
    unit: str
    message: str
    position: Position
    until: float | None = None
    after: Activity | None = None
