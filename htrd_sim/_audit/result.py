"""The audit of a plan."""

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from htrd_sim._audit import tables
from htrd_sim._audit.cost import cost_parts, usage
from htrd_sim._audit.margins import Margin, margins
from htrd_sim._audit.plan_rules import plan_faults
from htrd_sim._audit.summary import audit_html
from htrd_sim._audit.tables import path_of, point_of
from htrd_sim._audit.timing_rules import timing_faults
from htrd_sim._audit.violation import Fault, Violation
from htrd_sim._replay import Journal, itinerary_of, replay
from htrd_sim._wording import counted
from scenarios.checks import check_type
from scenarios.memory import without_gc
from scenarios.plan import Plan
from scenarios.scenario import Scenario
from scenarios.travel import Floats, travel_of
from scenarios.travel.units import matrix_warnings

if TYPE_CHECKING:
    import pandas as pd

_CLAIM_SLACK = 0.005 + 1e-9  # a claim may be rounded to cents


class Audit:
    """What happened when `plan` was replayed in `scenario`. Units are km, hours, kg and kWh.

    Attributes:
        scenario, plan: What was audited.
        feasible: True if there is no violation.
        violations: Each broken rule, in order of time.
        cost: The day's cost, in the currency of the scenario's prices.
        cost_parts: The amounts, by name, that add up to `cost`.
        usage: Customers by kind of service, vehicles, km, kWh, paid and waiting hours, and any kg of CO2.
        warnings: Sentences on what breaks no rule, but should be known.

    The tables are DataFrames, made on first use.
    """

    def __init__(self, scenario: Scenario, plan: Plan, journal: Journal, faults: list[Fault] | None = None) -> None:
        self.scenario, self.plan, self._journal = scenario, plan, journal
        faults = all_faults(journal, plan) if faults is None else faults
        self.violations: list[Violation] = [located(scenario, journal, fault) for fault in faults]
        self.feasible: bool = not self.violations
        self.cost_parts: dict[str, float] = cost_parts(journal)
        self.cost: float = sum(self.cost_parts.values())
        self.usage: dict[str, Any] = usage(journal)
        self.warnings: list[str] = list(_warnings(scenario, plan, journal, self.cost))

    @cached_property
    def events(self) -> "pd.DataFrame":
        """The event log, in order of time."""
        return tables.frame(tables.EVENTS, tables.event_rows(self.scenario, self._journal))

    @cached_property
    def activities(self) -> "pd.DataFrame":
        """Every stretch of driving, service, waiting and meeting, in order of its start."""
        return tables.frame(tables.ACTIVITIES, tables.activity_rows(self._journal))

    @cached_property
    def deliveries(self) -> "pd.DataFrame":
        """Who served whom, and when."""
        return tables.frame(tables.DELIVERIES, tables.delivery_rows(self._journal))

    @cached_property
    def tours(self) -> "pd.DataFrame":
        """One row for each truck that goes out."""
        return tables.frame(tables.TOURS, tables.tour_rows(self._journal))

    @cached_property
    def trips(self) -> "pd.DataFrame":
        """One row for each sortie and hub trip."""
        return tables.frame(tables.TRIPS, tables.trip_rows(self._journal))

    @cached_property
    def meetings(self) -> "pd.DataFrame":
        """Who waits for whom at each rendezvous."""
        return tables.frame(tables.MEETINGS, tables.meeting_rows(self._journal))

    @cached_property
    def hubs(self) -> "pd.DataFrame":
        """The robots, trips and goods of each hub, beside its limits."""
        return tables.frame(tables.HUBS, tables.hub_rows(self._journal))

    @cached_property
    def drops(self) -> "pd.DataFrame":
        """The orders that each truck leaves at a hub for each trip, and when they are ready."""
        return tables.frame(tables.DROPS, tables.drop_rows(self._journal))

    @cached_property
    def margins(self) -> "pd.DataFrame":
        """The room left under every limit that is kept: by unit, the tightest first."""
        return tables.frame(" ".join(Margin._fields), margins(self._journal))

    def to_dict(self) -> dict[str, Any]:
        """What `htrd audit --json` prints. `margins` holds the tightest of each kind and unit."""
        journal = self._journal
        tightest: dict[tuple[str, str], Margin] = {}
        for margin in margins(journal):
            tightest.setdefault((margin.kind, margin.unit), margin)
        return {
            "feasible": self.feasible,
            "cost": self.cost,
            "violations": [violation.to_dict() for violation in self.violations],
            "warnings": list(self.warnings),
            "cost_parts": dict(self.cost_parts),
            "usage": dict(self.usage),
            "margins": [margin._asdict() for margin in tightest.values()],
            "tours": tables.records(tables.TOURS, tables.tour_rows(journal)),
            "trips": tables.records(tables.TRIPS, tables.trip_rows(journal)),
            "meetings": tables.records(tables.MEETINGS, tables.meeting_rows(journal)),
            "hubs": tables.records(tables.HUBS, tables.hub_rows(journal)),
            "drops": tables.records(tables.DROPS, tables.drop_rows(journal)),
            "deliveries": tables.records(tables.DELIVERIES, tables.delivery_rows(journal)),
        }

    def __repr__(self) -> str:
        verdict = "feasible" if self.feasible else counted(len(self.violations), "violation")
        return f"<Audit of {self.scenario.name!r}: {verdict}, cost {self.cost:.4f}>"

    def _repr_html_(self) -> str:
        return audit_html(self.to_dict())


