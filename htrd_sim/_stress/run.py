"""Sets up a stress test and shares its days out."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from htrd_sim._audit import Audit
from htrd_sim._audit.plan_rules import plan_faults
from htrd_sim._audit.result import all_faults, check_arguments, located
from htrd_sim._defaults import ABSENT_WAIT, ENERGY_CV, RUNS, SERVICE_CV, TRAFFIC_CV, TRAVEL_CV
from htrd_sim._jobs import check_workers, run_jobs
from htrd_sim._replay import itinerary_of, nominal, replay
from htrd_sim._simulate.disruptions import Disruption
from htrd_sim._simulate.legs import Durations
from htrd_sim._simulate.noise import BLOCK, Spreads, choose_samplers
from htrd_sim._simulate.result import check_plan, impossible_orders, policy_name, set_up
from htrd_sim._stress.blame import Cause, RootCauses, name_of
from htrd_sim._stress.result import Stress
from htrd_sim._stress.tally import Experiment, Gauge, Tally, run_block
from scenarios.checks import whole
from scenarios.plan import Plan
from scenarios.scenario import Scenario

_MOST_RUNS = 10_000_000
_LEGS_WORTH_PROCESSES = 80_000  # fewer are replayed before the workers would have started
_POLICY_EFFORT = 5  # a day under a policy takes at least about this many replays


def stress(
    scenario: Scenario,
    plan: Plan,
    *,
    runs: int = RUNS,
    seed: int = 0,
    travel_cv: float = TRAVEL_CV,
    robot_travel_cv: float | None = None,
    service_cv: float = SERVICE_CV,
    energy_cv: float = ENERGY_CV,
    traffic_cv: float = TRAFFIC_CV,
    samplers: Mapping[str, Any] | None = None,
    disruptions: Iterable[Disruption] = (),
    policy: Any = "follow",
    absent: float = 0.0,
    absent_wait: float = ABSENT_WAIT,
    durations: Durations | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: Callable[[int], None] | None = None,
    _gauge: Gauge | None = None,
) -> Stress:
    """Replay a plan on many random days, and tell how often it holds and what breaks it. See docs/stress.md.

    Each leg's time, each service and each robot leg's energy is multiplied by a lognormal factor of its own, with
    mean 1. Its spread is given as a `cv`, the standard deviation: 0.2 is 20%, and 0 is no noise.

    Args:
        runs: The number of days.
        seed: Picks the days. With one seed, two plans meet the same ones.
        travel_cv: The spread of each leg's time.
        robot_travel_cv: The spread of the time of a robot's leg. None is `travel_cv`.
        service_cv: The spread of each service and each parking.
        energy_cv: The spread of the energy for each leg of a robot.
        traffic_cv: The spread of one more factor, which all truck legs of a day share.
        samplers: Replaces the lognormal for "travel", "truck_travel", "robot_travel", "service", "energy" or "traffic"
            with a function `(rng, size)` that returns `size` factors, or with a frozen scipy.stats distribution.
        disruptions: What happens on every day, on top of the noise, such as a `LateStart`.
        policy, absent, absent_wait, durations: As in `simulate`. Each day gets its own copy of the policy.
        workers: Local processes. None is all cores, for a test long enough to gain. The result does not depend on it.
        scheduler: The address of a Dask scheduler, to run there instead.
        on_progress: Is called with the number of days done.

    Returns:
        A `Stress`.

    Raises:
        InputError: An option is out of range, or the plan or a disruption names something that is not there.

    >>> order = htrd.Customer(id="A", x=25, y=0, window=(0, 1.15))  # an hour away, with 9 minutes to spare
    >>> scenario = htrd.Scenario(depot=htrd.Depot(id="D", x=0, y=0), customers=[order])
    >>> plan = htrd.Plan(tours=[htrd.Tour(stops=[htrd.Stop(at="A")])])
    >>> round(htrd.stress(scenario, plan, runs=200).on_time_probability, 1)
    0.8
    >>> late = htrd.stress(scenario, plan, runs=10, travel_cv=0, disruptions=[htrd.LateStart(1, 0.5)])
    >>> late.violation_probabilities
    {'time_window': 1.0}
    """
    check_arguments(scenario, plan)
    check_workers(workers)
    runs, seed = whole("runs", runs, 1, _MOST_RUNS), whole("seed", seed, 0)
    chosen = choose_samplers(Spreads(travel_cv, robot_travel_cv, service_cv, energy_cv, traffic_cv), samplers)
    scripted = tuple(disruptions) if isinstance(disruptions, Iterable) else (disruptions,)

    planned = itinerary_of(scenario, plan)
    audit = Audit(scenario, plan, replay(planned))
    setup = set_up(audit, planned, chosen, seed, scripted, policy, (absent, absent_wait), durations)
    is_steered = bool(setup.policy is not None or setup.absent or setup.incidents or durations)
    if is_steered:
        check_plan(audit)
    itinerary = planned if setup.scenario is scenario else itinerary_of(setup.scenario, setup.plan)
    base = replace(nominal(itinerary), delays=setup.delays)
    noiseless = replay(itinerary, base)
    own = {(violation.kind, violation.who, violation.where) for violation in audit.violations}
    certain = {
        name: Cause("plan" if name in own else "disruption", name[1], name[2], name[2])
        for name in map(name_of, all_faults(noiseless, plan))
    }
    left_out = impossible_orders(audit)
    standing = [one for one in plan_faults(noiseless, plan) if not (one.kind == "unserved" and one.who in left_out)]
    if is_steered:  # a policy may yet serve who is left out, and a missing robot shows in the orders that it misses
        standing = [one for one in standing if one.kind != "unserved" and name_of(one) in own]
    causes = RootCauses(noiseless, certain, same_legs=not is_steered)
    experiment = Experiment(
        itinerary, base, chosen, seed, causes, standing, setup if is_steered else None, tuple(left_out), _gauge
    )
    if workers is None and runs * len(itinerary.legs) * (_POLICY_EFFORT if setup.policy else 1) < _LEGS_WORTH_PROCESSES:
        workers = 1
    tally = _run_days(experiment, runs, workers, scheduler, on_progress)
    violations = [located(scenario, noiseless, one) for one in standing]
    return Stress(audit, experiment, tally, (scripted, policy_name(policy)), violations, left_out)


def _run_days(
    experiment: Experiment,
    runs: int,
    workers: int | None,
    scheduler: str | None,
    on_progress: Callable[[int], None] | None,
) -> Tally:
    jobs = [(experiment, first // BLOCK, min(BLOCK, runs - first)) for first in range(0, runs, BLOCK)]
    tally, early, merged = Tally(), {}, 0
    for block, part in run_jobs(run_block, jobs, workers=workers, scheduler=scheduler):
        early[block] = part
        while merged in early:  # in order, or the sums' last digits would depend on which worker was quicker
            tally.merge(early.pop(merged))
            merged += 1
        if on_progress:
            on_progress(len(tally.costs))
    return tally
