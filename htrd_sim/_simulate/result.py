"""`simulate`, and what it returns."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from htrd_sim._audit import Audit, check_arguments, tables
from htrd_sim._audit.timing_rules import first_deliveries, lateness
from htrd_sim._defaults import ABSENT_WAIT, ENERGY_CV, SERVICE_CV, TRAFFIC_CV, TRAVEL_CV
from htrd_sim._replay import Itinerary, itinerary_of, replay
from htrd_sim._simulate.actions import MOST_ROBOTS
from htrd_sim._simulate.day import Day, Setup
from htrd_sim._simulate.disruptions import Disruption, disrupt, in_words, is_incident
from htrd_sim._simulate.legs import Durations
from htrd_sim._simulate.noise import BLOCK, SOURCES, Block, Spreads, StreamNames, choose_samplers, spread_of
from htrd_sim._simulate.outcomes import OUTCOMES, faults_of, on_time_share, outcomes_of, stranded_robots
from htrd_sim._simulate.summary import day_html
from scenarios.checks import amount, whole
from scenarios.errors import InputError, suggest
from scenarios.plan import Plan, general_form
from scenarios.reach import impossible_customers
from scenarios.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

# Found by name, so that the simulator does not import them: they use only what any script can.
POLICIES = {"follow": None, "adapt": "htrd_sim._policies.adapt:Adapt", "replan": "htrd_sim._policies.replan:Replan"}
_ORDERS = "order outcome actor time lateness attempts holder"
_DECISIONS = "time actor action why place x y"


class Event(NamedTuple):
    """A moment of the day, as `on_event` sees it.

    Attributes:
        time: The hour.
        actor: The vehicle or zone, or the customer who cancels or orders.
        event: What happens, such as "depart", "not_home" or "battery_flat".
        place: The id of the place; None on the way between two.
        load: The kg on board.
        charge: The kWh in a robot's battery.
        detail: Where to, with whom, or what for.
    """

    time: float
    actor: str
    event: str
    place: str | None
    load: float | None
    charge: float | None
    detail: str | None


class Simulation:
    """One day as it happened. Units are km, hours, kg and kWh.

    Attributes:
        on_time_share: The share, from 0 to 1, of the orders that are on time. Those that were cancelled, declined
            or `left_out` do not count.
        counts: The number of orders with each outcome.
        stranded_robots: The number of trips on which a robot ran flat or broke down.
        cost, cost_parts: What was really run up, in the currency of the scenario's prices.
        usage: As in an audit.
        left_out: The reason for each order, by id, that no plan can serve.
        policy: The policy's name.
        seed, day, disruptions: As asked for.
        planned: The plan's own audit.
        audit: The audit of this day, with all its tables. Its scenario holds the new orders too.

    The tables are DataFrames, made on first use.
    """

    def __init__(self, planned: Audit, day: Day, number: int, policy: str, disruptions: tuple[Disruption, ...]) -> None:
        self._day, self._outcomes = day, outcomes_of(day)
        self.planned, self.policy, self.seed, self.day, self.disruptions = (
            planned,
            policy,
            day.setup.seed,
            number,
            disruptions,
        )
        self.left_out = impossible_orders(planned)
        faults = sorted(faults_of(day, self._outcomes), key=lambda fault: fault.when)
        self.audit = Audit(day.scenario, planned.plan.replace(cost=None, unserved=()), day.context.journal, faults)
        self.cost, self.cost_parts, self.usage = self.audit.cost, self.audit.cost_parts, self.audit.usage
        self.counts: dict[str, int] = dict.fromkeys(OUTCOMES, 0) | Counter(self._outcomes.values())
        self.on_time_share = on_time_share(
            self.counts, sum(self._outcomes[name] == "undelivered" for name in self.left_out)
        )
        self.stranded_robots = stranded_robots(day.context.journal)

    @cached_property
    def orders(self) -> "pd.DataFrame":
        """Each order's outcome, who delivered it and when, and who has its goods at the end of the day."""
        return tables.frame(_ORDERS, self._order_rows())

    @property
    def events(self) -> "pd.DataFrame":
        """The event log, in order of time."""
        return self.audit.events

    @cached_property
    def decisions(self) -> "pd.DataFrame":
        """What the policy changed, when, where and why."""
        return tables.frame(_DECISIONS, self._decision_rows())

    @cached_property
    def handovers(self) -> "pd.DataFrame":
        """Each time that an order changes hands. The first, which has no giver, is its coming to the depot."""
        return tables.frame("time order giver taker", self._day.goods.handovers)

    def to_dict(self) -> dict[str, Any]:
        """What `htrd simulate --json` prints."""
        return {
            "on_time_share": self.on_time_share,
            "orders": dict(self.counts),
            "stranded_robots": self.stranded_robots,
            "cost": self.cost,
            "planned_cost": self.planned.cost,
            "policy": self.policy,
            "seed": self.seed,
            "day": self.day,
            "disruptions": [in_words(disruption) for disruption in self.disruptions],
            "left_out": dict(self.left_out),
            "cost_parts": dict(self.cost_parts),
            "usage": dict(self.usage),
            "violations": [violation.to_dict() for violation in self.audit.violations],
            "decisions": tables.records(_DECISIONS, self._decision_rows()),
            "outcomes": tables.records(_ORDERS, self._order_rows()),
        }

    def __repr__(self) -> str:
        return f"<Simulation of {self.audit.scenario.name!r}: {self.on_time_share:.1%} on time, cost {self.cost:.4f}>"

    def _repr_html_(self) -> str:
        return day_html(self.to_dict())

    def _order_rows(self) -> Iterator[tables.Row]:
        goods, deliveries = self._day.goods, first_deliveries(self._day.context.journal)
        for name, outcome in self._outcomes.items():
            one = deliveries.get(self._day.legs.index[name])
            service = (
                (one.visit.leg.actor, one.start, lateness(one) if outcome == "late" else 0.0) if one else (None,) * 3
            )
            yield name, outcome, *service, goods.attempts[name] + bool(one), goods.holder[name]

    def _decision_rows(self) -> Iterator[tables.Row]:
        scenario = self.audit.scenario
        places = scenario.places
        for time, actor, action, why, position in self._day.decisions:
            place = places[position].id if isinstance(position, int) else None
            yield time, actor, action, why, place, *tables.point_of(scenario, position, places)


