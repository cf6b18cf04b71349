"""How large the margins of the next round should be."""

import math
from dataclasses import dataclass
from statistics import NormalDist

from htrd_sim._audit import Audit
from htrd_sim._robust.margins import Margins
from htrd_sim._stress import Stress
from htrd_sim._stress.noise import Spreads

_LEGS_IN_A_CHAIN = 4  # between two waits, typically
_AIM = 0.8  # of the risk that the target allows, so that fresh days are likely to confirm it
_MOST_DEVIATIONS = 12.0
_LARGEST_STEP_DOWN = 0.5


@dataclass
class _Level:
    """A margin in standard deviations. `too_low` is the highest at which its own risk broke the target."""

    deviations: float
    too_low: float = 0.0

    def adjust(self, risk: float, other_risk: float, allowed: float) -> None:
        """Moves by the deviations between the risk seen and the part of the allowed risk that is left for it."""
        if risk > allowed:
            self.too_low = max(self.too_low, self.deviations)
        step = _deviations(max(_AIM * allowed - other_risk, _AIM * allowed / 2)) - _deviations(risk)
        lowest = max(self.deviations - _LARGEST_STEP_DOWN, (self.too_low + self.deviations) / 2)
        self.deviations = min(_MOST_DEVIATIONS, max(lowest, self.deviations + step))


class Caution:
    """Time and energy have a level each, since either can be what breaks a plan."""

    def __init__(self, plain: Audit, spreads: Spreads, target: float) -> None:
        self._unit, self._allowed = _one_deviation(plain, spreads), 1 - target
        first = _deviations(self._allowed / 4)
        self._time, self._energy = _Level(first), _Level(first)

    @property
    def margins(self) -> Margins:
        return self._unit.scaled(self._time.deviations, self._energy.deviations)

    def learn(self, result: Stress) -> None:
        """From the test of a plan that was made under `margins`."""
        flat = result.violation_probabilities.get("battery", 0.0)
        half_a_day = 0.5 / result.runs  # a risk that was never seen is still not zero
        late, flat = (
            min(max(risk, half_a_day), 1 - half_a_day) for risk in (1 - result.timing_probability - flat, flat)
        )
        self._time.adjust(late, flat, self._allowed)
        self._energy.adjust(flat, late, self._allowed)

    def halve(self) -> None:
        """When no plan was found under `margins`."""
        self._time, self._energy = _Level(self._time.deviations / 2), _Level(self._energy.deviations / 2)


def _deviations(risk: float) -> float:
    return NormalDist().inv_cdf(1 - risk)


def _one_deviation(plain: Audit, spreads: Spreads) -> Margins:
    """The margins that cover one standard deviation of the delay.

    Independent delays add up with the square root of a chain's length. A slower pace and a fixed margin together are
    the tangent to that curve at a typical chain. The traffic factor grows with the length, so it is all pace.
    """
    cv = spreads.by_source()
    course = plain._journal.course
    steps = [(way.hours, cv[f"{way.vehicle}_travel"]) for way in course.ways]
    steps += [(call.hours, cv["service"]) for call in course.calls]
    hours = sum(length for length, _ in steps) or 1.0
    typical_spread = sum(length * length * spread for length, spread in steps) / hours
    root = math.sqrt(_LEGS_IN_A_CHAIN)
    return Margins(
        truck=cv["truck_travel"] / root / 2 + cv["traffic"],
        robot=cv["robot_travel"] / root / 2,
        service=cv["service"] / root / 2,
        energy=cv["energy"] * 0.6,  # a trip has about three legs
        hours=typical_spread * root / 2,
    )
