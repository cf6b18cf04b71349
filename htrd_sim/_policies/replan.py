"""The policy `replan`: `adapt`, and the optimizer plans the rest of the day again when that looks worth while."""

import math
from collections.abc import Callable
from functools import cache
from statistics import NormalDist

from htrd_sim._policies.adapt import Adapt
from htrd_sim._robust.margins import Margins, tighten
from htrd_sim._simulate import Forecast, Situation
from optimizer.alns.replanning import Prices, replan
from scenarios.checks import amount, whole
from scenarios.errors import listed
from scenarios.memo import per_scenario
from scenarios.progress import Action
from scenarios.scenario import Scenario

_EVENTS = ("late_start", "truck_ready", "delay", "stranded", "robot_back", "new_order", "cancellation")
_UNDELIVERED = 8  # late orders
_LEG_HOURS = 0.3  # of a typical leg. Independent delays add up with the square root of their number.
_NEW_RISK = 0.5  # expected late orders since the last plan, at which it plans again
_normal = NormalDist().cdf


class Replan(Adapt):
    """The policy "replan", for a script that wants to tune it or build on it.

    Attributes:
        late_price: What it would pay to spare one order from being late, in multiples of the planned cost per order.
            An hour of lateness counts half as much again, and an order that is not delivered eight times as much.
        iterations: Of each search.
        most_plans: The most searches in a day for delays. New and cancelled orders always get one.
        reserve: As in `Adapt`.
    """

    def __init__(
        self, late_price: float = 3.0, iterations: int = 3000, most_plans: int = 4, reserve: float = 2.0
    ) -> None:
        super().__init__(reserve)
        self.late_price = amount("late_price", late_price, 1e6, "3")
        self.iterations, self.most_plans = whole("iterations", iterations, 1), whole("most_plans", most_plans, 0)
        self._prices = Prices(0.0, 0.0, 0.0)
        self._known: dict[str, float] = {}  # by order, the risk that the last plan left
        self._plans = 0

    def decide(self, situation: Situation) -> list[Action]:
        """The actions for this moment; mostly none."""
        if situation.event == "start":
            forecast = situation.forecast()
            late = self.late_price * (forecast.cost / max(1, len(forecast.starts)) or 1.0)
            self._prices, self._plans = Prices(late, late / 2, late * _UNDELIVERED), 0
            self._known = _risks(situation, forecast)
        if situation.event in ("late_start", "delay"):  # all that is at risk is worth a new look
            self._known = {}
        if actions := super().decide(situation):
            return actions
        orders_changed = situation.event in ("new_order", "cancellation")
        if situation.event not in _EVENTS or not (orders_changed or self._plans < self.most_plans):
            return []
        before = situation.forecast()
        risks = _risks(situation, before)
        grown = {
            name: risk - self._known.get(name, 0.0) for name, risk in risks.items() if _can_be_helped(situation, name)
        }
        if not orders_changed and sum(rise for rise in grown.values() if rise > 0.1) < _NEW_RISK:
            return []
        self._plans += not orders_changed
        actions = self._search(situation)
        after = situation.forecast(*actions) if actions and not situation.objections(*actions) else before
        left = _risks(situation, after)
        # Saving money at the customers' expense is not what it is for.
        is_safer = sum(left.values()) <= sum(risks.values()) + 0.1 * orders_changed
        if not is_safer or self._score(situation, after) >= self._score(situation, before) - 1e-6:
            self._known = risks
            return []
        self._known = left
        threatened = sorted((name for name, rise in grown.items() if rise > 0.1), key=lambda name: -grown[name])
        why = {"new_order": f"{situation.order} has ordered", "cancellation": f"{situation.order} has cancelled"}
        return [
            one._replace(why=why.get(situation.event) or f"{listed(threatened, 4)} may not be on time")
            for one in actions
        ]

    def _search(self, situation: Situation) -> list[Action]:
        """With margins that suit the noise: a plan without any would be late on every other day."""
        noise, orders = situation.noise, dict(situation.orders)
        margins = Margins(
            truck=math.hypot(noise["truck_travel"] / 3, noise["traffic"]) / 2,
            robot=noise["robot_travel"] / 6,
            energy=self.reserve * noise["energy"] * 0.6,
            hours=math.hypot(noise["truck_travel"], noise["robot_travel"]) * 0.6,
        )
        wanted = {name for name in orders if _is_wanted(situation, name)}
        fleet = list(situation.trucks.values()), list(situation.robots.values())
        harder = _tightened(situation.scenario)(margins)
        found = replan(
            harder,
            situation.now,
            *fleet,
            orders,
            wanted=wanted,
            prices=self._prices,
            iterations=self.iterations,
            seed=self._plans,
        )
        return list(found.actions)

    def _score(self, situation: Situation, forecast: Forecast) -> float:
        late, hour, undelivered = self._prices
        risks, closes = _risks(situation, forecast), situation.scenario.horizon[1]
        missed = sum(name in risks for name in forecast.unplanned)
        overtime = [back - closes for back in forecast.returns.values() if back > closes + 1e-6]
        faults = len(forecast.overstays) + len(forecast.banned) + len(forecast.flat)
        lateness = late * (sum(risks.values()) - missed + len(overtime)) + hour * sum(
            (*forecast.late.values(), *overtime)
        )
        return forecast.cost + lateness + undelivered * (missed + 2 * faults)


@per_scenario
def _tightened(scenario: Scenario) -> Callable[[Margins], Scenario]:
    """The same objects each time, so that the optimizer finds its tables again."""
    return cache(lambda margins: tighten(scenario, margins) if margins != Margins() else scenario)


def _is_wanted(situation: Situation, name: str) -> bool:
    """Who was not at home gets one more visit, within the window."""
    status, _, visits = situation.orders[name]
    closes = (situation.place(name).window or situation.scenario.horizon)[1]
    return status == "open" and (not visits or (visits == 1 and situation.now < closes))


def _can_be_helped(situation: Situation, name: str) -> bool:
    """No plan changes the trip of a robot that has set off."""
    return situation.orders[name].holder not in situation.robots


def _risks(situation: Situation, forecast: Forecast) -> dict[str, float]:
    """The probability that each open order is not on time."""
    noise, risks = situation.noise, {name: 1.0 for name in forecast.unplanned if _is_wanted(situation, name)}
    own = max(noise["truck_travel"], noise["robot_travel"], noise["service"] / 2)
    for name, start in forecast.starts.items():
        closes = (situation.place(name).window or situation.scenario.horizon)[1]
        ahead = min(max(0.0, start - situation.now), 3.0)  # waits absorb delays that are older
        spread = math.hypot(own * math.sqrt(_LEG_HOURS * ahead), noise["traffic"] * ahead / 2)
        risks[name] = _normal((start - closes) / spread) if spread else float(name in forecast.late)
    return risks