def simulate(
    scenario: Scenario,
    plan: Plan,
    *,
    policy: Any = "follow",
    seed: int = 0,
    day: int = 1,
    absent: float = 0.0,
    absent_wait: float = ABSENT_WAIT,
    travel_cv: float = TRAVEL_CV,
    robot_travel_cv: float | None = None,
    service_cv: float = SERVICE_CV,
    energy_cv: float = ENERGY_CV,
    traffic_cv: float = TRAFFIC_CV,
    samplers: Mapping[str, Any] | None = None,
    disruptions: Iterable[Disruption] = (),
    durations: Durations | None = None,
    on_event: Callable[[Event], object] | None = None,
) -> Simulation:
    """Run one random day, in which a policy may change the plan. See docs/simulation.md.

    Args:
        policy: "follow", "adapt", "replan", or your own: a function, or an object with a method `decide`, that is
            shown a `Situation` and answers with `SetTour`, `SetTrip` and `SetShift` actions, or with None.
        seed, day: Which day to run: it is day number `day`, from 1, of `stress` with this seed.
        absent: The probability, at each visit, that nobody is at home.
        absent_wait: The hours that a vehicle then waits; 5 minutes by default.
        travel_cv, robot_travel_cv, service_cv, energy_cv, traffic_cv, samplers: The noise, as in `stress`.
        disruptions: Any of `LateStart`, `MissingRobot`, `EarlyClosing`, `Cancellation`, `Breakdown`, `NewOrder` and
            `Delay`, or objects of your own with an `hour` and a method `strike`.
        durations: Is shown each `Step`, and answers with other hours for it, or with None.
        on_event: Is shown each `Event` as it happens.

    Returns:
        A `Simulation`, with each order's outcome and the policy's decisions.

    Raises:
        InputError: The plan has a "synchronization", "served_twice" or "unreachable" violation, an option is out of
            range, or the policy answers with an impossible action.

    >>> scenario = htrd.Scenario(depot={"id": "D", "x": 0, "y": 0}, customers=[{"id": "A", "x": 25, "y": 0}])
    >>> plan = htrd.Plan(tours=[{"stops": [{"at": "A"}]}])
    >>> day = htrd.simulate(scenario, plan, travel_cv=0, disruptions=[htrd.Cancellation("A", "00:30")])
    >>> list(day.orders.outcome), day.cost
    (['cancelled'], 37.0)
    """
    check_arguments(scenario, plan)
    number = whole("day", day, 1) - 1
    if on_event is not None and not callable(on_event):
        raise InputError(f"on_event: {on_event!r} is not a function. Give one that takes an event, such as print.")
    chosen = choose_samplers(Spreads(travel_cv, robot_travel_cv, service_cv, energy_cv, traffic_cv), samplers)
    scripted = tuple(disruptions) if isinstance(disruptions, Iterable) else (disruptions,)
    itinerary = itinerary_of(scenario, plan)
    planned = Audit(scenario, plan, replay(itinerary))
    setup = set_up(planned, itinerary, chosen, seed, scripted, policy, (absent, absent_wait), durations)
    check_plan(planned)
    happening = Day(setup, Block(chosen, setup.seed, number // BLOCK), number)

    def watch(event: Any) -> None:
        time, actor, name, position, *rest = event
        place = happening.context.itinerary.places[position].id if isinstance(position, int) else None
        assert on_event is not None
        on_event(Event(time, actor, name, place, *rest))

    happening.run(watch=watch if on_event else None)
    return Simulation(planned, happening, number + 1, policy_name(policy), scripted)


def set_up(
    planned: Audit,
    itinerary: Itinerary,
    samplers: dict[str, Any],
    seed: int,
    disruptions: tuple[Disruption, ...],
    policy: Any,
    absence: tuple[float, float],
    durations: Durations | None,
) -> Setup:
    if durations is not None and not callable(durations):
        raise InputError(f"durations: {durations!r} is not a function. Give one that takes a Step and returns hours.")
    scenario, plan, delays = disrupt(planned.scenario, planned.plan, itinerary, disruptions)
    return Setup(
        scenario,
        general_form(plan),
        StreamNames(itinerary),
        samplers,
        {source: spread_of(source, samplers[source]) if source in samplers else 0.0 for source in SOURCES},
        whole("seed", seed, 0),
        delays,
        [one for one in disruptions if is_incident(one)],
        _policy(policy),
        amount("absent", absence[0], 1, "0.05 for 5%"),
        amount("absent_wait", absence[1], 24, "0.1 for 6 minutes"),
        durations,
    )


def check_plan(planned: Audit) -> None:
    """A replay imagines what a faulty plan lacks. A day that really happens cannot."""
    plan, hubs = general_form(planned.plan), {hub.id for hub in planned.scenario.hubs}
    faults = [
        one.message for one in planned.violations if one.kind in ("synchronization", "served_twice", "unreachable")
    ]
    places = {shift.hub for shift in plan.shifts if shift.trips} | {
        stop.at for tour in plan.tours for stop in tour.stops if stop.drop
    }
    faults += [f"{name} is no hub, and cannot take goods or send robots out." for name in sorted(places - hubs)]
    if any(one.robot > MOST_ROBOTS for tour in plan.tours for stop in tour.stops for one in stop.launches):
        faults.append(f"It uses more than {MOST_ROBOTS} robots of one truck.")
    if faults:
        raise InputError(
            *(
                f"plan: it cannot be carried out. {fault} Mend it; `htrd audit` lists all faults."
                for fault in faults[:5]
            )
        )


def impossible_orders(audit: Audit) -> dict[str, str]:
    """Of the customers that the plan leaves out, those whom no plan can serve, and why."""
    missing = [violation.who for violation in audit.violations if violation.kind == "unserved"]
    reasons = {entry.customer: entry.reason for entry in audit.plan.unserved if entry.kind == "impossible"}
    if any(name not in reasons for name in missing):  # other solvers do not say why
        reasons = impossible_customers(audit.scenario, whole_tables=False) | reasons
    return {name: reasons[name] for name in missing if name in reasons}


def policy_name(policy: Any) -> str:
    return policy if isinstance(policy, str) else getattr(policy, "__name__", type(policy).__name__)


def _policy(policy: Any) -> Any:
    if isinstance(policy, str):
        if policy not in POLICIES:
            raise InputError(f"policy: {policy!r} is not known. {suggest(policy, POLICIES)}")
        module, _, name = (POLICIES[policy] or "").partition(":")
        return getattr(import_module(module), name)() if module else None
    if isinstance(policy, type):
        raise InputError(f"policy: {policy.__name__} is a class. Give an object of it: {policy.__name__}().")
    if not callable(getattr(policy, "decide", policy)):
        raise InputError(
            f"policy: {policy!r} is not one. Give a name, a function, or an object with a method `decide`."
        )
    return policy
