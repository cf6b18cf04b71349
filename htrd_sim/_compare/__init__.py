"""Sets plans side by side on the same random days."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from htrd_sim._audit import check_arguments
from htrd_sim._compare.gauge import Gauge
from htrd_sim._compare.result import Comparison
from htrd_sim._defaults import COMPARED_RUNS
from htrd_sim._stress import stress
from htrd_sim._wording import distinct
from scenarios.checks import whole
from scenarios.errors import InputError
from scenarios.plan import Plan
from scenarios.scenario import Scenario

__all__ = ["Comparison", "compare"]
_MOST_PLANS = 20


def compare(
    plans: Iterable[tuple[Scenario, Plan]] | Mapping[str, tuple[Scenario, Plan]],
    *,
    runs: int = COMPARED_RUNS,
    on_progress: Callable[[int], None] | None = None,
    **options: Any,
) -> Comparison:
    """Run two or more plans, each in its own scenario, on the same random days, and set them beside the first.

    Args:
        plans: Pairs of a scenario and a plan, or a dict that names such pairs.
        runs: The number of days.
        on_progress: Is called with the number of days done, of all plans together.
        options: Those of `stress`, such as `policy`, `seed`, `absent`, `travel_cv` and `disruptions`.

    Returns:
        A `Comparison`. See docs/compare.md for its measures.

    Raises:
        InputError: There are fewer than 2 plans or more than 20, or `stress` refuses one.

    >>> scenario = htrd.Scenario(depot={"id": "D", "x": 0, "y": 0}, customers=[{"id": "A", "x": 25, "y": 0}])
    >>> plan = htrd.Plan(tours=[{"stops": [{"at": "A"}]}])
    >>> toll = scenario.replace(truck={"fixed_cost": 10})
    >>> table = htrd.compare({"today": (scenario, plan), "toll": (toll, plan)}, runs=20).table
    >>> print(table.set_index(["measure", "plan"]).loc[("cost", "toll"), "difference"].round(6))
    10.0
    """
    named, runs = _named(plans), whole("runs", runs, 1)
    if isinstance(options.get("disruptions"), Iterable):
        options["disruptions"] = tuple(options["disruptions"])  # they are read for each plan
    scenarios, tests = [scenario for scenario, _ in named.values()], {}

    def show(before: int, done: int) -> None:
        if on_progress:
            on_progress(before + done)

    for number, (name, (scenario, plan)) in enumerate(named.items()):
        gauge, progress = Gauge(scenario, scenarios), partial(show, number * runs)
        try:
            tests[name] = stress(scenario, plan, runs=runs, on_progress=progress, _gauge=gauge, **options)
        except InputError as error:
            raise error.within(f"plan {name!r}") from None
    return Comparison(tests)


def _named(plans: Any) -> dict[str, tuple[Scenario, Plan]]:
    remedy = "Give [(scenario, plan), (other_scenario, other_plan)], or a dict that names such pairs."
    if not isinstance(plans, Iterable) or isinstance(plans, str | Scenario | Plan):
        raise InputError(f"plans: a list is needed, not a {type(plans).__name__}. {remedy}")
    pairs = list(plans.values() if isinstance(plans, Mapping) else plans)
    for pair in pairs:
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise InputError(f"plans: a pair is needed, not a {type(pair).__name__}. {remedy}")
        check_arguments(*pair)
    if not 2 <= len(pairs) <= _MOST_PLANS:
        raise InputError(f"plans: {len(pairs):,} cannot be compared. Give from 2 to {_MOST_PLANS}.")
    names = map(str, plans) if isinstance(plans, Mapping) else (scenario.name for scenario, _ in pairs)
    return dict(zip(distinct(names), pairs, strict=True))
