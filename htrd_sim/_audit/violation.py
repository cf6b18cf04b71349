"""A broken rule, and the words in which amounts are told."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from htrd_sim._replay.journal import Activity, Position


@dataclass(frozen=True)
class Violation:
    """`who` broke the rule `kind` at the place or zone `where`, at the hour `when`, by `amount` (in `unit`).

    `until` is the end of a fault that lasts. `x` and `y` are in the scenario's coordinates, where it has any.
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


def duration(hours: float) -> str:
    """Never "0 min" for a fault, however small."""
    seconds = hours * 3600
    if 0 < seconds < 59.5:
        return f"{seconds:.2g} s"
    minutes = round(seconds / 60, 1)
    return f"{minutes:g} min" if minutes < 120 else f"{hours:.1f} h"


def figure(value: float) -> str:
    return f"{value:.3g}" if abs(value) < 1 else f"{value:.2f}".rstrip("0").rstrip(".")


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def sentence(text: str) -> str:
    """For text that starts with an actor's name."""
    return f"{text[0].upper()}{text[1:]}."