def audit(scenario: Scenario, plan: Plan) -> Audit:
    """Replay a plan, from any solver, without noise, and report its cost and every rule that it breaks.

    Returns:
        An `Audit`. A broken rule raises nothing: it is one of the `violations`. See docs/audit.md for the tables.

    Raises:
        InputError: The plan names a place or a zone that the scenario does not have.

    >>> order = htrd.Customer(id="A", x=25, y=0, window=(0, 0.75))
    >>> scenario = htrd.Scenario(depot=htrd.Depot(id="D", x=0, y=0), customers=[order])
    >>> result = htrd.audit(scenario, htrd.Plan(tours=[htrd.Tour(stops=[htrd.Stop(at="A")])]))
    >>> result.feasible, result.cost
    (False, 37.0)
    >>> print(result.violations[0])
    time_window: Truck 1 starts service at A at 01:00, 15 min after its window closes at 00:45.
    """
    check_arguments(scenario, plan)
    with without_gc():
        return Audit(scenario, plan, replay(itinerary_of(scenario, plan)))


def restated(result: Audit, **claims: Any) -> Audit:
    """The audit of the same tours with another `cost` or `made`, which takes no second replay."""
    return Audit(result.scenario, result.plan.replace(**claims), result._journal)


def broken_rules(result: Audit) -> list[Violation]:
    """The violations other than leaving someone out, which a plan from the optimizer may do."""
    return [violation for violation in result.violations if violation.kind != "unserved"]


def leg_path(result: Audit, leg: int) -> tuple[Floats, Floats]:
    """For a `leg` of `Audit.activities`: its corners on the plane, and the share of the leg covered at each."""
    return path_of(result.scenario, result._journal.itinerary.legs[leg])


def check_arguments(scenario: object, plan: object, plan_name: str = "plan") -> None:
    check_type("scenario", scenario, Scenario, "Use read_scenario(path).")
    check_type(plan_name, plan, Plan, "Use read_plan(path, scenario), or the .plan of a result.")


def all_faults(journal: Journal, plan: Plan) -> list[Fault]:
    """In the order in which they happen."""
    return sorted([*plan_faults(journal, plan), *timing_faults(journal)], key=lambda fault: fault.when)


def located(scenario: Scenario, journal: Journal, fault: Fault) -> Violation:
    kind, who, where, when, amount, unit, message, position, until, _ = fault
    point = point_of(scenario, position, journal.itinerary.places)
    return Violation(kind, who, where, float(when), float(amount), unit, message, until, *point)


def _warnings(scenario: Scenario, plan: Plan, journal: Journal, cost: float) -> Iterator[str]:
    travel = travel_of(scenario)
    yield from matrix_warnings(scenario)
    if plan.cost is not None and abs(plan.cost - cost) > max(_CLAIM_SLACK, 1e-9 * abs(cost)):
        is_benchmark = scenario.travel.metric == "euclidean" and not scenario.truck.cost_per_hour
        hint = " Published solutions often round distances: see --rounding." if is_benchmark else ""
        yield f"The plan claims a cost of {plan.cost:.4f}, but the replay finds {cost:.4f}.{hint}"
    if journal.unreachable:
        legs = counted(len(journal.unreachable), "leg")
        yield f"The cost and the times leave out {legs} for which there is no way."
    for zone in travel.layout.repaired_zones:
        yield f"The outline of the zone {zone} is not a valid polygon. The area that it encloses was used."
    if travel.entry_zones and not travel.knows_paths:
        yield "A matrix holds no paths, so only the stops were checked against entry zones, not the ways between them."
    if not travel.knows_paths and any(stop.via for tour in plan.tours for stop in tour.stops):
        yield "A matrix holds no paths, so the plan's via points were not used."
    if not travel.knows_paths and any(leg.through for leg in journal.itinerary.legs):
        yield "A matrix holds no paths, so the plan's cuts through zones changed nothing."
    if empty := [str(number) for number, tour in enumerate(plan.tours, start=1) if not tour.stops]:
        yield f"A tour without stops takes no truck and costs nothing: tour {', '.join(empty)}."
    served = {journal.itinerary.places[delivery.visit.place].id for delivery in journal.deliveries}
    for entry in plan.unserved:
        if entry.customer in served:
            yield f"The plan lists {entry.customer} as unserved, but serves it."
